"""What a leaver's terms are worth, following both companies through splits, new identifiers and further mergers."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.actions import UNCHANGED, Action, Consideration, LineChange, Merger, ShareChange
from ledger.domain.affected_days import BINDING_ACCEPTANCES
from ledger.domain.arithmetic import ONE, ZERO
from ledger.domain.errors import CalculationError, TreatmentError
from projections.engine.market import Basis, Market, Price
from projections.facts.calendars import ONE_DAY

# Release 1.0 scaled nothing back, and asked for a ratio that suited that. Where someone agreed, their days stand.
_, ACQUIRERS_SHARES = BINDING_ACCEPTANCES


class Deal(NamedTuple):
    """For each share of `target`: shares of `acquirer` at `ratio`, and amounts of cash with their currencies."""

    target: str
    acquirer: str | None
    ratio: ShareChange
    amounts: tuple[tuple[Decimal, str | None], ...]

    def cash(self, market: Market) -> Decimal:
        return sum((market.converted(amount, currency, self.target) for amount, currency in self.amounts), ZERO)

    def stock(self, market: Market) -> Decimal:
        if self.acquirer is None:
            return ZERO
        currency = market.instrument(self.acquirer).currency
        return market.converted(self.ratio.shares(market.price(self.acquirer)), currency, self.target)

    def value(self, market: Market) -> Decimal:
        return self.stock(market) + self.cash(market)


def deal(market: Market, target: str, terms: Consideration) -> Deal:
    """A share of an acquirer that is gone itself stands for what it was exchanged for."""
    acquirer, ratio, passed = terms.other, terms.ratio, {target}
    amounts = [(terms.cash, terms.currency)]
    while acquirer and acquirer not in passed and (succession := market.succession(acquirer)):
        passed.add(acquirer)
        became = succession.consideration
        amounts.append((ratio.shares(became.cash), became.currency))
        acquirer, ratio = (
            became.other,
            ShareChange(ratio.after * became.ratio.after, ratio.before * became.ratio.before),
        )
    if acquirer in passed:
        said = f"{target} gives its holders shares of {terms.other}, and those have become shares of {acquirer}"
        raise TreatmentError(f"{said} itself. Load what its holders receive", subject=target)
    return Deal(target, acquirer, ratio, tuple(each for each in amounts if each[0]))


def untraded_leavers(market: Market, anticipated: Sequence[Action]) -> dict[str, Action]:
    """The stocks that have stopped trading ahead of an exit and have no close today, each with its soonest exit."""
    leavers: dict[str, Action] = {}
    for action in anticipated if market.guideline.extraordinary_events == "remove" else ():
        if action.first_affects <= market.day < action.ex_date:
            name = _names(market, action.instrument, action)[0]
            if not market.has_traded(name, market.day) and not market.has_basis(name, Basis.FROZEN):
                leavers[name] = min(leavers.get(name, action), action, key=lambda each: each.key)
    return leavers


def price_at_terms(market: Market, leavers: dict[str, Action]) -> None:
    """Methodology 2.1.7.2, 2.1.8.1 and 2.1.10.1. An acquirer that has stopped trading too is priced first."""
    waiting = dict(leavers)

    def price(name: str) -> None:
        action = waiting.pop(name)
        terms = deal_today(market, name, action)
        if terms.acquirer in waiting:
            price(terms.acquirer)
        basis = Basis.INSOLVENCY if action.type == "insolvency" else Basis.TERMS
        try:
            market.overrides[name] = Price(terms.value(market), basis, market.day, action.type)
        except CalculationError as error:
            market.spoil(name, market.day, str(error))

    while waiting:
        price(min(waiting))


def deal_today(market: Market, name: str, exit: Action) -> Deal:
    """The terms count both sides' shares on the eve of the ex-date, so the splits until then are scaled back."""
    terms = exit.consideration or Consideration(None, cash=exit.exit_price or ZERO)
    terms = terms._replace(currency=terms.currency or market.instrument(exit.instrument).currency)
    target_split, acquirer_split = _coming_splits(market, exit.instrument, exit, market.day), UNCHANGED
    if terms.other:
        accepted = [
            day for check, day, subject in market.facts.accepted if (check, subject) == (ACQUIRERS_SHARES, name)
        ]
        acquirer_split = _coming_splits(market, terms.other, exit, max([market.day, *accepted]))
        terms = terms._replace(other=_names(market, terms.other, exit)[0])
    after = terms.ratio.after * target_split.after * acquirer_split.before
    before = terms.ratio.before * target_split.before * acquirer_split.after
    return deal(market, name, terms._replace(ratio=ShareChange(after, before), cash=target_split.shares(terms.cash)))


def _coming(market: Market, exit: Action) -> list[Action]:
    return [action for action, _ in market.facts.actions.between(market.day + ONE_DAY, exit.ex_date, ())]


def _names(market: Market, name: str, exit: Action) -> list[str]:
    """The lines of a stock that `exit` names, from today's to that of the ex-date."""
    names = [market.present_name(name) if isinstance(exit, Merger) else name]
    changes = [each for each in _coming(market, exit) if isinstance(each, LineChange)]
    for change in reversed(changes):
        names = [change.instrument, *names] if change.other == names[0] else names
    for change in changes:
        is_renamed = change.instrument == names[-1] and change.type == "identifier_change"
        names = [*names, change.other] if is_renamed else names
    return names


def _coming_splits(market: Market, name: str, exit: Action, after: date) -> ShareChange:
    names, shares, held = _names(market, name, exit), ONE, ONE
    own = [each for each in _coming(market, exit) if each.instrument in names]
    gone = min([exit.ex_date, *(each.ex_date for each in own if isinstance(each, Merger))])  # its terms come first
    for action in own:
        if after < action.ex_date < gone:
            shares, held = shares * action.split.after, held * action.split.before
    return ShareChange(shares, held)
