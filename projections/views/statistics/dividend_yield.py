"""The trailing dividend yield of an index's components."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from ledger.domain.actions import Action, Dividend, DividendConfirmation, LineChange, split_factor
from ledger.domain.arithmetic import ONE, ZERO, defining_arithmetic, total
from ledger.domain.errors import CalculationError
from projections.engine.calculation import Calculation
from projections.facts.in_force import Facts
from projections.views.composition import at_close
from projections.views.statistics import fraction


def dividend_yield(calculation: Calculation, basket: str, facts: Facts, first: date, last: date) -> Decimal | None:
    """The regular dividends from `first` to `last`, before tax, over the prices of the calculation's last close.

    Each stock counts with its weight, and amounts are converted at that close's rates. None if a rate is unknown.
    """
    components = {each.instrument: each for each in at_close(calculation, basket) if each.price}
    former = {each.instrument for each, _ in facts.actions.except_dividends.values() if isinstance(each, LineChange)}
    actions = [each.fact for each in facts.actions.between(first, last, components.keys() | former)]
    try:
        with defining_arithmetic():
            paid = _paid_per_share(calculation, components, actions)
            return fraction(
                total(each.weight * paid[name] / (each.price * each.fx) for name, each in components.items())
            )
    except CalculationError:
        return None


def _paid_per_share(calculation: Calculation, names: Iterable[str], actions: Iterable[Action]) -> dict[str, Decimal]:
    """In the index currency and per share of today. It goes back in time, through splits and former identifiers."""
    paid = dict.fromkeys(names, ZERO)
    today = {name: name for name in paid}  # the identifier that each now has
    shares = dict.fromkeys(paid, ONE)  # what one share of the day at hand has become
    confirmed: dict[object, Decimal] = {}
    for action in sorted(actions, key=lambda each: (each.ex_date, -_place_in_the_night(each)), reverse=True):
        if isinstance(action, LineChange) and action.other in today:
            today.setdefault(action.instrument, today[action.other])
        if (name := today.get(action.instrument)) is None:
            continue
        dividend = (action.ex_date, name, action.reference)
        if isinstance(action, DividendConfirmation):
            confirmed[dividend] = action.amount
        elif isinstance(action, Dividend) and not action.special:
            amount = (confirmed.get(dividend, action.amount) if action.estimated else action.amount) or ZERO
            currency = action.currency or calculation.facts.instrument(action.instrument).currency
            paid[name] += amount * calculation.market.rate(currency) / shares[name]
        shares[name] *= split_factor(action)
    return paid


def _place_in_the_night(action: Action) -> int:
    """Counted from the morning. A dividend on a split's day is per old share, so it is met after the split."""
    return 0 if isinstance(action, LineChange) else 2 if isinstance(action, Dividend) else 1
