"""Routes that record events. The token's user is their actor."""

from typing import Annotated, NamedTuple

from fastapi import File, Response, UploadFile
from pydantic import Field

from ledger.api import Amendment, Approval, Correction, Hold, IncidentDecision, LoadResult, RunResult, Status, Table
from ledger.domain.events import Treatment
from ledger.output.formats import to_json
from ledger.web.access import AMEND, DECIDE, OPERATE, TheLedger
from ledger.web.decisions import AnyDecision
from ledger.web.json_api.conventions import answer, api_router
from ledger.web.json_api.shapes import gives
from ledger.web.uploads import Strict, Upload, receiving
from ledger.workflows.fleet.dispatch import Outcome

operating, amending, deciding = api_router(OPERATE), api_router(AMEND), api_router(DECIDE)


class Load(Upload):
    dry_run: bool = False
    reason: str | None = None
    second_source: str | None = Field(None, description="The closes are from this source, and for checking only")


class Run(Strict):
    through: str | None = None
    accept: str | None = None


class CorrectionProposal(Upload):
    reason: str
    recalculate: bool = False
    renew: int | None = None
    discovered: str | None = None


class IncidentProposal(Upload):
    reason: str
    codes: list[str] = Field([], description="By default every index")
    recalculate: bool = False
    discovered: str | None = None


class AmendmentProposal(Strict):
    guideline: UploadFile
    effective: str
    reason: str


class Decision(Strict):
    reason: str


class CorrectionApproval(Decision):
    treatment: Treatment | None = None
    reselect: bool = False
    rebalance_day: str | None = None


class NewIndex(Strict):
    guideline: UploadFile


class OpenedIncident(NamedTuple):
    incident: str | None
    indices: Table[Outcome]


class RecordedDecision(NamedTuple):
    event: int


@operating.post("/indices", status_code=201, responses=gives(Status, 201))
def create(ledger: TheLedger, form: Annotated[NewIndex, File()]) -> Response:
    """Start an index. `guideline` is its TOML file."""
    with receiving() as uploads:
        return answer(ledger.create(uploads.path_of(form.guideline)), 201)


@operating.post("/indices/{code}/load", responses=gives(LoadResult))
def load(ledger: TheLedger, code: str, form: Annotated[Load, File()]) -> Response:
    """Record facts, all or nothing."""
    with receiving() as uploads:
        inputs, source = uploads.inputs_of(form), form.second_source
        result = ledger.load(code, dry_run=form.dry_run, reason=form.reason, second_source=source, **inputs)
        return answer(uploads.unplaced(to_json(result)))


@operating.post("/indices/{code}/run", responses=gives(RunResult))
def run(ledger: TheLedger, code: str, body: Run | None = None) -> Response:
    """Publish each day up to the last close. A hold is no error: see `held`. `accept` goes on, and says why."""
    return answer(ledger.run(code, **dict(body or Run())))


@operating.post("/indices/{code}/holds/{id}/accept", responses=gives(Hold))
def accept_hold(ledger: TheLedger, code: str, id: str, body: Decision) -> Response:
    """The next run publishes past it."""
    return answer(ledger.accept(code, id, reason=body.reason)[0])


@operating.post("/indices/{code}/corrections", status_code=201, responses=gives(Correction, 201))
def propose_correction(ledger: TheLedger, code: str, form: Annotated[CorrectionProposal, File()]) -> Response:
    with receiving() as uploads:
        inputs = uploads.inputs_of(form)
        case = ledger.propose_correction(
            code,
            reason=form.reason,
            recalculate=form.recalculate,
            renew=form.renew,
            discovered=form.discovered,
            **inputs,
        )
        return answer(uploads.unplaced(to_json(case)), 201)


@deciding.post("/indices/{code}/corrections/{id}/approve", responses=gives(Approval))
def approve_correction(ledger: TheLedger, code: str, id: int, body: CorrectionApproval) -> Response:
    """By default with the treatment that the policy recommends, and with the selections on record."""
    return answer(ledger.approve_correction(code, id, **dict(body)))


@deciding.post("/indices/{code}/corrections/{id}/reject", responses=gives(Correction))
def reject_correction(ledger: TheLedger, code: str, id: int, body: Decision) -> Response:
    return answer(ledger.reject_correction(code, id, reason=body.reason))


@operating.post("/incidents", status_code=201, responses=gives(OpenedIncident, 201, 200))
def open_incident(ledger: TheLedger, form: Annotated[IncidentProposal, File()]) -> Response:
    """Propose one correction in every index that it touches. `incident` is null if it touches none."""
    with receiving() as uploads:
        outcomes = ledger.propose_corrections(
            form.codes or None,
            reason=form.reason,
            recalculate=form.recalculate,
            discovered=form.discovered,
            **uploads.inputs_of(form),
        )
        said = uploads.unplaced(to_json(OpenedIncident(outcomes.incident, outcomes)))
        return answer(said, 201 if outcomes.incident else 200)


@operating.post("/incidents/{id}/renew", responses=gives(list[Outcome]))
def renew_incident(ledger: TheLedger, id: str, body: Decision) -> Response:
    """Propose anew those of its corrections that are outdated."""
    return answer(ledger.renew_incident(id, reason=body.reason))


@deciding.post("/incidents/{id}/approve", responses=gives(IncidentDecision))
def approve_incident(ledger: TheLedger, id: str, body: CorrectionApproval) -> Response:
    """By default each index gets the treatment that its policy recommends. Repeat it if it was interrupted."""
    return answer(ledger.approve_incident(id, **dict(body)))


@deciding.post("/incidents/{id}/reject", responses=gives(IncidentDecision))
def reject_incident(ledger: TheLedger, id: str, body: Decision) -> Response:
    return answer(ledger.reject_incident(id, reason=body.reason))


@amending.post("/indices/{code}/amendments", status_code=201, responses=gives(Amendment, 201))
def propose_amendment(ledger: TheLedger, code: str, form: Annotated[AmendmentProposal, File()]) -> Response:
    """`guideline` is the whole new version, as a TOML file."""
    with receiving() as uploads:
        guideline = uploads.path_of(form.guideline)
        return answer(ledger.propose_amendment(code, guideline, effective=form.effective, reason=form.reason), 201)


@deciding.post("/indices/{code}/amendments/{id}/approve", responses=gives(Amendment))
def approve_amendment(ledger: TheLedger, code: str, id: int, body: Decision) -> Response:
    """One vote. The one that reaches the quorum adopts the amendment."""
    return answer(ledger.approve_amendment(code, id, reason=body.reason))


@deciding.post("/indices/{code}/amendments/{id}/reject", responses=gives(Amendment))
def reject_amendment(ledger: TheLedger, code: str, id: int, body: Decision) -> Response:
    return answer(ledger.reject_amendment(code, id, reason=body.reason))


@deciding.post("/indices/{code}/decisions", status_code=201, responses=gives(RecordedDecision, 201))
def decide(ledger: TheLedger, code: str, body: AnyDecision) -> Response:
    """Any of the `decide` commands, named by `kind`."""
    return answer(RecordedDecision(body.record(ledger, code)), 201)


ROUTERS = (operating, amending, deciding)
