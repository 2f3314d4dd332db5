"""Terms that set a price in the index, as a close does: of a merger, a removal or a spin-off."""

from collections.abc import Iterable
from decimal import Decimal

from ledger.domain.actions import Action, Dividend, Merger, Removal, ShareChange, SpinOff, Stage
from ledger.domain.arithmetic import ZERO, plain, total
from ledger.domain.errors import CalculationError
from projections.checks.inspection import Inspection, Odds
from projections.engine.deal_terms import deal_today
from projections.engine.market import Handout

_MEND = "A unit or a ratio is probably wrong. Load the right terms or closes"


def check_terms(found: Inspection) -> None:
    tonight = sorted((each for each, _ in found.applied if type(each) is not Dividend), key=lambda each: each.key)
    leavers = [each for each in tonight if _sets_exit_price(found, each)]
    at_terms = [each for each in found.facts.anticipated.values() if _stops_trading(found, each)]
    for action in leavers + at_terms:
        _check_exit(found, action)
    spin_offs = [each for each in tonight if isinstance(each, SpinOff)]
    for parent in dict.fromkeys(each.instrument for each in spin_offs):
        _check_spin_offs(found, parent, [each for each in spin_offs if each.instrument == parent])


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
        value, price = _value_at_terms(found, action), found.previous_price(name)
    except CalculationError:  # the calculation says so itself, if it needs the figure
        return
    if not value or not price or (action.type == "insolvency" and value < price):
        return
    move = value / price
    said = f"the {action.type} of {name} on {action.ex_date} values it at {plain(value, 10)}, after {plain(price, 10)}"
    effect = found.weight(name) * (move - 1) if action.ex_date > found.day else _effect_of_the_night(found)
    is_doubtful, events = move > 1 or isinstance(action, Merger), _events(found, [action])  # a token price is usual
    if is_doubtful and max(move, 1 / move) >= limits.unit_jump:
        found.hold("unit jump", name, f"{said}: a {max(move, 1 / move):.0f}-fold jump. {_MEND}", effect, events)
    elif is_doubtful and abs(move - 1) > limits.large_move:
        said += f": a move of {move - 1:+.1%}. Check the terms"
        found.hold_or_warn(Odds.UNEXPLAINED, "large move", name, said, effect, events)
    elif abs(move - 1) > limits.large_move:
        found.warn("large move", name, f"{said}: a move of {move - 1:+.1%}")


def _effect_of_the_night(found: Inspection) -> Decimal:
    """A stock that has left has no weight any more, and the level has taken its gain or loss."""
    assert found.night is not None
    book = found.night.books[0]
    before = found.night.rebalanced_levels[book.series]
    return book.level / before - 1 if before else ZERO


def _events(found: Inspection, actions: Iterable[Action]) -> list[int]:
    return [recorded.event for each in actions if (recorded := found.facts.actions.get(each.key))]


def _value_at_terms(found: Inspection, action: Action) -> Decimal:
    """At the last close."""
    market = found.market
    terms = deal_today(market, action.instrument, action)
    if terms.acquirer is None:
        return terms.cash(market)
    # What a merged acquirer became has followed tonight's splits already.
    is_merged = any((became := market.succession(each)) and became.is_merger for each in action.counterparts)
    stock = terms.ratio.shares(market.price(terms.acquirer) if is_merged else found.previous_price(terms.acquirer))
    return terms.cash(market) + market.converted(stock, market.instrument(terms.acquirer).currency, terms.target)


def _check_spin_offs(found: Inspection, parent: str, spin_offs: list[SpinOff]) -> None:
    """The parent and what it hands out should together be worth about what the parent was."""
    market, large = found.market, found.limits.large_move
    if not market.is_priced(parent) or not market.will_have_traded(parent, market.priced_on(parent)):
        return
    expected, values = [market.price(parent)], []
    for action in (each for each in spin_offs if market.is_priced(each.other)):
        company = action.other
        handout = Handout(
            parent, company, ShareChange(action.ratio.numerator, action.ratio.denominator), action.ex_date
        )
        for name in (parent, company):
            for _, change in market.adjustments.get(name, ()):
                handout = handout.after(name, change)
        traded = market.will_have_traded(company, action.ex_date)
        expected.append(market.worth(handout, market.price(company)))
        values.append(market.worth(handout, market.last_close(company, market.next_row)) if traded else expected[-1])
    before, handed_out, close = total(expected), total(values), market.last_close(parent, market.next_row)
    companies = " and ".join(each.other for each in spin_offs)
    said = f"{parent} hands out {plain(handed_out, 10)} a share in {companies} on {found.day}"
    move = (close + handed_out) / before - 1 if before else ZERO
    splits = [each for each, _ in found.applied if each.instrument == parent and each.stage is Stage.SPLITS]
    effect, events = found.weight(parent, before) * move, _events(found, [*spin_offs, *splits])
    if handed_out > before * (1 + large):
        said += f", and was itself worth {plain(before, 10)}. {_MEND}"
        found.hold("spin-off above price", parent, said, effect, events)
    elif move > large or (move < -large and all(values)):
        said += f" and closed at {plain(close)}, after {plain(before, 10)}: together a move of {move:+.1%}"
        said += f". Check the closes and the terms{', also of its split' * bool(splits)}"
        found.hold_or_warn(Odds.LIKELY if splits else Odds.UNEXPLAINED, "large move", parent, said, effect, events)


def check_first_close(found: Inspection, name: str) -> None:
    """A spun-off company that was carried at zero has no price of its own to compare with."""
    market, close = found.market, found.market.last_close(name, found.market.next_row)
    if any(each.fact.entrant == name for each in found.applied):
        return
    for action, _ in found.facts.actions.except_dividends.values():
        if isinstance(action, SpinOff) and action.other == name and action.instrument in found.state.components:
            parent = action.instrument
            value = market.converted(action.ratio.of(close), market.instrument(name).currency, parent)
            if value > market.price(parent):
                said = f"{name} first closed at {plain(close)} on {found.day}, which makes it worth more than {parent}"
                found.warn("large move", name, f"{said}, its parent. Is it in pence beside prices in pounds?")
