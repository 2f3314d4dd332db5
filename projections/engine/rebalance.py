"""Ordinary rebalances (methodology 2.2): by target weights, by share fixing, or over several days."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from ledger.domain.arithmetic import ONE, ZERO, total
from ledger.domain.events import RebalanceCarriedOut, Rebalanced
from ledger.domain.guideline import Guideline
from projections.engine.adjustment_log import Origin
from projections.engine.book import Book, shares_of_total
from projections.engine.market import Basis, Market
from projections.engine.night import Night
from projections.engine.positions import Cause
from projections.engine.state import Pending
from projections.engine.targets import eligible_targets, join_targets, scaled_to, share_targets, shares_for, values_of
from projections.facts.calendars import ONE_DAY


def fix_shares(night: Night, ex_date: date) -> None:
    """From the index's value at the close of the fixing day (2.2.1.2, 2.2.2.2)."""
    market = night.market
    for book in night.books:
        for pending in book.basket.pending:
            if pending.weights and pending.fixing_date < ex_date and _fixes(night, pending):
                at_zero = [each for each in pending.unshared if each in market.unvalued]
                pending.unshared = [each for each in pending.unshared if each not in at_zero]
                share_targets(pending, market)
                priced = {
                    name: weight
                    for name, weight in pending.weights.items()
                    if weight and not market.has_basis(name, Basis.INSOLVENCY)
                }
                pending.shares, pending.weights = shares_for(priced, book.value, pending.factors, market), {}
                for handout in at_zero:
                    join_targets(pending, handout)


def _fixes(night: Night, pending: Pending) -> bool:
    facts, rules = night.facts, night.facts.guideline_on(pending.rebalance_date)
    if rules.rebalance.method != "share-fixing" or rules.formula == "price-weighted":
        return False
    started = night.market.day >= facts.start_date
    return started or (
        facts.guidelines[0][1].fix_before_start and min(facts.closes, default=date.max) <= pending.fixing_date
    )


def rebalance(night: Night, *, record: bool) -> None:
    """Carry out the step that is due after the last close, if one is."""
    closed = night.market.day
    due = [pending for pending in night.books[0].basket.pending if pending.rebalance_date <= closed]
    if not due:
        return
    latest = max(due, key=lambda pending: pending.rebalance_date)  # it ends any rebalance still under way
    rules = night.facts.guideline_on(latest.rebalance_date)
    if latest.steps_done and not night.facts.calendars.trading(rules).is_open(closed):
        return
    before, step, steps = set(night.state.components), latest.steps_done + 1, rules.rebalance.days
    label = "rebalance" if steps == 1 else f"rebalance, step {step} of {steps}"
    results, last = {}, None
    may_copy = steps == 1 and not (rules.rebalance.fee or night.books[0].standard or night.log)
    with night.step(Origin(label, "2.2.1" if night.books[0].standard else "2.2.2", None, latest.event)):
        for book in night.books:
            waiting = book.basket.pending
            pending = next(each for each in waiting if each.rebalance_date == latest.rebalance_date)
            book.basket.pending = [each for each in waiting if each.rebalance_date > closed]
            held = (book.basket.shares, book.basket.factors, book.value, book.prices, pending)
            if may_copy and last and held == last[0]:  # only for speed: series that differ in their divisors alone
                _copy_step(last[1], book)
            else:
                turnover = _take_step(night, book, pending, rules, measured=record or night.log is not None)
                last = held, book
            if step < steps:
                book.basket.pending.insert(0, replace(pending, steps_done=step))
            if record:
                divisor = None if book.standard else book.divisor
                results[book.series] = Rebalanced(shares=book.basket.shares, divisor=divisor, turnover=turnover)
    after = night.state.components.keys()
    _release_lingering(night, finished=step == steps)
    if record:
        added, deleted = tuple(sorted(after - before)), tuple(sorted(before - after))
        night.rebalances.append(
            RebalanceCarriedOut(
                day=closed,
                rebalance_date=latest.rebalance_date,
                step=step,
                steps=steps,
                added=added,
                deleted=deleted,
                series=results,
            )
        )


def restart_lines(night: Night) -> None:
    """A multiday rebalance goes on from the opening weights (2.3.1.1.2.3)."""
    for book in night.books:
        for pending in book.basket.pending:
            if pending.steps_done:
                pending.point = book.weights()
                pending.weighed = [each.company for each in pending.unshared if each not in night.market.unvalued]


