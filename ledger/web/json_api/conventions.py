"""What all of the API's routes have in common."""

from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer

from ledger.api import InputError, Table
from ledger.domain.errors import near_matches
from ledger.output.formats import to_json
from ledger.web.access import Permission, router
from ledger.web.downloads import csv_download, with_notes
from ledger.web.errors import Code
from ledger.web.json_api.shapes import gives
from ledger.web.rendering import here

Format = Literal["json", "csv"]
Skip = Annotated[int, Query(ge=0, le=10**15, description="How many rows to leave out at the start")]


class Error(NamedTuple):
    """`code` is for programs, and stays the same from release to release. `detail` is for people."""

    detail: str
    code: Code


def api_router(permission: Permission, prefix: str = "/api") -> APIRouter:
    described_bearer = HTTPBearer(auto_error=False, description="From `index-ledger token create`")
    causes = {"4XX": "Bad input, no such thing, or a refusal", "5XX": "The database or the server has failed"}
    return router(
        permission,
        prefix=prefix,
        tags=[permission.action],
        dependencies=[Depends(described_bearer), Depends(_require_known_parameters)],
        default_response_class=Response,  # which has no media type, so that each route must state its own
        responses={status: gives(Error)[200] | {"description": said} for status, said in causes.items()},
        generate_unique_id_function=lambda route: route.name,
    )


def _require_known_parameters(request: Request) -> None:
    """To ignore a misspelt `as_known` would be to give other figures than were asked for."""
    if not request.query_params:
        return
    operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = {each["name"]: each["schema"] for each in operation.get("parameters", ()) if each["in"] == "query"}
    for name in request.query_params:
        if name not in known:
            raise InputError(f"there is no parameter {name!r}{near_matches(name, known)}")
        if len(request.query_params.getlist(name)) > 1 and known[name].get("type") != "array":
            raise InputError(f"the parameter {name!r} is given more than once")


def answer(result: object, status: int = 200) -> Response:
    return JSONResponse(to_json(result), status)


class RowsRequest:
    """The one way in which rows are asked for: `skip` and `limit` cut a page out, and a header links to the next."""

    def __init__(
        self,
        request: Request,
        skip: Skip = 0,
        limit: Annotated[int | None, Query(ge=1, le=10**15, description="The most rows; by default all")] = None,
        format: Format = "json",
    ) -> None:
        self._request, self.skip, self.limit, self._format = request, skip, limit, format

    @property
    def end(self) -> int | None:
        return None if self.limit is None else self.skip + self.limit

    def of(self, table: Table[Any], name: str) -> Response:
        """The page that was asked for, out of all the rows."""
        page = Table(table.columns, table.rows[self.skip : self.end], table.notes)
        return self.page(page, name, more=self.skip + len(page) < len(table))

    def page(self, rows: Table[Any], name: str, *, more: bool) -> Response:
        response = csv_download(rows, name) if self._format == "csv" else with_notes(answer(rows), rows)
        if more:
            response.headers["Link"] = f'<{here(self._request, skip=self.end)}>; rel="next"'
        return response


Rows = Annotated[RowsRequest, Depends()]
