"""Record facts from files, all or nothing."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError, RefusedError
from ledger.domain.index import Index
from ledger.domain.published_facts import published_part
from ledger.intake.reading import Reading
from ledger.store.event_store import Store
from ledger.workflows.assessment import first_day_replayed, what_would_move
from ledger.workflows.bulk import in_bulk
from ledger.workflows.knowledge import Knowledge
from ledger.workflows.offers import Request, weigh
from ledger.workflows.table import Table
from projections.facts import Facts
from projections.parts import FactChange, changes_of

if TYPE_CHECKING:
    from ledger.intake.delivery import Delivery

_SAMPLED = 3
_FLAGS = {"action": "actions", "selection": "selections", "review_data": "review-data"}


class Loaded(NamedTuple):
    """Counts of single closes, rates, fields and so on."""

    kind: str
    new: int
    replaced: int
    already_recorded: int


@dataclass(frozen=True)
class LoadResult:
    code: str
    dry_run: bool
    events: int  # that were recorded, or would be
    facts: Table[Loaded]
    files: Table[Reading]
    sample: Table[FactChange]  # of a dry run: the first and last facts of each kind
    notes: tuple[str, ...]


@in_bulk()
def load(store: Store, code: str, request: Request, actor: str, *, dry_run: bool = False) -> LoadResult:
    index = store.index(code)
    knowledge = Knowledge(store, code, index.version)
    offer = weigh(knowledge, request, correcting=False)
    events, notes = offer.found.events, offer.notes
    _require_unpublished(knowledge, index, events, request)
    if not dry_run:
        store.append(index, events, actor)
    if corrected := offer.found.corrected:
        notes.append(f"left out, as corrections set them aside: {some(corrected)}")
    rows = [Loaded(kind, each.new, each.replaced, each.skipped) for kind, each in offer.found.tallies.items()]
    if request.voids:
        rows.append(Loaded("void", len(request.voids), 0, 0))
    readings = request.delivery.readings if request.delivery else ()
    sample = Table.of(FactChange, _sample(events, offer.facts) if dry_run else ())
    return LoadResult(
        code, dry_run, len(events), Table.of(Loaded, rows), Table.of(Reading, readings), sample, tuple(notes)
    )


def _sample(events: list[ev.Event], facts: Facts) -> Iterator[FactChange]:
    for _, alike in groupby(events, lambda each: each.kind):
        first, *others = alike
        changes = [change for each in (first, *others[-1:]) for change in changes_of(each, facts)]
        yield from changes[:_SAMPLED] + changes[_SAMPLED:][-_SAMPLED:]
        if isinstance(first, ev.InstrumentsRecorded):  # later closes may be of these
            facts = facts.changed_by([first])


def _require_unpublished(
    knowledge: Knowledge, index: Index, events: list[ev.Event], delivery: "Delivery | None"
) -> None:
    through = index.published_through
    if through is None:
        return
    trial, dated_back = copy(index), []
    for fact in (each for each in events if isinstance(each, ev.Fact)):
        if part := published_part(trial, fact):
            raise _refusal(index.code, fact, f"{part[0]} is published", part[1], delivery)
        if first_day_replayed([fact], index) <= through:
            dated_back.append(fact)
        if isinstance(fact, ev.InstrumentsRecorded):
            trial.list_instruments(fact)
    if not dated_back:
        return
    try:
        moved = what_would_move(knowledge, index, events)
    except CalculationError as error:
        moved = f"a published day, on which {error}"
    if moved:
        kinds = " or ".join(dict.fromkeys(_FLAGS.get(each.kind, each.kind) for each in dated_back))
        raise _refusal(index.code, dated_back[0], f"the {kinds} dated in the past would change {moved}", None, delivery)


def _refusal(code: str, fact: ev.Fact, cause: str, subject: str | None, delivery: "Delivery | None") -> RefusedError:
    if isinstance(fact, ev.FactVoided) or delivery is None:
        where, flags = "", f"--void {getattr(fact, 'event', 'N')}"
    else:
        where, flags = f"{delivery.locate(fact, subject)}: ", f"--{_FLAGS.get(fact.kind, fact.kind)} FILE"
    command = f"index-ledger correction propose {code} --reason TEXT {flags}"
    return RefusedError(f"{where}{cause}. Nothing was recorded. To change it, use `{command}`")
