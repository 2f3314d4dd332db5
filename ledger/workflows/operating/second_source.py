"""Record closes from a second source. They are compared with the index's own, and never enter a level."""

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.errors import InputError
from ledger.intake.reading import Reading
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.changes.change_set import Request
from ledger.workflows.operating import reading_options
from ledger.workflows.operating.load import Loaded, LoadResult
from projections.facts.delta import Tally
from projections.reports.fact_changes import FactChange


@in_bulk()
def load_second_source(
    store: Store,
    code: str,
    request: Request,
    actor: str,
    *,
    name: str,
    dry_run: bool = False,
    save_profile: str | None = None,
) -> LoadResult:
    """All or nothing. A close that the source has given before is skipped, and one that differs replaces it."""
    if request.voids or not request.delivery or {each.kind for each in request.delivery.readings} != {"closes"}:
        raise InputError("a second source gives closes and nothing else: name its files with --closes")
    index = store.index(code)
    facts = AsKnown(store, code, index.version).facts_since(index.published_through or index.guideline.start_date)
    delivered = request.delivery.facts(facts.start_date, facts.instruments, facts.positions)
    events, tally = list[ev.Event](), Tally()
    for each in delivered.events:
        if isinstance(each, ev.ClosesRecorded):
            known = facts.second_closes.get(each.day, {}).get(name, b"")
            changed = columns.only(each.closes, columns.differing(each.closes, known))
            count = columns.count(changed)
            new = columns.count(columns.overlaid(known, changed)) - columns.count(known)
            tally = tally.plus(Tally(new, count - new, columns.count(each.closes) - count))
            if changed:
                events.append(ev.SecondClosesRecorded(day=each.day, name=name, closes=changed, source=each.source))
        elif not isinstance(each, ev.FilesReceived):
            raise InputError(f"a second source gives closes and nothing else, and these files have {each.kind}s too")
    if events:
        events[:0] = [each for each in delivered.events if isinstance(each, ev.FilesReceived)]
    profile = None if save_profile is None else reading_options.extended(save_profile, delivered)
    if not dry_run:
        store.append(index, events, actor, sources=request.source_files(events))
    notes = (*delivered.notes, *([reading_options.save(profile)] if profile else []))
    counts, files = Table.of(Loaded, [Loaded("second_closes", *tally)]), Table.of(Reading, delivered.readings)
    return LoadResult(code, dry_run, len(events), counts, files, Table.of(FactChange, ()), notes)
