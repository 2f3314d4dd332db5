"""Ordinary rebalances (methodology 2.2): by target weights, by share fixing, or over several days."""

from dataclasses import replace
from decimal import Decimal
from operator import truediv

from ledger.domain.arithmetic import ONE, ZERO, total
from ledger.domain.errors import CalculationError
from ledger.domain.events import RebalanceCarriedOut, Rebalanced
from ledger.domain.guideline import Guideline
from ledger.domain.selection import Selection
from projections.engine.adjustment_log import Cause
from projections.engine.book import Book, shares_of_total
from projections.engine.market import Market
from projections.engine.night import Night
from projections.engine.state import Factors, Pending
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Sourced


def future_composition(selected: Sourced[Selection], guideline: Guideline) -> Pending:
    selection = selected.fact
    factored = sorted({*selection.free_floats, *selection.cap_factors}) if guideline.formula == "divisor" else []
    factors = {
        name: Factors(selection.free_floats.get(name, ONE), selection.cap_factors.get(name, ONE)) for name in factored
    }
    return Pending(
        selected.event,
        selection.selection_date,
        selection.fixing_date or selection.selection_date,
        selection.rebalance_date,
        dict(selection.weights),
        {name: +shares for name, shares in selection.shares.items()},
        factors,
    )


def shares_for(
    weights: dict[str, Decimal], value: Decimal, factors: dict[str, Factors], market: Market
) -> dict[str, Decimal]:
    """Value times weight, over price, FX rate and factors (2.2.1.1, 2.2.2.1). Weights are scaled to 100%."""
    names = list(weights)
    share_values = market.share_values(names)
    if not all(share_values):
        worthless = names[share_values.index(ZERO)]
        raise CalculationError(f"{worthless} can't be given a weight on {market.day}: its price is zero")
    if factors:
        pairs = zip(names, share_values, strict=True)
        share_values = [factors[name].applied_to(each) if name in factors else each for name, each in pairs]
    whole = total(weights.values())
    amounts = map(value.__mul__, weights.values())
    costs = share_values if whole == ONE else map(whole.__mul__, share_values)
    return dict(zip(names, map(truediv, amounts, costs), strict=True))


def values_of(shares: dict[str, Decimal], factors: dict[str, Factors], market: Market) -> dict[str, Decimal]:
    return {
        name: (factors[name].applied_to(held) if name in factors else held) * share_value
        for (name, held), share_value in zip(shares.items(), market.share_values(list(shares)), strict=True)
    }


def scaled_to(
    value: Decimal, fixed: dict[str, Decimal], factors: dict[str, Factors], market: Market
) -> dict[str, Decimal]:
    """Fixed shares, in the same proportions and worth `value` (2.2.1.2)."""
    share_adjustment_ratio = value / total(values_of(fixed, factors, market).values())
    return {name: shares * share_adjustment_ratio for name, shares in fixed.items()}


def fix_shares(night: Night) -> None:
    """From the index's value at the close of the fixing day (2.2.1.2, 2.2.2.2)."""
    for book in night.books:
        for pending in book.basket.pending:
            fixes = night.facts.guideline_on(pending.rebalance_date).rebalance.method == "share-fixing"
            if fixes and pending.weights and pending.fixing_date < night.day:
                unbought = written_off(night.market)
                priced = {name: weight for name, weight in pending.weights.items() if weight and name not in unbought}
                pending.shares, pending.weights = shares_for(priced, book.value, pending.factors, night.market), {}
                pending.as_of = night.market.day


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
    results = {}
    with night.step(Cause(label, "2.2.1" if night.books[0].standard else "2.2.2", None, latest.event)):
        for book in night.books:
            waiting = book.basket.pending
            pending = next(each for each in waiting if each.rebalance_date == latest.rebalance_date)
            book.basket.pending = [each for each in waiting if each.rebalance_date > closed]
            turnover = _take_step(night, book, pending, rules, measured=record or night.trail is not None)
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


def eligible_targets(night: Night, pending: Pending) -> dict[str, Decimal]:
    """Without sanctioned stocks (2.5) and spun-off companies that have yet to trade (2.3.2, footnote 4)."""
    excluded = {*night.state.sanctions, *(name for name in pending.spun_off if not night.market.has_traded(name))}
    excluded |= written_off(night.market)
    targets = pending.targets
    if excluded or not all(targets.values()):
        targets = {name: target for name, target in targets.items() if target and name not in excluded}
    if not targets:
        raise CalculationError(f"the selection for {pending.rebalance_date} has no component left")
    return targets


