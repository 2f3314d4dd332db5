"""Files for the browser to save."""

import json
import re
from typing import Any

from fastapi import Response

from ledger.api import Table
from ledger.output.formats import to_csv


def download(content: str | bytes, media_type: str, name: str) -> Response:
    plain_name = re.sub(r"[^A-Za-z0-9._]+", "-", name).strip("-")
    headers = {"Content-Disposition": f'attachment; filename="{plain_name}"'}
    return Response(content, media_type=media_type, headers=headers)


def csv_download(table: Table[Any], name: str) -> Response:
    return with_notes(download(to_csv(table), "text/csv", f"{name}.csv"), table)


def report_download(html: str, code: str | None, start: str, end: str) -> Response:
    return download(html, "text/html", f"report-{code or 'all'}-{start}-to-{end}.html")


def with_notes(response: Response, table: Table[Any]) -> Response:
    """Rows have no place for a note, such as that the levels are back-tested."""
    if table.notes:
        response.headers["Ledger-Notes"] = json.dumps(table.notes)
    return response
