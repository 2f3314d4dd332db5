"""Accept single holds, each for its own reason. The next run publishes past them."""

from collections.abc import Sequence

from ledger.domain import events as ev
from ledger.domain.errors import InputError, NotFoundError, RefusedError
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.holds import id_of
from ledger.workflows.reading.holds import Hold, accepted_ahead, holds_ahead, table_of


@in_bulk()
def accept(store: Store, code: str, ids: Sequence[str], reason: str, actor: str) -> Table[Hold]:
    """All or nothing. A hold that is accepted already keeps its first reason."""
    if not ids:
        raise InputError(f"name the holds to accept by their ids, which `index-ledger holds {code}` lists")
    index = store.index(code)
    as_known, found = AsKnown(store, code, index.version), dict[str, ev.Finding]()
    for hold in holds_ahead(as_known, index):
        if id_of(hold) in ids:
            found[id_of(hold)] = hold
        if found.keys() >= set(ids):
            break
    for key in ids:
        if key not in found:
            gone = "its input has changed, or its day is published"
            raise NotFoundError(f"{code} has no hold {key!r}. If it had, {gone}. See `index-ledger holds {code}`")
        if not found[key].acceptable:
            raise RefusedError(f"hold {key} can't be accepted, as there is no level to publish: {found[key].message}")
    done = accepted_ahead(as_known)
    new = [
        ev.WarningAccepted(day=each.day, finding=each, reason=reason) for key, each in found.items() if key not in done
    ]
    store.append(index, new, actor)
    return table_of(found.values(), found)
