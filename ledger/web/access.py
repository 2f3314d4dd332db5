"""Who may do what. Every route belongs to a `router`, which checks its permission before any body is read."""

import hashlib
import hmac
import re
import secrets
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.types import Message

from ledger.api import Ledger
from ledger.workflows.accounts import User

SESSION_COOKIE = "index_ledger_session"
VISIT_COOKIE = "index_ledger_visit"  # ties the sign-in form to a browser that has no session yet

_LARGEST_FORM = 64 << 10
_SALT_DIGITS = 16


class Permission(NamedTuple):
    action: str
    roles: tuple[str, ...] = ()  # none: any, and on loopback a visitor too
    uploads: bool = False


SIGN_IN = Permission("sign in")
CHECK_HEALTH = Permission("check the server's health")
READ = Permission("read the ledger")
KEEP_WORK = Permission("start or follow work in the background", ("operator", "committee", "auditor"))
OPERATE = Permission("load, run or propose a correction", ("operator",), uploads=True)
AMEND = Permission("propose an amendment", ("operator", "committee"), uploads=True)
DECIDE = Permission("approve or reject", ("committee",))


def router(permission: Permission, **options: Any) -> APIRouter:
    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                request.state.user = await run_in_threadpool(_identify, request) if _has_key(request) else None
                _require(request, permission)
                if request.method != "GET":
                    uploads = request.app.state.settings.upload_limit << 20
                    request = _limited(request, uploads if permission.uploads else _LARGEST_FORM)
                    if not is_api(request):
                        await _require_own_form(request)
                return await handle(request)

            return guarded

    return APIRouter(route_class=GuardedRoute, **options)


def is_api(request: Request) -> bool:
    return request.scope["path"].split("/")[1] in ("api", "openapi.json", "healthz", "metrics")


def user_of(request: Request) -> User | None:
    return getattr(request.state, "user", None)


def may(request: Request, permission: Permission) -> bool:
    user = user_of(request)
    return user is not None and user.role in permission.roles


def typed_in(request: Request) -> dict[str, str]:
    """The fields of the posted form. A file is given by its name."""
    return getattr(request.state, "typed", {})


def own_page(address: str) -> str:
    """A browser takes `//host` and `/\\host` for another site, and ignores blanks between the slashes."""
    return address if re.fullmatch(r"/(?![/\\])[!-~]*", address) else "/"


def came_from(request: Request) -> str:
    """The address of the form's page."""
    return own_page(re.sub(r"^https?://[^/]*", "", request.headers.get("referer", "")))


def form_token(secret: str, salt: str | None = None) -> str:
    """Another site can make a browser send our cookie, but can't read it to work this out.

    It differs on every page, so that the size of a compressed page can't give it away.
    """
    salt = secrets.token_hex(_SALT_DIGITS // 2) if salt is None else salt
    return salt + hmac.new(secret.encode(), f"form {salt}".encode(), hashlib.sha256).hexdigest()


def browser_secret(request: Request) -> str:
    return request.cookies.get(SESSION_COOKIE if user_of(request) else VISIT_COOKIE, "")


def _has_key(request: Request) -> bool:
    return "authorization" in request.headers or SESSION_COOKIE in request.cookies


def _identify(request: Request) -> User | None:
    accounts = request.app.state.ledger.accounts
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if is_api(request) and scheme.lower() == "bearer":
        user: User | None = accounts.identify(token.strip(), "api")
        if user is None:
            raise HTTPException(401, "this token is unknown, revoked or expired")
        return user
    if is_api(request) and request.method != "GET":
        return None  # a cookie never writes here, so no other site can forge such a request
    session = request.cookies.get(SESSION_COOKIE)
    return accounts.identify(session, "session") if session else None


def _require(request: Request, permission: Permission) -> None:
    user = user_of(request)
    if user is None and permission not in (SIGN_IN, CHECK_HEALTH) and (permission.roles or not _is_local(request)):
        raise HTTPException(401, f"{'give a token' if is_api(request) else 'sign in'} to {permission.action}")
    if user and permission.roles and user.role not in permission.roles:
        needed = " or ".join(permission.roles)
        raise HTTPException(403, f"it takes the role {needed} to {permission.action}; yours is {user.role}")


def _is_local(request: Request) -> bool:
    """A proxy that nobody told us of must not open the ledger to the network."""
    relayed = any(header in request.headers for header in ("forwarded", "x-forwarded-for", "x-real-ip"))
    return request.app.state.settings.is_local and not relayed


def _limited(request: Request, limit: int) -> Request:
    size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
    refusal, received = HTTPException(413, f"the request is larger than the limit of {size}"), 0
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise refusal

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise refusal
        return message

    return Request(request.scope, receive)


async def _require_own_form(request: Request) -> None:
    fields = (await request.form()).multi_items()
    request.state.typed = {name: each if isinstance(each, str) else each.filename or "" for name, each in fields}
    secret, sent = browser_secret(request), request.state.typed.pop("csrf", "")
    ours = request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    if not (ours and secret and sent.isascii() and hmac.compare_digest(sent, form_token(secret, sent[:_SALT_DIGITS]))):
        raise HTTPException(403, "this form has expired, or came from another site; open its page again")


async def _ledger_for(request: Request) -> Ledger:
    ledger: Ledger = request.app.state.ledger
    user = user_of(request)
    return ledger.acting_as(user.name) if user else ledger


# An endpoint's ledger, which records the signed-in user as the actor.
TheLedger = Annotated[Ledger, Depends(_ledger_for)]


async def _wait_for_a_turn(request: Request) -> AsyncIterator[None]:
    async with request.app.state.slow_turns:
        yield


# For a route that can take minutes. Those beyond the first few wait without a thread, which quick pages need.
SLOW = [Depends(_wait_for_a_turn)]
