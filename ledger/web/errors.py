"""Errors as pages, or as JSON under /api: with the ledger's own message, and without the database's whereabouts."""

import logging
import re
from http import HTTPStatus
from typing import Any, Literal
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.exceptions import HTTPException

from ledger.api import CalculationError, ConflictError, FaultError, InputError, LedgerError, NotFoundError, StorageError
from ledger.web.access import came_from, is_api
from ledger.web.headers import protected
from ledger.web.rendering import here, render

# Programs rely on these, so none is ever renamed.
Code = Literal[
    "bad_input",
    "not_signed_in",
    "not_allowed",
    "not_found",
    "wrong_method",
    "refused",
    "conflict",
    "fault",
    "too_large",
    "no_level",
    "internal",
    "unavailable",
]

UNEXPECTED = "something went wrong inside Index Ledger; the server's log has the details"

# The first that fits.
_OF_THE_LEDGER: tuple[tuple[type[LedgerError], int, Code], ...] = (
    (NotFoundError, 404, "not_found"),
    (InputError, 400, "bad_input"),
    (CalculationError, 422, "no_level"),
    (ConflictError, 409, "conflict"),
    (StorageError, 503, "unavailable"),
    (FaultError, 409, "fault"),
    (LedgerError, 409, "refused"),
)
_BY_STATUS: dict[int, Code] = {
    401: "not_signed_in",
    403: "not_allowed",
    404: "not_found",
    405: "wrong_method",
    413: "too_large",
    500: "internal",
}
_EXPECTED = {"date": "a valid date, such as 2024-03-15", "int": "a whole number"}  # by the kind of pydantic's error
_TITLES = {401: "Sign in first", 403: "Not allowed", 404: "Not found", 503: "The ledger is unavailable"}

_log = logging.getLogger("uvicorn.error")


def explain_in(app: FastAPI) -> None:
    for kind in (LedgerError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _answer)


def status_of(error: LedgerError) -> int:
    return next(status for kind, status, _ in _OF_THE_LEDGER if isinstance(error, kind))


def _code_of(error: Exception, status: int) -> Code:
    codes = (code for kind, _, code in _OF_THE_LEDGER if isinstance(error, kind))
    return next(codes, _BY_STATUS.get(status, "bad_input"))


def message_of(request: Request, error: LedgerError) -> str:
    database = re.escape(request.app.state.ledger.name)
    message = re.sub(rf"(the database )?(?<!\S){database}(?!\S)", "the ledger", str(error))
    if isinstance(error, StorageError):
        _log.error("%s", error)
        return message.partition(" (")[0]  # the driver's own words may name a host or a file
    return message


def _answer(request: Request, error: Exception) -> Response:
    status, message = _understood(request, error)
    headers = dict(getattr(error, "headers", None) or {})
    if is_api(request):
        challenge = {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else {}
        said = {"detail": message, "code": _code_of(error, status)}
        response: Response = JSONResponse(said, status, headers | challenge)
    elif status == HTTPStatus.UNAUTHORIZED and request.method == "GET":
        response = RedirectResponse(f"/sign-in?{urlencode({'next': here(request)})}", 303)
    else:
        title = _TITLES.get(status, "That can't be done")
        form = came_from(request) if request.method == "POST" and status < HTTPStatus.INTERNAL_SERVER_ERROR else None
        response = render(request, "error.html", http_status=status, title=title, message=message, form=form)
        response.headers.update(headers)
    return protected(request, response)


def _understood(request: Request, error: Exception) -> tuple[int, str]:
    match error:
        case LedgerError():
            return status_of(error), message_of(request, error)
        case HTTPException(status_code=404):
            return 404, "there is nothing at this address"
        case HTTPException():
            return error.status_code, error.detail
        case RequestValidationError():
            causes = "; ".join(_cause(each, plainly=not is_api(request)) for each in error.errors())
            return 400, causes.encode(errors="replace").decode()
    return 500, UNEXPECTED


def _cause(found: dict[str, Any], *, plainly: bool) -> str:
    expected = _EXPECTED.get(found["type"].partition("_")[0]) if plainly else None
    return f"{found['input']!r} is not {expected}" if expected else f"{found['loc'][-1]}: {found['msg']}"
