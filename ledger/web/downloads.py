"""Files for the browser to save."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fastapi import Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from ledger.api import Table
from ledger.output.formats import to_csv

ZIP = "application/zip"
EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ANY_FILE = "application/octet-stream"


def download(content: str | bytes, media_type: str, name: str) -> Response:
    return Response(content, media_type=media_type, headers=_saved_as(name))


def zip_download(name: str, write: Callable[[Path], object]) -> Response:
    """An archive that may be larger than memory. It is deleted once it has been sent."""
    folder = TemporaryDirectory(prefix="index-ledger-")
    write(path := Path(folder.name) / "archive.zip")
    return FileResponse(path, media_type=ZIP, headers=_saved_as(name), background=BackgroundTask(folder.cleanup))


def plain_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9._]+", "-", name).strip("-")


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{plain_name(name)}"'}


def csv_download(table: Table[Any], name: str) -> Response:
    return with_notes(download(to_csv(table), "text/csv", f"{name}.csv"), table)


def report_download(html: str, code: str | None, start: str, end: str) -> Response:
    return download(html, "text/html", f"report-{code or 'all'}-{start}-to-{end}.html")


def with_notes(response: Response, table: Table[Any]) -> Response:
    """Rows have no place for a note, such as that the levels are back-tested."""
    if table.notes:
        response.headers["Ledger-Notes"] = json.dumps(table.notes)
    return response
