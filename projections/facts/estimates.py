"""The estimate of a dividend that its payer has not estimated (methodology 2.1.1.3.8)."""

from datetime import date, timedelta
from decimal import Decimal

from ledger.domain import columns
from ledger.domain.actions import Action, Dividend, DividendConfirmation, LineChange, ShareChange, in_night_order
from ledger.domain.arithmetic import ZERO, defining_arithmetic, trimmed
from projections.facts.calendars import ONE_DAY
from projections.facts.fx import FxRates
from projections.facts.in_force import Facts

A_YEAR = timedelta(365)
SAME_PERIOD = timedelta(45)


def last_years_dividend(dividend: Dividend, facts: Facts) -> tuple[Decimal, str | None] | None:
    """Its amount, as confirmed and adjusted for the share changes since, and its currency."""
    own = _history(dividend.instrument, dividend.ex_date, facts)
    anniversary = dividend.ex_date - A_YEAR
    earlier = [
        each
        for each in own
        if isinstance(each, Dividend) and each.type == dividend.type and abs(each.ex_date - anniversary) <= SAME_PERIOD
    ]
    if not earlier:
        return None
    paid = min(earlier, key=lambda each: (abs(each.ex_date - anniversary), each.key[3:] != dividend.key[3:], each.key))
    confirmed = (each for each in own if isinstance(each, DividendConfirmation) and each.ex_date == paid.ex_date)
    amount = next((each.amount for each in confirmed if each.reference == paid.reference), paid.amount or ZERO)
    with defining_arithmetic():
        for action in sorted(set(own), key=in_night_order):
            if paid.ex_date <= action.ex_date < dividend.ex_date and (change := _share_change(action, facts)):
                amount = amount * change.before / change.after
    return trimmed(amount, 12), paid.currency


def _share_change(action: Action, facts: Facts) -> ShareChange | None:
    """A rights issue counts only if the index would take it up, which it is taken to do if no close says otherwise."""
    if action.type != "rights_issue":
        return action.split
    name, eve, rates = action.instrument, action.ex_date - ONE_DAY, FxRates()
    position = facts.positions.get(name, -1)
    earlier = sorted((day for day in facts.closes if eve - A_YEAR < day <= eve), reverse=True)
    closes = (columns.to_decimals(columns.only(facts.closes[day].closes, [position])).get(position) for day in earlier)
    close = next(filter(None, closes), None)
    for day in sorted(day for day in facts.fx if eve - A_YEAR < day <= eve) if action.currencies else ():
        rates.update(day, facts.fx[day])

    def converted(amount: Decimal, currency: str | None) -> Decimal:
        return amount * rates.rate(currency, facts.instrument(name).currency, eve) if currency and close else amount

    return action.share_change(close or Decimal("Infinity"), converted)


def _history(name: str, until: date, facts: Facts) -> list[Action]:
    """The instrument's actions, with those under its former identifiers (2.1.8.1)."""
    own: list[Action] = []
    for action, _ in facts.actions.between(date.min, date.max, (name,)):
        if action.instrument == name:
            own.append(action)
        renamed = isinstance(action, LineChange) and action.type == "identifier_change" and action.other == name
        if renamed and action.ex_date <= until:
            eve = action.ex_date - timedelta(1)
            own += [each for each in _history(action.instrument, eve, facts) if each.ex_date <= eve]
    return own
