"""Terms that set a price in the index, as a close does: of a merger, a removal or a spin-off."""

from decimal import Decimal

from ledger.domain.actions import Action, Merger, Removal, SpinOff, split_factor
from ledger.domain.arithmetic import plain, total
from ledger.domain.errors import CalculationError
from projections.checks.inspection import Inspection
from projections.engine.night import Night
from projections.engine.treatments.departures import value_at_terms
from projections.engine.treatments.spin_off_prices import per_share_now

_MEND = "A unit or a ratio is probably wrong. Load the right terms or closes"


def check_terms(found: Inspection) -> None:
    night = found.night
    tonight = sorted(night.applied, key=lambda each: each.key) if night else []
    leavers = [each for each in tonight if _sets_exit_price(found, each)]
    at_terms = [each for each in found.facts.anticipated.values() if _stops_trading(found, each)]
    for action in leavers + at_terms:
        _check_exit(found, action)
    for merger in (each for each in at_terms if isinstance(each, Merger) and each.ratio):
        _check_acquirer(found, merger)
    if night:
        spin_offs = [each for each in tonight if isinstance(each, SpinOff) and each in night.spin_off_prices]
        for parent in dict.fromkeys(each.instrument for each in spin_offs):
            _check_spin_offs(found, night, parent, [each for each in spin_offs if each.instrument == parent])


def _sets_exit_price(found: Inspection, action: Action) -> bool:
    if isinstance(action, Merger):
        return action.ratio is not None and action.other in found.state.components
    return isinstance(action, Removal) and action.price is not None


def _stops_trading(found: Inspection, action: Action) -> bool:
    """Ahead of its ex-date, so that today's close values it at its terms."""
    name, day = action.instrument, found.day
    due = action.first_affects <= day < action.ex_date and found.guideline.extraordinary_events == "remove"
    return due and name in found.watched and not found.market.will_have_traded(name, day)


def _check_exit(found: Inspection, action: Action) -> None:
    name, limits = action.instrument, found.limits
    try:
        value, price = value_at_terms(found.market, action), found.market.price(name)
    except CalculationError:  # the calculation says so itself, if it needs the figure
        return
    if not value or not price or (action.type == "insolvency" and value < price):
        return
    move = value / price
    said = f"the {action.type} of {name} on {action.ex_date} values it at {plain(value, 10)}, after {plain(price, 10)}"
    # A removal at a token price is usual.
    if move >= limits.unit_jump or (isinstance(action, Merger) and 1 / move >= limits.unit_jump):
        found.hold("unit jump", name, f"{said}: a {max(move, 1 / move):.0f}-fold jump. {_MEND}")
    elif abs(move - 1) > limits.large_move:
        found.warn("large move", name, f"{said}: a move of {move - 1:+.1%}")


def _check_acquirer(found: Inspection, merger: Merger) -> None:
    """One ratio can't be right both before and after the acquirer's shares change."""
    for action in found.night.due if found.night else ():
        if action.instrument == merger.other and split_factor(action) != 1:
            said = f"{merger.other} has a {action.type} on {action.ex_date}, while {merger.instrument} is valued at"
            mend = "Make sure that it counts the new shares; the days before were valued at the same ratio"
            found.hold("acquirer's shares", merger.instrument, f"{said} the ratio of their merger. {mend}")


def _check_spin_offs(found: Inspection, night: Night, parent: str, spin_offs: list[SpinOff]) -> None:
    """The parent and what it hands out should together be worth about what the parent was."""
    market, large = found.market, found.limits.large_move
    if not market.is_priced(parent) or any(map(night.carries, spin_offs)) or not (before := night.quote(parent)):
        return
    values: list[Decimal] = [per_share_now(night, each, night.spin_off_prices[each]) for each in spin_offs]
    handed_out, close = total(values), market.last_close(parent, market.next_row)
    companies = " and ".join(each.other for each in spin_offs)
    said = f"{parent} hands out {plain(handed_out, 10)} a share in {companies} on {found.day}"
    move = (close + handed_out) / before - 1
    if handed_out > before * (1 + large):
        found.hold("spin-off above price", parent, f"{said}, and was itself worth {plain(before, 10)}. {_MEND}")
    elif move > large or (move < -large and all(values)):
        went = f"closed at {plain(close)}, after {plain(before, 10)}"
        found.warn("large move", parent, f"{said} and {went}: together a move of {move:+.1%}")


def check_first_close(found: Inspection, name: str, close: Decimal) -> None:
    """A spun-off company that was carried at zero has no price of its own to compare with."""
    market = found.market
    for action, _ in found.facts.actions.values():
        if isinstance(action, SpinOff) and action.other == name and action.instrument in found.state.components:
            parent = action.instrument
            value = market.converted(action.ratio.of(close), market.instrument(name).currency, parent)
            if value > market.price(parent):
                said = f"{name} first closed at {plain(close)} on {found.day}, which makes it worth more than {parent}"
                found.warn("large move", name, f"{said}, its parent. Is it in pence beside prices in pounds?")
