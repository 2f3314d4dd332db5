"""Corporate actions that miss a position, as they name a stock by an identifier that it doesn't have on that day."""

from ledger.domain.actions import Action, DividendConfirmation, LineChange
from projections.checks.inspection import Inspection


def check_identifiers(found: Inspection) -> None:
    if found.night is None or len(found.night.due) == len(found.applied):
        return
    applied = {(each.type, each.ex_date, event) for each, event in found.applied}
    for action, event in sorted(found.night.due, key=lambda each: each.fact.key):
        if (action.type, action.ex_date, event) in applied or not _is_stray(found, action):
            continue
        meant = _meant(found, action.instrument)
        if meant and not any((each.instrument, each.type) == (meant, action.type) for each, _ in found.night.due):
            said = f"the {action.type} of {action.instrument} on {action.ex_date} is not applied"
            said += f", as the index then knows it as {meant}. Load it under that identifier"
            found.hold("wrong identifier", meant, said, events=[event])


def _is_stray(found: Inspection, action: Action) -> bool:
    """An identifier with a close of its own may have gone to another company."""
    name = action.instrument
    if name in found.state.components or isinstance(action, LineChange | DividendConfirmation):
        return False
    return not found.market.will_have_traded(name, action.ex_date) and name not in found.watched


def _meant(found: Inspection, name: str) -> str | None:
    """The component or future component that used to have this identifier, or is going to."""
    if (successor := found.market.present_name(name)) != name and successor in found.watched:
        return successor
    for change, _ in found.facts.actions.except_dividends.values():
        coming = change.type == "identifier_change" and change.ex_date > found.day
        if coming and name in change.counterparts and change.instrument in found.watched:
            return change.instrument
    return None
