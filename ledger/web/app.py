"""The application, put together."""

import mimetypes
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from anyio import Semaphore
from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI, Request, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.openapi.utils import get_openapi
from fastapi.responses import PlainTextResponse
from fastapi.staticfiles import StaticFiles

from ledger.api import Ledger
from ledger.domain.release import VERSION
from ledger.web import errors
from ledger.web.headers import protected
from ledger.web.jobs import Jobs
from ledger.web.json_api import analysis, evidence, governance, monitoring, reads, shapes, writes
from ledger.web.memory import Memory, RememberingLedger
from ledger.web.pages import (
    audit,
    charts,
    correcting,
    deliveries,
    events,
    holds,
    levels,
    oversight,
    proposals,
    sign_in,
    today,
    work,
)
from ledger.web.settings import ServerSettings
from ledger.web.shelf import Shelf
from ledger.web.throttle import Throttle

_THREADS = 12  # with the jobs, fewer than the database's pool has connections
_SLOW_AT_ONCE = 2

# On Windows the types come from the registry, which often has a wrong one for scripts. A browser then refuses them.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

_PAGES = (levels, charts, today, deliveries, holds, correcting, proposals, oversight, events, audit, work, sign_in)
_API = (reads, governance, analysis, evidence, writes, monitoring)
ROUTES = [route for module in (*_PAGES, *_API) for router in module.ROUTERS for route in router.routes]

_DESCRIPTION = """Figures are JSON strings, so that no digit is lost. An error has a `detail` and a stable `code`.
Every list takes `skip` and `limit`, and its `Link` header names the next page.
A write needs the header `Authorization: Bearer TOKEN`; so does a read, unless the server is on loopback."""


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return _description()


def create_app(ledger: Ledger, settings: ServerSettings | None = None) -> FastAPI:
    app = _Application(openapi_url=None, lifespan=_lifespan)
    app.state.ledger, app.state.settings, app.state.throttle = ledger, settings or ServerSettings(), Throttle()
    app.state.memory, app.state.reader = Memory(), RememberingLedger(ledger)
    app.state.jobs, app.state.shelf = Jobs(ledger), Shelf()
    app.state.slow_turns = Semaphore(_SLOW_AT_ONCE)
    app.router.routes.extend(ROUTES)  # to include their routers would build each route a second time
    for suffix, media_type in _STATIC_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(packages=[("ledger.web", "static")]))
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.middleware("http")(_check_host)
    errors.explain_in(app)
    return app


@cache
def _description() -> dict[str, Any]:
    described = get_openapi(title="Index Ledger", version=VERSION, description=_DESCRIPTION, routes=ROUTES)
    schemas = described["components"]["schemas"]
    assert not schemas.keys() & shapes.COMPONENTS.keys(), "a request and a result have the same name"
    schemas |= shapes.COMPONENTS
    return described


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    # An audit pack is held in memory behind one connection, which threads must not share.
    current_default_thread_limiter().total_tokens = 1 if app.state.ledger.read_only else _THREADS
    yield


async def _check_host(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    """A page of another site can point its own name at this server, and would then read it as its own."""
    name, (own_address, _) = _host_name(request), request.scope.get("server") or (None, None)
    if name and (name == own_address or request.app.state.settings.answers_to(name)):
        response = await answer(request)
    else:
        response = PlainTextResponse("This server doesn't answer to that host name. See `serve --allow-host`.", 400)
    return protected(request, response)


def _host_name(request: Request) -> str | None:
    header = request.headers.get("host", "")
    try:
        parts = urlsplit(f"//{header}")
    except ValueError:
        return None
    return parts.hostname if parts.netloc == header and "@" not in header else None
