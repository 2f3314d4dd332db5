"""The targets of the rebalances to come, as corporate actions have adjusted them so far (methodology 2.3)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import ONE, ZERO, defining_arithmetic, rounded, total, trimmed
from projections.engine.book import Book
from projections.engine.state import NO_FACTORS, Factors, Pending
from projections.engine.targets import eligible_targets
from projections.views.composition import WEIGHT_DECIMALS

_SHOWN_DIGITS = 15


class Target(NamedTuple):
    """A stock as it would be held if the rebalance were completed at the open, before any fee."""

    rebalance_date: date
    instrument: str
    name: str | None
    isin: str | None
    change: str  # added, kept or deleted
    weight: Decimal
    shares: Decimal
    shares_fixed: bool  # if not, they follow the prices until the rebalance. A standard index fixes their proportions
    free_float: Decimal
    cap_factor: Decimal
    price: Decimal
    currency: str
    fx: Decimal
    current_weight: Decimal
    current_shares: Decimal


def pro_forma(book: Book) -> list[Target]:
    """For each rebalance that is selected and not complete after the night, at the prices that the night left."""
    with defining_arithmetic():
        coming = sorted(book.basket.pending, key=lambda each: each.rebalance_date)
        return [row for pending in coming for row in _targets(book, pending)]


def extraordinary_pro_forma(book: Book, right: Book, day: date) -> list[Target]:
    """The holdings that corrected facts give, which an extraordinary rebalance takes up after the close of `day`."""
    with defining_arithmetic():
        scale = book.value / right.value if book.standard else ONE
        shares = {name: each * scale for name, each in right.basket.shares.items()}
        factors = {name: (right if name in shares else book).factors(name) for name in {*book.basket.shares, *shares}}
        return list(_rows(book, right, day, shares, right.weights(), factors, fixed=True))


def _targets(book: Book, pending: Pending) -> Iterator[Target]:
    market, held = book.market, book.basket.shares
    targets = eligible_targets(pending, market)
    frozen = {name: shares for name, shares in held.items() if market.sanctions.get(name) == "frozen"}
    factors = {
        name: (pending.factors if name in targets else book.basket.factors).get(name, NO_FACTORS)
        for name in {*held, *targets}
    }
    one_share = {name: each.applied_to(book.price(name) * market.rate_of(name)) for name, each in factors.items()}
    to_invest = book.value - total(map(book.value_of, frozen))

    price_weighted = book.guideline.formula == "price-weighted"
    if price_weighted:
        shares = dict.fromkeys(targets, ONE)
    elif pending.shares:
        scale = to_invest / total(targets[name] * one_share[name] for name in targets) if book.standard else ONE
        shares = {name: fixed * scale for name, fixed in targets.items()}
    else:
        whole = total(targets.values())
        shares = {
            name: to_invest * weight / whole / one_share[name] for name, weight in targets.items() if one_share[name]
        }
    shares |= frozen
    value = total(each * one_share[name] for name, each in shares.items())
    weights = {name: each * one_share[name] / value for name, each in shares.items()}
    fixed = price_weighted or bool(pending.shares)
    return _rows(book, book, pending.rebalance_date, shares, weights, factors, fixed=fixed)


def _rows(
    book: Book,
    priced_in: Book,
    day: date,
    shares: dict[str, Decimal],
    weights: dict[str, Decimal],
    factors: dict[str, Factors],
    *,
    fixed: bool,
) -> Iterator[Target]:
    """The target beside what `book` holds."""
    held, current = book.basket.shares, book.weights()
    for name in sorted({*held, *shares}):
        source = priced_in if name in shares else book
        stock = source.market.instrument(name)
        yield Target(
            day,
            name,
            stock.name,
            stock.isin,
            "deleted" if name not in shares else "kept" if name in held else "added",
            rounded(weights.get(name, ZERO), WEIGHT_DECIMALS),
            trimmed(shares.get(name, ZERO), _SHOWN_DIGITS),
            fixed,
            *factors[name],
            trimmed(source.price(name), _SHOWN_DIGITS),
            stock.currency,
            trimmed(source.market.rate_of(name), _SHOWN_DIGITS),
            rounded(current.get(name, ZERO), WEIGHT_DECIMALS),
            trimmed(held.get(name, ZERO), _SHOWN_DIGITS),
        )
