"""What all of the API's routes have in common."""

from typing import Any, Literal

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from pydantic import BaseModel

from ledger.api import InputError, Table
from ledger.domain.errors import near_matches
from ledger.output.formats import to_json
from ledger.web.access import Permission, router
from ledger.web.downloads import csv_download, with_notes

Format = Literal["json", "csv"]


class Error(BaseModel):
    detail: str


def api_router(permission: Permission) -> APIRouter:
    described_bearer = HTTPBearer(auto_error=False, description="From `index-ledger token create`")
    return router(
        permission,
        prefix="/api",
        tags=[permission.action],
        dependencies=[Depends(described_bearer), Depends(_require_known_parameters)],
        responses={"4XX": {"model": Error, "description": "Bad input, no such thing, or a refusal"}},
        generate_unique_id_function=lambda route: route.name,
    )


def _require_known_parameters(request: Request) -> None:
    """To ignore a misspelt `as_known` would be to give other figures than were asked for."""
    operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = {each["name"]: each["schema"] for each in operation.get("parameters", ()) if each["in"] == "query"}
    for name in request.query_params:
        if name not in known:
            raise InputError(f"there is no parameter {name!r}{near_matches(name, known)}")
        if len(request.query_params.getlist(name)) > 1 and known[name].get("type") != "array":
            raise InputError(f"the parameter {name!r} is given more than once")


def answer(result: object, status: int = 200) -> Response:
    return JSONResponse(to_json(result), status)


def rows(table: Table[Any], format: Format, name: str) -> Response:
    return csv_download(table, name) if format == "csv" else with_notes(answer(table), table)
