"""Corporate actions that were announced late, or that find nothing to do."""

from datetime import timedelta

from ledger.domain.actions import Action, DividendConfirmation
from projections.checks.inspection import Inspection

# An action announced earlier than this had notice enough on any calendar.
_AMPLE_NOTICE = timedelta(60)


def check_actions(found: Inspection) -> None:
    for action, event in sorted(
        (each for each in found.applied if each.fact.announced), key=lambda each: each.fact.key
    ):
        _check_notice(found, action, event)
    for idle in found.night.idle if found.night else ():
        said = f"the {idle.type} of {idle.instrument} on {idle.ex_date} changes nothing, as it has left by then"
        found.warn("idle substitution", idle.instrument, said)


def _check_notice(found: Inspection, action: Action, event: int) -> None:
    """Two business days' notice means effect at the open of the third (methodology 2.1.11)."""
    announced, notice = action.announced, found.limits.notice_days
    if announced is None or isinstance(action, DividendConfirmation) or action.ex_date - announced > _AMPLE_NOTICE:
        return
    if announced > action.ex_date:  # 2.1 then makes no adjustment, unless the administrator decides so
        said = f"the {action.type} of {action.instrument} on {action.ex_date} was announced only on {announced}"
        ways_on = f"Accepting applies it as discretion; or leave it out with {found.voiding(event)}"
        found.hold("announced late", action.instrument, f"{said}. {ways_on}", events=[event])
    elif notice and found.day < found.facts.business_days.shifted(announced, notice + 1):
        found.warn(
            "short notice",
            action.instrument,
            f"the {action.type} of {action.instrument} on {action.ex_date} was announced on {announced}, "
            f"with less than {notice} business days' notice",
        )