def written_off(market: Market) -> set[str]:
    """Insolvent stocks without a close. Their token price (2.1.10.1) would buy any number of shares."""
    return {each.instrument for each in market.untraded_leavers() if each.type == "insolvency"}


def _take_step(night: Night, book: Book, pending: Pending, rules: Guideline, *, measured: bool) -> Decimal:
    """Returns the turnover, if it is measured."""
    basket, market, fee_rate = book.basket, night.market, rules.rebalance.fee
    measured = measured or bool(fee_rate)
    frozen = {name: basket.shares[name] for name in night.state.sanctions if _is_frozen(night, name)}
    closing_weights = book.weights() if measured or rules.rebalance.days > 1 else {}
    frozen_value = total(map(book.value_of, frozen))
    value, targets = book.value - frozen_value, eligible_targets(night, pending)
    factors = {name: each for name, each in basket.factors.items() if name not in targets} | {
        name: each for name, each in pending.factors.items() if name in targets
    }

    if rules.rebalance.days > 1:
        weights = _next_point(night, pending, targets, closing_weights, rules.rebalance.days)
        shares = shares_for(weights, value, factors, market)
    elif not pending.shares:
        shares = shares_for(targets, value, factors, market)
    elif book.standard:
        shares = scaled_to(value, targets, factors, market)
    else:
        shares, value = dict(targets), total(values_of(targets, factors, market).values())  # 2.2.2.2

    shares |= frozen
    basket.cash, basket.factors = ZERO, {name: each for name, each in factors.items() if name in shares}
    book.recompose(shares, value + frozen_value)
    turnover = _turnover(closing_weights, book.weights()) if measured else ZERO
    if fee_rate:
        _charge(book, fee_rate * turnover, frozen)
    night.note(book, method=rules.rebalance.method, turnover=turnover, fee=fee_rate or None)
    return turnover


def _is_frozen(night: Night, name: str) -> bool:
    return night.state.sanctions.get(name) == "frozen" and night.holds(name)


def _next_point(
    night: Night, pending: Pending, targets: dict[str, Decimal], closing_weights: dict[str, Decimal], steps: int
) -> dict[str, Decimal]:
    """One equal step along the line to the target weights, whatever prices have done (2.2.1.3)."""
    if pending.shares:
        targets = values_of(targets, pending.factors, night.market)
        pending.weights, pending.shares = targets, {}
    goal, point = shares_of_total(targets), pending.point if pending.steps_done else closing_weights
    off_the_line = written_off(night.market).union(name for name in night.state.sanctions if _is_frozen(night, name))
    point = shares_of_total({name: weight for name, weight in point.items() if name not in off_the_line})
    steps_left = steps - pending.steps_done
    pending.point = {
        name: (point.get(name, ZERO) * (steps_left - 1) + goal.get(name, ZERO)) / steps_left for name in point | goal
    }
    # What is priced at zero, such as an insolvent stock, can't carry a weight.
    return {name: weight for name, weight in pending.point.items() if weight and night.market.price(name)}


def _turnover(before: dict[str, Decimal], after: dict[str, Decimal]) -> Decimal:
    """Each change of weight counts once (2.2.3)."""
    return total(abs(after.get(name, ZERO) - before.get(name, ZERO)) for name in before | after)


def _charge(book: Book, fee: Decimal, frozen: dict[str, Decimal]) -> None:
    """The fee comes off the level (2.2.3): through the shares that can be traded, or through the divisor."""
    cost = book.value * fee
    book.level *= 1 - fee
    if book.standard:
        kept = 1 - cost / (book.value - total(map(book.value_of, frozen)))
        book.recompose({name: held * kept for name, held in book.basket.shares.items()} | frozen, book.value - cost)


def _release_lingering(night: Night, *, finished: bool) -> None:
    """A stock that stayed until this rebalance no longer has a frozen price, even if it was selected again."""
    state = night.state
    for name in [name for name in state.lingering if finished or not night.holds(name)]:
        state.lingering.remove(name)
        night.thaw(name, night.market.day + ONE_DAY)
