"""The corporate actions that lie ahead of an index: how each will be treated, and what is news about it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.actions import Action, ActionKey, Addition, Dividend, RightsIssue, Sanction, SpinOff
from ledger.domain.actions.terms import Stage
from ledger.domain.arithmetic import ONE, defining_arithmetic, plain, trimmed
from ledger.domain.guideline import Guideline
from ledger.domain.instruments import Instrument
from projections.facts.in_force import Facts
from projections.reports.fact_changes import terms_in_words

NEW, CHANGED, CANCELLED, UNCHANGED = "new", "changed", "cancelled", "unchanged"

_SHOWN_DIGITS = 15
_SANCTIONS = {
    "frozen": "Its shares are frozen: no rebalance buys or sells them",
    "ineligible": "It can't be selected any more",
    None: "It can be traded and selected again",
}
_BY_STAGE = {
    Stage.CONFIRMATIONS: "The difference from the estimated dividend is made up",
    Stage.EXITS: "It stays in the index under its new listing",
    Stage.MAINTENANCE: "Its shares or factors change as stated, and the level does not",
}


class ComingAction(NamedTuple):
    effective_date: date  # from whose open; on a day without calculation, from the next open
    ex_date: date
    instrument: str
    name: str | None
    isin: str | None
    type: str
    change: str  # since the last file: new, changed, cancelled or unchanged
    amount: Decimal | None
    currency: str
    ratio: Decimal | None
    price: Decimal | None
    other: str | None
    reference: str | None
    terms: str
    treatment: str
    section: str  # of the methodology


def concerning(actions: Iterable[Action], stocks: Collection[str]) -> dict[ActionKey, Action]:
    """The actions of these stocks, and of those that the actions bring into the index on the way."""
    followed, found = set(stocks), {}
    for action in sorted(actions, key=lambda each: (each.takes_effect, each.stage, each.key)):
        if action.instrument in followed or isinstance(action, Addition):
            followed |= {action.instrument, action.entrant or action.instrument}
            found[action.key] = action
    return found


def coming_actions(
    now: Mapping[ActionKey, Action], before: Mapping[ActionKey, Action], meanwhile: Iterable[Action], facts: Facts
) -> Iterator[ComingAction]:
    """`before` is what the last file listed. `meanwhile` was recorded since, so that file may have listed it too."""
    versions = {key: [action] for key, action in before.items()}
    for action in meanwhile:
        versions.setdefault(action.key, []).append(action)
    for key in sorted({*now, *versions}):
        if key in now:
            differs = any(each != now[key] for each in versions.get(key, ()))
            yield _row(now[key], CHANGED if differs else UNCHANGED if key in before else NEW, facts)
        elif key not in facts.actions:
            yield _row(versions[key][-1], CANCELLED, facts)


def _row(action: Action, change: str, facts: Facts) -> ComingAction:
    stock, terms = facts.instrument(action.instrument), dict(action)
    treated = treatment(action, stock, facts.guideline_on(action.takes_effect))
    return ComingAction(
        effective_date=action.takes_effect,
        ex_date=action.ex_date,
        instrument=stock.id,
        name=stock.name,
        isin=stock.isin,
        type=action.type,
        change=change,
        amount=terms.get("amount"),
        currency=terms.get("currency") or facts.instrument(_priced_stock(action)).currency,
        ratio=terms.get("ratio") and trimmed(terms["ratio"], _SHOWN_DIGITS),
        price=terms.get("price"),
        other=terms.get("other"),
        reference=action.reference,
        terms=terms_in_words(action),
        treatment="It does not take place." if change == CANCELLED else f"{treated}.",
        section=action.section,
    )


def _priced_stock(action: Action) -> str:
    return action.other if isinstance(action, SpinOff) else action.instrument


def treatment(action: Action, stock: Instrument, guideline: Guideline) -> str:
    """What the index does about the action, if the stock is then a component."""
    if action.removes(stock):
        return _of_leaver(action, guideline)
    match action:
        case Dividend():
            return _of_dividend(action, guideline)
        case SpinOff():
            return _of_spin_off(action)
        case Sanction():
            return _SANCTIONS[action.status_after(None)]
        case Addition():
            return "It enters the index at its last close"
    if action.stage == Stage.OFFERS:
        side = "below" if isinstance(action, RightsIssue) else "above"
        return f"If its price is {side} the last close, shares and price are adjusted as for a holder who takes it up"
    if action.stage == Stage.SPLITS:
        with defining_arithmetic():
            factor = plain(action.split.shares(ONE), _SHOWN_DIGITS)
        if guideline.formula == "price-weighted":
            return f"Its price is divided by {factor}, and the divisor is adjusted"
        return f"Its shares are multiplied by {factor}, and its price is divided by the same"
    return _BY_STAGE[action.stage]


def _of_dividend(dividend: Dividend, guideline: Guideline) -> str:
    how = {"gross": "in full", "net": "after tax", "price": "in full" if dividend.special else None}
    series = [f"{name} {how[returns]}" for name, returns in guideline.baskets.items() if how[returns]]
    if not series:
        return "No series reinvests it"
    where = "through the divisor" if guideline.has_divisor else "in the stock"
    later = " at the close" if guideline.reinvest_dividends == "close" and not dividend.special else ""
    done = "put into the cash pocket" if guideline.cash_pocket else f"reinvested {where}{later}"
    return f"It is {done}: by {', by '.join(series)}"


def _of_spin_off(spin_off: SpinOff) -> str:
    return {
        "add": f"{spin_off.other} enters the index with the shares that a holder receives",
        "temporary": f"{spin_off.other} enters the index, and leaves after its first trading day",
        "dividend": f"The value of {spin_off.other} is reinvested as a special dividend",
        "none": "The index is not adjusted",
    }[spin_off.treatment]


def _of_leaver(action: Action, guideline: Guideline) -> str:
    if action.is_extraordinary and guideline.extraordinary_events == "hold":
        return "It stays in the index until the next rebalance"
    if action.stage == Stage.LINES:
        return f"The position moves one for one to {action.entrant}"
    price = "its last close" if action.exit_price is None else plain(action.exit_price)
    rest = "is taken by the divisor" if guideline.has_divisor else "is spread over the components"
    if (deal := action.consideration) and deal.other and getattr(action, "ratio", None):
        paid = f"it leaves at the deal's terms, the shares of {deal.other} rise by them, and any rest {rest}"
        unless = f"If {deal.other} is a component, {paid}. Otherwise it leaves at {price}"
        return f"{deal.other} enters the index if need be: {paid}" if action.entrant else unless
    return f"It leaves at {price}, and its value {f'goes to {action.entrant}' if action.entrant else rest}"
