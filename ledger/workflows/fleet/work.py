"""What a fleet does to each of its indices."""

from datetime import date

from ledger.domain.wording import counted
from ledger.store.event_store import Store
from ledger.workflows.auditing import verify
from ledger.workflows.auditing.independent import verify_independently
from ledger.workflows.changes.change_set import Request
from ledger.workflows.correcting import propose
from ledger.workflows.fleet.dispatch import Outcome
from ledger.workflows.operating import load, publish
from ledger.workflows.retry import retrying


def load_one(request: Request, actor: str, dry_run: bool, store: Store, code: str) -> Outcome:
    result = retrying(lambda: load.load(store, code, request, actor, dry_run=dry_run))
    counts = [f"{row.kind} ({row.new + row.replaced:,})" for row in result.facts if row.new or row.replaced]
    said = ("would record " if dry_run else "recorded ") + ", ".join(counts)
    detail = "; ".join([said if result.events else "nothing new", *result.notes])
    return Outcome(code, "done" if result.events else "unchanged", detail)


def run_one(actor: str, through: date | None, accept: str | None, store: Store, code: str) -> Outcome:
    result = retrying(lambda: publish.run(store, code, actor, through, accept))
    said = f"{counted(result.days, 'day')} published; the index stands at {result.published_through or 'its start'}"
    for status, noun in (("accepted", "accepted hold"), ("warning", "warning")):
        if found := [each for each in result.remarks if each.status == status]:
            said += f"; {counted(len(found), noun)}, such as: {_one_of_each_check(found)}"
    if result.held:
        holds = [each.message for each in result.remarks if each.status == "held"]
        return Outcome(code, "held", f"{said}. Held: {'. Held: '.join(holds)}" if holds else said)
    return Outcome(code, "done" if result.days else "unchanged", said)


def _one_of_each_check(remarks: list[publish.Remark]) -> str:
    """So that a rare warning, as of a calendar's end, is not hidden behind the everyday ones."""
    firsts: dict[str, str] = {}
    for each in remarks:
        firsts.setdefault(each.check, each.message)
    return ". Also: ".join(firsts.values())


def verify_one(independent: bool, store: Store, code: str) -> Outcome:
    result = verify.verify(store, code)
    result = verify_independently(store, result) if independent else result
    if result.fault:
        return Outcome(code, "fault", result.fault)
    return Outcome(
        code, "done", ". ".join([f"{counted(result.events, 'event')} verified", *result.notes[-1:] * independent])
    )


def propose_one(request: Request, actor: str, given: propose.Circumstances, store: Store, code: str) -> Outcome:
    try:
        found = retrying(lambda: propose.propose(store, code, request, actor, given))
    except propose.NothingToCorrectError as nothing:
        return Outcome(code, "unchanged", str(nothing))
    except propose.NotYetPublishedError as early:  # if it went unnoticed, the next run would publish the error
        return Outcome(code, "unchanged" if given.recalculate else "unpublished", str(early))
    impact = f"{counted(found.days, 'day')}, up to {found.largest_bp} bp" if found.days else "no level changes"
    return Outcome(code, "done", f"correction {found.id} proposed: {impact}")
