"""Phrases that the change log and the notices share."""

import re
from collections.abc import Sequence

from ledger.domain import events as ev
from ledger.domain.actions import TERMS_BY_TYPE
from ledger.domain.arithmetic import rounded
from ledger.domain.wording import counted
from projections.reports.fact_changes import FactChange

UNCHANGED = "No published level changes."
LEFT_STANDING = "Published levels stand, and the index continues from the corrected state."

_NAMED_FACTS = 3
_ACTION_SUBJECT = re.compile(f"(.+?) ({'|'.join(TERMS_BY_TYPE)})( .+)?")


def effect_in_words(effect: ev.Effect, verb: str) -> str:
    """`verb` is what befell the series, such as `would change`."""
    if not effect.days:
        return UNCHANGED
    said, largest = f"{', '.join(effect.series)} {verb}", f"{rounded(effect.largest_bp, 2):+f} bp"
    if effect.days == 1:
        period, size = f"on {effect.first_day}", f"by up to {largest}" if effect.series[1:] else f"by {largest}"
    else:
        period = f"on {effect.days:,} days from {effect.first_day} to {effect.last_day}"
        size = f"at most by {largest} on {effect.largest_day}"
    return f"{said} {period}, {size}." if effect.largest_bp else f"{said} {period}."


def approval_in_words(approval: ev.TreatmentChosen) -> str:
    differed = effect_in_words(approval.effect, "would have differed")
    if isinstance(approval, ev.CorrectionScheduled):
        put_right = f"An extraordinary rebalance puts the holdings right after the close of {approval.rebalance_day}"
        return f"Published levels stand. {put_right}, with no jump in the level." + f" {differed}" * bool(
            approval.effect.days
        )
    if approval.treatment == "restate" or not approval.effect.days:
        return effect_in_words(approval.effect, "restated")
    return f"{LEFT_STANDING} {differed}"


def reselection_in_words(approval: ev.TreatmentChosen) -> str:
    """Empty if no review is concerned."""
    if approval.reselected is None:
        return ""
    return f"A review would have come out differently, and was {'redone' if approval.reselected else 'left to stand'}."


def facts_in_words(changes: Sequence[FactChange]) -> str:
    if not changes:
        return "the levels are recalculated from unchanged facts"
    unnamed = len(changes) - _NAMED_FACTS
    more = f"; and {counted(unnamed, 'more fact')}" if unnamed > 0 else ""
    return "; ".join(map(_change, changes[:_NAMED_FACTS])) + more


def _change(change: FactChange) -> str:
    fact = _fact(change)
    if change.kind in ("selection", "review"):  # its figures would fill a page
        return f"{fact} is {'voided' if change.new is None else 'added' if change.old is None else 'replaced'}"
    if change.new is None:
        return f"{fact} ({change.old}) is voided"
    return f"{fact} ({change.new}) is added" if change.old is None else f"{fact} goes from {change.old} to {change.new}"


def _fact(change: FactChange) -> str:
    subject, day = change.subject, change.day
    return {
        "closes": f"the close of {subject} on {day}",
        "fx": f"the {subject} rate on {day}",
        "tax": f"the tax rate of {subject} from {day}",
        "action": f"the {_action(subject)} on {day}",
        "instruments": f"the instrument {subject}",
        "calendar": f"{day} in the calendar {subject}",
        "review_data": f"the review data {subject} of {day}",
    }.get(change.kind, f"the selection for the {subject}")


def _action(subject: str) -> str:
    """`AIR special_dividend` is the special dividend of AIR."""
    named = _ACTION_SUBJECT.fullmatch(subject)
    return f"{named[2].replace('_', ' ')}{named[3] or ''} of {named[1]}" if named else subject


def late_data_in_words(decision: ev.LateDataDecided) -> str:
    measure = {
        "last-delivered": "the data last delivered is used",
        "postpone": f"the rebalance is postponed to {decision.postponed_to}",
        "replace-provider": f"its provider is replaced by {decision.provider}",
        "omit": "the review is omitted",
        "terminate": "the index is to terminate",
    }[decision.option]
    return f"Selection data for the rebalance of {decision.day} is late, so {measure}."


def joined(*sentences: str) -> str:
    """Each with its full stop, as people often leave it out of a reason."""
    return " ".join(each if each.endswith((".", "!", "?")) else f"{each}." for each in sentences if each)
