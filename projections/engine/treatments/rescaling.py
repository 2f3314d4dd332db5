"""An extraordinary rebalance: corrected holdings are scaled to the published level, so that it doesn't jump."""

from decimal import Decimal

from projections.engine.adjustment_log import Origin
from projections.engine.book import Book
from projections.engine.night import Night
from projections.engine.positions import Cause


def rescale(night: Night) -> None:
    followers, rescales = night.state.followers, night.facts.rescales
    for day in sorted(day for day in rescales if night.market.day <= day < night.day):
        for rescaled, event in rescales[day]:
            with night.step(Origin(Cause.RESCALED, "2.1", None, event)):
                for book in night.books:
                    if book.series in rescaled.factors:
                        _scale(book, rescaled.factors[book.series])
            for name in followers.keys() & rescaled.factors.keys():
                followers[name] = followers[name]._replace(level=followers[name].level * rescaled.factors[name])


def _scale(book: Book, factor: Decimal) -> None:
    basket = book.basket
    basket.level *= factor  # from which the series that follow it measure their return
    book.gain(Cause.RESCALED, None, book.level * (factor - 1))
    if book.standard:
        book.recompose({name: shares * factor for name, shares in basket.shares.items()}, book.invested * factor)
        basket.cash *= factor
        basket.uninvested = {name: cash * factor for name, cash in basket.uninvested.items()}
        basket.owed = [each._replace(shares=each.shares * factor, cash=each.cash * factor) for each in basket.owed]
    else:
        basket.entitlements = {key: points * factor for key, points in basket.entitlements.items()}
    book.balance()