def _take_step(night: Night, book: Book, pending: Pending, rules: Guideline, *, measured: bool) -> Decimal:
    """Returns the turnover, if it is measured."""
    basket, market, fee_rate = book.basket, night.market, rules.rebalance.fee
    measured = measured or bool(fee_rate)
    frozen = {
        name: basket.shares[name]
        for name, status in market.sanctions.items()
        if status == "frozen" and name in basket.shares
    }
    closing_weights = book.weights() if measured or rules.rebalance.days > 1 else {}
    frozen_value = total(map(book.value_of, frozen))
    value, targets = book.value - frozen_value, eligible_targets(pending, market)
    factors = {name: each for name, each in basket.factors.items() if name not in targets} | {
        name: each for name, each in pending.factors.items() if name in targets
    }

    if rules.rebalance.days > 1:
        if pending.shares:
            pending.weights, pending.shares = values_of(targets, pending.factors, market), {}
            targets = pending.weights
        point = pending.point if pending.steps_done else closing_weights
        on_the_line = {
            name: weight
            for name, weight in point.items()
            if name not in frozen and not market.has_basis(name, Basis.INSOLVENCY)
        }
        pending.point = _next_point(on_the_line, targets, rules.rebalance.days - pending.steps_done)
        shares = shares_for(_priced(pending.point, market), value, factors, market)
    elif pending.weights and rules.formula != "price-weighted":
        shares = shares_for(targets, value, factors, market)
    elif book.standard:
        shares = scaled_to(value, targets, factors, market)
    else:  # 2.2.2.2
        shares = targets if pending.shares else dict.fromkeys(targets, ONE)
        value = total(values_of(shares, factors, market).values())

    shares |= frozen
    basket.cash, basket.factors = ZERO, {name: each for name, each in factors.items() if name in shares}
    book.recompose(shares, value + frozen_value)
    turnover = _turnover(closing_weights, book.weights()) if measured else ZERO
    if fee_rate:
        _charge(book, fee_rate * turnover, frozen)
    book.balance()
    night.note(book, method=rules.rebalance.method, turnover=turnover, fee=fee_rate or None)
    return turnover


def _copy_step(taken: Book, book: Book) -> None:
    book.basket.cash, book.basket.factors = ZERO, dict(taken.basket.factors)
    book.recompose(dict(taken.basket.shares), taken.invested)
    book.balance()


def _next_point(weights: dict[str, Decimal], targets: dict[str, Decimal], steps_left: int) -> dict[str, Decimal]:
    """One equal step along the line to the target weights, whatever prices have done (2.2.1.3)."""
    point, goal = shares_of_total(weights), shares_of_total(targets)
    return {
        name: (point.get(name, ZERO) * (steps_left - 1) + goal.get(name, ZERO)) / steps_left for name in point | goal
    }


def _priced(weights: dict[str, Decimal], market: Market) -> dict[str, Decimal]:
    """What is priced at zero, such as an insolvent stock, can't carry a weight."""
    return {name: weight for name, weight in weights.items() if weight and market.price(name)}


def _turnover(before: dict[str, Decimal], after: dict[str, Decimal]) -> Decimal:
    """Each change of weight counts once (2.2.3)."""
    return total(abs(after.get(name, ZERO) - before.get(name, ZERO)) for name in before | after)


def _charge(book: Book, fee: Decimal, frozen: dict[str, Decimal]) -> None:
    """The fee comes off the level (2.2.3): through the shares that can be traded, or through the divisor."""
    cost = book.value * fee
    book.gain(Cause.FEE, None, -book.level * fee)
    if book.standard:
        kept = 1 - cost / (book.value - total(map(book.value_of, frozen)))
        book.recompose({name: held * kept for name, held in book.basket.shares.items()} | frozen, book.value - cost)


def _release_lingering(night: Night, *, finished: bool) -> None:
    """A stock that stayed until this rebalance no longer has a frozen price, even if it was selected again."""
    state = night.state
    for name in [name for name in state.lingering if finished or not night.holds(name)]:
        state.lingering.remove(name)
        night.market.thaw(name, night.market.day + ONE_DAY)
