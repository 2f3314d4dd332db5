"""Record facts from files, all or nothing."""

import shlex
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.dividend_run import DividendRun
from ledger.domain.errors import CalculationError, RefusedError
from ledger.domain.index import Index
from ledger.domain.published_facts import published_part
from ledger.domain.wording import some
from ledger.intake.reading import Reading
from ledger.output.table import Result, Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.changes.change_set import ChangeSet, Request, prepare_changes
from ledger.workflows.changes.rescheduling import can_reschedule, rescheduling
from ledger.workflows.changes.what_if import first_day_dated, what_would_move
from ledger.workflows.clock import today
from ledger.workflows.operating import reading_options
from ledger.workflows.operating.load_warnings import warnings_about
from projections.facts.in_force import Facts
from projections.reports.fact_changes import FactChange, changes_of

_SAMPLED = 3
_FLAGS = {"action": "actions", "selection": "selections", "review": "selections", "review_data": "review-data"}


class Loaded(NamedTuple):
    """Counts of single closes, rates, fields and so on."""

    kind: str
    new: int
    replaced: int
    already_recorded: int


@dataclass(frozen=True)
class LoadResult(Result):
    code: str
    dry_run: bool
    events: int  # that were recorded, or would be
    facts: Table[Loaded]
    files: Table[Reading]
    sample: Table[FactChange]  # of a dry run: the first and last facts of each kind
    notes: tuple[str, ...]


@in_bulk()
def load(
    store: Store, code: str, request: Request, actor: str, *, dry_run: bool = False, save_profile: str | None = None
) -> LoadResult:
    """Record what the request adds to an index. `save_profile` names a profile for the options that read its files."""
    index = store.index(code)
    as_known = AsKnown(store, code, index.version)
    changes = prepare_changes(as_known, request, correcting=False, in_runs=not (dry_run or index.published_through))
    events, notes = changes.delta.events, changes.notes
    _require_unpublished(as_known, index, changes, request)
    for void in rescheduling(as_known, events).outdated:
        events.append(void)
        notes.append(f"{void.reason}, so it is void; `run` makes it anew")
    profile = None if save_profile is None else reading_options.extended(save_profile, changes.delivered)
    notes += () if request.only_known else warnings_about(events, changes.facts, today())
    count = sum(len(each.instruments) if type(each) is DividendRun else 1 for each in events)
    if not dry_run:
        store.append(index, _drained(events), actor, sources=request.source_files(events))
    if set_aside := changes.delta.set_aside:
        notes.append(f"left out, as a correction replaced or voided them: {some(set_aside)}")
    if profile:
        notes.append(reading_options.save(profile))
    rows = [Loaded(kind, each.new, each.replaced, each.skipped) for kind, each in changes.delta.tallies.items()]
    if request.voids:
        rows.append(Loaded("void", len(request.voids), 0, 0))
    readings = changes.delivered.readings if changes.delivered else ()
    sample = Table.of(FactChange, _sample(events, changes.facts) if dry_run else ())
    return LoadResult(code, dry_run, count, Table.of(Loaded, rows), Table.of(Reading, readings), sample, tuple(notes))


def _drained(events: list[ev.Event]) -> Iterator[ev.Event]:
    """Empties the list as it goes, so that the store's rows take the memory that their events leave."""
    events.reverse()
    while events:
        yield events.pop()


def _sample(events: list[ev.Event], facts: Facts) -> Iterator[FactChange]:
    for _, alike in groupby(events, lambda each: each.kind):
        first, *others = alike
        changes = [change for each in (first, *others[-1:]) for change in changes_of(each, facts)]
        yield from changes[:_SAMPLED] + changes[_SAMPLED:][-_SAMPLED:]
        if isinstance(first, ev.InstrumentsRecorded):  # later closes may be of these
            facts = facts.changed_by([first])


def _require_unpublished(as_known: AsKnown, index: Index, changes: ChangeSet, request: Request) -> None:
    events, through = changes.delta.events, index.published_through
    if through is None:
        return
    trial, dated_back = copy(index), []
    for fact in (each for each in events if isinstance(each, ev.Fact)):
        if part := published_part(trial, fact):
            cause = f"{_place(fact, part[1], changes)}{part[0]} concerns a published day"
            raise _refusal(index.code, cause, [fact], request)
        if first_day_dated([fact], index) <= through or can_reschedule(fact):
            dated_back.append(fact)
        if isinstance(fact, ev.InstrumentsRecorded):
            trial.list_instruments(fact)
    if not dated_back:
        return
    try:
        moved = what_would_move(as_known, index, events)
    except CalculationError as error:
        moved = f"a published day, on which {error}"
    if moved:
        alone = len(dated_back) == 1
        cause = f"{_place(dated_back[0], None, changes)}this" if alone else "the facts that are dated in the past"
        raise _refusal(index.code, f"{cause} would change {moved}", dated_back, request)


def _place(fact: ev.Fact, subject: str | None, changes: ChangeSet) -> str:
    if isinstance(fact, ev.FactVoided) or changes.delivered is None:
        return ""
    return f"{changes.delivered.locate(fact, subject)}: "


def _refusal(code: str, cause: str, culprits: list[ev.Fact], request: Request) -> RefusedError:
    named = [str(each).strip() for each in request.voids]

    def flags(fact: ev.Fact) -> list[str]:
        if not isinstance(fact, ev.FactVoided):
            return [f"--{_FLAGS.get(fact.kind, fact.kind)} FILE"]
        asked = [f"--void {shlex.quote(each)}" for each in named if int(each.partition(":")[0]) == fact.event]
        return asked or flags(fact.fact)

    given = " ".join(dict.fromkeys(flag for each in culprits for flag in flags(each)))
    command = f"index-ledger correction propose {code} --reason TEXT {given}"
    return RefusedError(f"{cause}. Nothing was recorded. To change it, use `{command}`")
