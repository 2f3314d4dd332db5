"""From a template and its tables to a response. With `?csv=NAME`, a page gives that table whole instead."""

import re
import secrets
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from markupsafe import Markup, escape

from ledger.api import NotFoundError, Table
from ledger.output.html import NO_FIGURE, change, figure, signed, templates
from ledger.web import access
from ledger.web.downloads import csv_download
from ledger.web.headers import static_version
from ledger.web.paging import Page, asked_for, page_of

_POWERS = {2: "million", 3: "billion", 4: "trillion"}  # of a thousand
_PERMISSIONS = {"operate": access.OPERATE, "amend": access.AMEND, "decide": access.DECIDE}


def render(
    request: Request,
    template: str,
    tables: Mapping[str, Table[Any]] | None = None,
    *,
    shown: Mapping[str, Sequence[Any] | Page] | None = None,
    http_status: int = 200,
    **context: Any,
) -> Response:
    """`shown` has the rows for the page, where they are arranged otherwise than the table for download."""
    if tables and (name := request.query_params.get("csv")):
        if name not in tables:
            raise NotFoundError(f"this page has no table {name!r}; it has {', '.join(tables)}")
        as_known = request.query_params.get("as_known")
        moment = f" as known at {as_known}" if as_known else ""
        return csv_download(tables[name], f"{request.scope['path'].removeprefix('/indices')} {name}{moment}")
    pages = {
        name: rows if isinstance(rows, Page) else page_of(rows, asked_for(request, name))
        for name, rows in {**(tables or {}), **(shown or {})}.items()
    }
    refusal = getattr(request.state, "refusal", None)  # of the form that was just posted
    common = {
        "path": request.scope["path"],
        "query": request.query_params,
        "code": request.path_params.get("code"),
        "status": None,
        "user": access.user_of(request),
        "read_only": request.app.state.ledger.read_only,
        "csrf": access.form_token(access.browser_secret(request)),
        "once": secrets.token_hex(8),
        "may": {name: access.may(request, permission) for name, permission in _PERMISSIONS.items()},
        "typed": access.typed_in(request),
        "refusal": refusal,
        "here": partial(here, request),
        "within": partial(within, request),
        "address": address,
        "static_version": static_version(),
        "pages": pages,
        "notes": {name: table.notes for name, table in (tables or {}).items()},
    }
    html = _TEMPLATES.get_template(template).render(common | context)
    return HTMLResponse(html, refusal.status if refusal else http_status)


def here(request: Request, **changes: object) -> str:
    """This page's address, with some parameters changed."""
    kept = [(name, value) for name, value in request.query_params.multi_items() if name not in changes]
    return _address(request.scope["path"], [*kept, *changes.items()])


def within(request: Request, code: str, *parts: object, **parameters: object) -> str:
    """The address of a page of an index, at the same point of knowledge as this page."""
    parameters = {"as_known": request.query_params.get("as_known")} | parameters
    return address("indices", code, *parts, **parameters)


def address(*parts: object, **parameters: object) -> str:
    return _address("/" + "/".join(map(str, parts)), list(parameters.items()))


def _address(path: str, parameters: list[tuple[str, object]]) -> str:
    given = [(name, value) for name, value in parameters if value not in (None, "")]
    return quote(path) + (f"?{urlencode(given)}" if given else "")


def _sentence(message: str) -> str:
    """A file's name keeps its case."""
    opening = message[:1].upper() if message.partition(" ")[0].isalpha() else message[:1]
    return opening + message[1:] + ("" if message.endswith((".", "?")) else ".")


def _readable(text: object) -> Markup | str:
    """A review's figure to five digits, with all of them under the pointer. Words stay as they are."""
    if not re.fullmatch(r"-?\d+(\.\d+)?(E[-+]?\d{1,3})?", str(text)):
        return str(text or "")
    number = Decimal(str(text))
    power = min(number.adjusted() // 3, max(_POWERS))
    scale = power if power in _POWERS else 0
    short = Context(max(5, number.adjusted() - 3 * scale + 1)).create_decimal(number).scaleb(-3 * scale).normalize()
    return Markup('<span title="{}">{}</span>').format(figure(number), f"{short:,f} {_POWERS.get(scale, '')}".strip())


def _grouped(text: str) -> str:
    """With commas in its long numbers."""
    return re.sub(r"(?<![\w.])[1-9]\d{4,29}\b", lambda found: f"{int(found[0]):,}", text)


def _effect(bp: Decimal | None) -> str:
    """On a level: in basis points, and from one percent on in percent."""
    return NO_FIGURE if bp is None else f"{signed(bp)} bp" if abs(bp) < 100 else change(bp.scaleb(-4))


def _aligned(notice: str) -> Markup:
    """Its sentences wrap on a narrow screen. Its table of levels keeps its lines, and scrolls."""
    before, heading, rows = notice.partition("Day         Series")
    return escape(before) + (
        Markup('<span class="scroll table" tabindex="0">{}</span>').format(heading + rows) if rows else ""
    )


_TEMPLATES = templates("ledger.web")
_TEMPLATES.filters |= {"readable": _readable, "sentence": _sentence, "grouped": _grouped}
_TEMPLATES.filters |= {"effect": _effect, "aligned": _aligned}
