"""The application, put together."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.staticfiles import StaticFiles

from ledger.api import Ledger
from ledger.domain.release import VERSION
from ledger.web import errors
from ledger.web.headers import protected
from ledger.web.json_api import governance, reads, writes
from ledger.web.pages import audit, levels, oversight, proposals, sign_in
from ledger.web.settings import ServerSettings
from ledger.web.throttle import Throttle

_THREADS = 12  # fewer than the database's pool has connections

_DESCRIPTION = """Figures are JSON strings, so that no digit is lost. An error is an object with a `detail`.
A write needs the header `Authorization: Bearer TOKEN`; so does a read, unless the server is on loopback."""


def create_app(ledger: Ledger, settings: ServerSettings | None = None) -> FastAPI:
    app = FastAPI(title="Index Ledger", version=VERSION, description=_DESCRIPTION, openapi_url=None, lifespan=_lifespan)
    app.state.ledger, app.state.settings, app.state.throttle = ledger, settings or ServerSettings(), Throttle()
    for module in (levels, proposals, oversight, audit, sign_in, reads, governance, writes):
        for router in module.ROUTERS:
            app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("ledger.web", "static")]))
    app.middleware("http")(_check_host)
    errors.explain_in(app)
    return app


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
