"""Carry out one review: from the facts dated up to its selection day to a selection result."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date

from ledger.domain.arithmetic import defining_arithmetic
from ledger.domain.errors import InputError
from ledger.domain.events import SelectionMade
from ledger.domain.guideline import Guideline
from ledger.domain.review_steps import Step
from ledger.domain.selection import Selection
from ledger.review.adjustments import actions_between
from ledger.review.fields import Fields
from ledger.review.figures import ReviewFigures
from ledger.review.gaps import held, some_of
from ledger.review.market import MarketHistory
from ledger.review.pool import Pool
from ledger.review.schedule import ReviewDates
from ledger.review.steps import PROCEDURES
from ledger.review.stocks import Stock
from projections.facts.in_force import Facts

ELIGIBILITY = "Eligibility"


def carry_out(
    guideline: Guideline, facts: Facts, dates: ReviewDates, members: Collection[str], *, last_delivered: bool = False
) -> SelectionMade:
    """`members` are the components at the selection day's close.

    With `last_delivered`, review data that is too old still counts for six months (methodology 2.2).
    """
    rules, day = guideline.selection, dates.selection_day
    if rules is None:
        raise InputError(f"{guideline.code} has no selection rules; its selections are loaded from a file")
    with defining_arithmetic():
        market = MarketHistory(facts, day)
        fields = Fields(rules, market, guideline.currency, last_delivered=last_delivered)
        pool = Pool(ReviewFigures(guideline, rules, market, fields, members))
        _admit(pool, day)
        pool.warnings += _stray_actions(pool.figures.stocks, market)
        _take_steps(pool, rules.steps)
    for name, days in sorted(fields.excused.items()):
        pool.notes.append(f"{name} is the last delivered, from as far back as {min(days)}")
    selection = Selection(
        selection_date=day, fixing_date=dates.fixing_day, rebalance_date=dates.rebalance_day, weights=pool.weights
    )
    return SelectionMade(
        day=day,
        selection=selection,
        verdicts={stock: tuple(verdicts) for stock, verdicts in pool.verdicts.items()},
        notes=tuple(pool.notes),
        warnings=tuple(pool.warnings),
    )


def _admit(pool: Pool, day: date) -> None:
    """Whatever the rules, a stock must still exist and have a recent close."""
    figures = pool.figures
    no_close = f"no close from {day - figures.oldest_close} to {day}"
    expected = []
    for name, stock in figures.stocks.items():
        if stock.bars:
            pool.decide(ELIGIBILITY, name, False, "; ".join(stock.bars.values()))
        elif figures.recent_close(name) is None:
            pool.decide(ELIGIBILITY, name, False, no_close)
            if name in figures.members or figures.fields.has_recent_data(stock):
                expected.append(name)
    if not pool.stocks:
        raise held(day, ELIGIBILITY, f"there is {no_close} for any eligible stock")
    if expected:
        pool.warnings.append(f"left out for having {no_close}: {some_of(expected)}")


def _stray_actions(stocks: Mapping[str, Stock], market: MarketHistory) -> Iterator[str]:
    """Those under an identifier that its stock had given up, and that no other company trades under."""
    for name, stock in stocks.items():
        if stock.renamed is None or (successor := stocks.get(stock.renamed.other)) is None:
            continue
        followed = {(each.ex_date, each.type) for each in successor.actions}
        for action in actions_between(stock, stock.renamed.ex_date, market.day):
            if (action.ex_date, action.type) not in followed and market.close(name, action.ex_date) is None:
                said = f"the {action.type} of {name} on {action.ex_date} is not counted"
                yield f"{said}, as the stock is {stock.renamed.other} by then. Load it under that identifier"


def _take_steps(pool: Pool, steps: tuple[Step, ...]) -> None:
    skip_to = None
    for step in steps:
        if skip_to in (None, step.name):
            skip_to = PROCEDURES[step.type](pool, step)
        pool.close(step)
    for stock in [stock for stock, weight in pool.weights.items() if not weight]:
        pool.decide(steps[-1].name, stock, False, "its weight is zero")
        del pool.weights[stock]
