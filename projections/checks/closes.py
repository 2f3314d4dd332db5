"""Closes that are far from their expected price. The usual causes are tried in turn, the most specific first."""

from decimal import Decimal

from ledger.domain.actions import Dividend, SpinOff
from ledger.domain.guideline import Checks
from projections.checks import splits
from projections.checks.inspection import Inspection, Odds
from projections.checks.moves import Move, move_of, size, trades_freely
from projections.checks.terms import check_first_close
from projections.engine.market import Basis


def least_doubtful_move(limits: Checks) -> float:
    """A stock without an action that moves by less than this fraction is not looked at."""
    return min(float(limits.large_move), 1 - 1 / float(limits.unit_jump), splits.LEAST_MOVE) * 0.999


def check_closes(found: Inspection) -> None:
    names, least = found.watchlist.names, least_doubtful_move(found.limits)
    far = found.fresh & (abs(found.closes - found.expected) > found.expected * least)
    suspects = {names[place] for place in far.nonzero()[0].tolist()}
    suspects.update(action.instrument for action, _ in found.applied if type(action) is not Dividend)
    for name in sorted(suspects - found.explained):
        if move := move_of(found, name):
            _check_move(found, move)
        elif trades_freely(found, name) and not found.market.price(name):
            check_first_close(found, name)


def _check_move(found: Inspection, move: Move) -> None:
    if any(isinstance(action, SpinOff) and action.instrument == move.name for action, _ in found.applied):
        _changed_unit(found, move)  # `terms` looks at it together with what it hands out
        return
    if move.after_a_gap and move.name not in found.state.components:
        _changed_unit(found, move)  # closes often come only once a stock is selected
        return
    if move.ratio < 1 and found.state.departed.get(move.name) == "insolvency":  # which explains any fall
        if 1 - move.ratio > found.limits.large_move:
            found.warn("large move", move.name, f"{move.words}: a move of {move.ratio - 1:+.1%} after its insolvency")
        return
    is_new = found.market.has_basis(move.name, Basis.SPIN_OFF)  # its expected price is only an estimate
    causes = (splits.contradicted, splits.misdated, _changed_unit, splits.of_another_ratio, splits.missing)
    if not any(cause(found, move) for cause in ((_changed_unit,) if is_new else causes)):
        _large_move(found, move)


def _changed_unit(found: Inspection, move: Move) -> bool:
    if size(move.ratio) < found.limits.unit_jump:
        return False
    cause = "The unit has probably changed, as between pence and pounds"
    mend = "Load the right closes, or the split if there was one"
    found.hold(
        "unit jump", move.name, f"{move.words}: a {size(move.ratio):.0f}-fold jump. {cause}. {mend}", move.effect
    )
    return True


def _large_move(found: Inspection, move: Move) -> None:
    name, large = move.name, found.limits.large_move
    if abs(move.ratio - 1) <= large or name in found.disputed:
        return
    said = f"{move.words}: a move of {move.ratio - 1:+.1%} that no corporate action explains"
    if name in found.confirmed:
        found.warn("large move", name, f"{said}. {found.confirmed[name]} has the same close")
    elif abs(move.own - 1) <= large:
        found.warn("large move", name, f"{said}. The market moved by {found.market_move - 1:+.1%}")
    else:
        odds = Odds.POSSIBLE if size(move.own) >= Decimal(2) else Odds.UNEXPLAINED
        mend = "Check the close, and whether an action such as a spin-off is missing"
        found.hold_or_warn(odds, "large move", name, f"{said}. {mend}", move.effect)
