"""Start an index from its guideline."""

from ledger.domain.errors import InputError, RefusedError
from ledger.domain.events import IndexCreated
from ledger.domain.guideline import Guideline
from ledger.domain.index import Index
from ledger.store.event_store import Store
from ledger.workflows.calendars import missing_calendars
from projections.facts.in_force import Facts


def create(store: Store, guideline: Guideline, actor: str) -> None:
    start = guideline.start_date
    created = IndexCreated(day=start, guideline=guideline)
    facts = Facts().changed_by([created])
    calendars = missing_calendars(facts, start)
    business_days = facts.changed_by(calendars).calendars.extended_by_weekdays().business(guideline)
    if not business_days.is_open(start):
        raise InputError(
            f"start_date: {start} is not a calculation day; the next is {business_days.on_or_after(start)}"
        )
    if store.has(guideline.code):
        raise RefusedError(f"{store.database.name} already has an index {guideline.code}")
    store.append(Index(guideline.code), [created, *calendars], actor)
