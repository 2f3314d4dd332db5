"""An approval drops the checkpoints after the error. Without new ones, every reader would replay from there."""

from contextlib import suppress
from datetime import date

from ledger.domain.errors import LedgerError
from ledger.domain.index import Index
from ledger.store.caches import worth_keeping
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.daily_loop import close_days
from projections.facts.calendars import ONE_DAY


@in_bulk()
def renew_checkpoints(store: Store, index: Index, actor: str) -> None:
    """As the next run would. They only save time, so a failure is no error."""
    with suppress(LedgerError):
        as_known = AsKnown(store, index.code, index.version)
        through = as_known.require_published(None)
        calculation = as_known.resume(through + ONE_DAY)
        kept = worth_keeping(calculation.facts.calculation_days((calculation.state.day or date.min) + ONE_DAY, through))
        days = (closed.day for closed, _ in close_days(calculation, through))
        store.append(index, [], actor, {day: calculation.save() for day in days if day in kept})
