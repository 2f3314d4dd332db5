"""What a fleet does to each of its indices."""

from datetime import date

from ledger.store.event_store import Store
from ledger.workflows import correct, load, publish, verify
from ledger.workflows.fleet import Outcome
from ledger.workflows.offers import Request
from ledger.workflows.retry import retrying
from projections.summaries import counted


def load_one(request: Request, actor: str, dry_run: bool, store: Store, code: str) -> Outcome:
    result = retrying(lambda: load.load(store, code, request, actor, dry_run=dry_run))
    counts = [f"{row.kind} {row.new + row.replaced:,}" for row in result.facts if row.new or row.replaced]
    said = ("would record " if dry_run else "recorded ") + ", ".join(counts)
    return Outcome(code, "done", said) if result.events else Outcome(code, "unchanged", "nothing new")


def run_one(actor: str, through: date | None, accept: str | None, store: Store, code: str) -> Outcome:
    result = retrying(lambda: publish.run(store, code, actor, through, accept))
    said = f"{counted(result.days, 'day')} published, through {result.published_through}"
    for status, noun in (("accepted", "accepted hold"), ("warning", "warning")):
        if found := [each for each in result.remarks if each.status == status]:
            said += f"; {counted(len(found), noun)}, such as: {found[0].message}"
    if result.held:
        return Outcome(
            code, "held", "; ".join([said, *(each.message for each in result.remarks if each.status == "held")])
        )
    return Outcome(code, "done" if result.days else "unchanged", said)


def verify_one(store: Store, code: str) -> Outcome:
    result = verify.verify(store, code)
    return (
        Outcome(code, "done", f"{result.events:,} events verified")
        if result.ok
        else Outcome(code, "fault", result.fault or "")
    )


def propose_one(request: Request, actor: str, recalculate: bool, store: Store, code: str) -> Outcome:
    try:
        found = retrying(lambda: correct.propose(store, code, request, actor, recalculate=recalculate))
    except correct.NothingToCorrectError as nothing:
        return Outcome(code, "unchanged", str(nothing))
    return Outcome(
        code, "done", f"correction {found.id} proposed: {counted(found.days, 'day')}, up to {found.largest_bp} bp"
    )
