"""Routes that give an auditor something to take away."""

from typing import Annotated

from fastapi import Query, Response

from ledger.api import Seal
from ledger.web.access import READ, SLOW, TheLedger
from ledger.web.downloads import ANY_FILE, EXCEL, ZIP, download, zip_download
from ledger.web.json_api.conventions import Rows, api_router
from ledger.web.json_api.shapes import gives, lists, sends
from ledger.web.parameters import Day, First, Last, PointInTime, Series, Whole
from ledger.workflows.evidence.summary import SAMPLE_DAYS
from ledger.workflows.reading.source_files import SourceFile

api = api_router(READ)


@api.get("/indices/{code}/seal", responses=gives(Seal), dependencies=SLOW)
def seal(ledger: TheLedger, code: str) -> Response:
    """The head of the chain, to keep elsewhere. It is not signed, as the server has no key."""
    sealed = ledger.seal(code)
    return download(sealed.model_dump_json(indent=2), "application/json", f"{code} seal {sealed.events}.json")


@api.get("/indices/{code}/pack", responses=sends(ZIP), dependencies=SLOW)
def audit_pack(ledger: TheLedger, code: str) -> Response:
    """Every event of the index, its levels and a seal."""
    return zip_download(f"{code} audit pack.zip", lambda path: ledger.export(code, path))


@api.get("/indices/{code}/evidence", responses=sends(ZIP), dependencies=SLOW)
def evidence(
    ledger: TheLedger, code: str, start: First, end: Last, seed: Whole = None, sample: int = SAMPLE_DAYS
) -> Response:
    """The lists, the controls and a sample of days for a period, with the independent verification."""
    name = f"{code} evidence {start} to {end}.zip"
    return zip_download(name, lambda path: ledger.evidence(code, path, start, end, seed=seed, sample=sample))


@api.get("/indices/{code}/workbook", responses=sends(EXCEL))
def workbook(
    ledger: TheLedger, code: str, series: Series = None, day: Day = None, as_known: PointInTime = None
) -> Response:
    """An Excel file whose formulas recalculate one level."""
    return download(ledger.workbook(code, series, day, as_known=as_known), EXCEL, f"{code} {day or 'last day'}.xlsx")


@api.get("/indices/{code}/events/{number}/sources", responses=lists(SourceFile))
def source_files(ledger: TheLedger, rows: Rows, code: str, number: int) -> Response:
    """The files that the event was read from."""
    return rows.of(ledger.source_files(code, number), f"{code} sources of event {number}")


@api.get("/sources/{sha256}", responses=sends(ANY_FILE))
def source_file(
    ledger: TheLedger, sha256: str, name: Annotated[str, Query(description="To save it as")] = ""
) -> Response:
    """A file, byte for byte as it was loaded."""
    return download(ledger.source_file(sha256), ANY_FILE, name or sha256)


ROUTERS = (api,)
