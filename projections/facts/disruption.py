"""Market disruption (Candriam 3.6)."""

from datetime import date

from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts


def escalation_day(facts: Facts, suspended_since: date) -> date | None:
    """The trading day on which a suspension has lasted long enough for the committee to act, if it ever must."""
    guideline = facts.guideline_on(suspended_since)
    days = guideline.disruption.escalation_days
    return facts.calendars.trading(guideline).shifted(suspended_since - ONE_DAY, days) if days else None
