"""Carry out one review: from the facts dated up to its selection day to a selection result."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta

from ledger.domain.arithmetic import defining_arithmetic
from ledger.domain.errors import InputError
from ledger.domain.events import SelectionMade
from ledger.domain.guideline import Guideline
from ledger.domain.release import VERSION
from ledger.domain.review_rules import SelectionRules
from ledger.domain.review_steps import ELIGIBILITY, Step
from ledger.domain.selection import Selection
from ledger.review.fields import Fields
from ledger.review.figures import ReviewFigures
from ledger.review.gaps import held, some_of
from ledger.review.market import MarketHistory
from ledger.review.measurements import Reconciler, as_recorded
from ledger.review.pool import Pool
from ledger.review.schedule import ReviewDates
from ledger.review.steps import PROCEDURES
from projections.facts.in_force import Facts

_STRAY_ACTIONS_FOR = timedelta(2 * 366)


def carry_out(
    guideline: Guideline,
    facts: Facts,
    dates: ReviewDates,
    members: Collection[str],
    *,
    last_delivered: bool = False,
    reconcile: Reconciler | None = None,
) -> SelectionMade:
    """`members` are the components at the selection day's close.

    With `last_delivered`, review data that is too old still counts for six months (methodology 2.2). `reconcile` has
    the last word on each statistic that is measured in floating point.
    """
    rules, day = guideline.selection, dates.selection_day
    if rules is None:
        raise InputError(f"{guideline.code} has no selection rules; its selections are loaded from a file")
    with defining_arithmetic():
        fields = Fields(rules, MarketHistory(facts, day), guideline.currency, last_delivered=last_delivered)
        pool = Pool(ReviewFigures(guideline, fields, members, reconcile), dates)
        _admit(pool)
        if dates.only_reweights:
            _reweight(pool, rules)
        else:
            _take_steps(pool, rules.steps)
        pool.drop(
            rules.steps[-1].name, [stock for stock, each in pool.weights.items() if not each], "its weight is zero"
        )
    for name, days in sorted(fields.excused.items()):
        pool.notes.append(f"{name} is the last delivered, from as far back as {min(days)}")
    weights = {stock: weight for stock, weight in pool.weights.items() if weight}
    return SelectionMade(
        day=day,
        review=dates.id or str(dates.rebalance_day),
        selection=Selection(
            selection_date=day, fixing_date=dates.fixing_day, rebalance_date=dates.rebalance_day, weights=weights
        ),
        verdicts=pool.verdicts,
        measurements=as_recorded(pool.figures.measurements, pool.verdicts.candidates),
        notes=tuple(pool.notes),
        warnings=tuple(pool.warnings),
        engine=VERSION,
    )


def _admit(pool: Pool) -> None:
    """Whatever the rules, a stock must still exist and have a recent close."""
    figures, day = pool.figures, pool.dates.selection_day
    bars = {name: "; ".join(stock.bars.values()) for name, stock in figures.stocks.eventful.items() if stock.bars}
    unquoted = sorted(set(figures.stocks).difference(bars, *figures.recent_closes.values()))
    no_close = f"no close from {figures.oldest_close} to {day}"
    pool.drop(ELIGIBILITY, bars, bars)
    pool.drop(ELIGIBILITY, unquoted, no_close)
    if not pool.stocks:
        raise held(day, ELIGIBILITY, f"there is {no_close} for any eligible stock")
    pool.close(ELIGIBILITY)
    if expected := figures.members & set(unquoted) | figures.fields.with_recent_data(unquoted):
        pool.warnings.append(f"left out for having {no_close}: {some_of(expected)}")
    pool.warnings += _stray_actions(figures.market)


def _stray_actions(market: MarketHistory) -> Iterator[str]:
    """Those under an identifier that its stock had given up, and that no other company trades under."""
    for name, stock in sorted(market.stocks.eventful.items()):
        if stock.renamed is None or (successor := market.stocks.get(stock.renamed.other)) is None:
            continue
        since = max(stock.renamed.ex_date, market.day - _STRAY_ACTIONS_FOR)
        followed = {(each.ex_date, each.type) for each in market.actions(successor, since, market.day)}
        for action in market.actions(stock, since, market.day):
            if (action.ex_date, action.type) not in followed and market.close(name, action.ex_date) is None:
                said = f"the {action.type} of {name} on {action.ex_date} is not counted"
                yield f"{said}, as the stock is {stock.renamed.other} by then. Load it under that identifier"


def _take_steps(pool: Pool, steps: Sequence[Step]) -> None:
    skip_to = None
    for step in steps:
        if skip_to in (None, step.name):
            skip_to = PROCEDURES[step.type](pool, step)
        pool.close(step.name)


def _reweight(pool: Pool, rules: SelectionRules) -> None:
    """The components stay, and take the steps that give weights. A universe that those refer to is found anew."""
    figures, eligible = pool.figures, pool.stocks
    universes = Pool(figures, pool.dates)
    _take_steps(universes, rules.steps_to_universes())
    figures.start_over(eligible)
    pool.left_after |= universes.left_after
    pool.drop(ELIGIBILITY, set(eligible) - figures.members, "not a component, and a reweighting adds none")
    pool.notes.append("This is a reweighting: the components stay, and only their weights are set anew")
    _take_steps(pool, rules.weighting_steps())
