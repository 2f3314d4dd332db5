"""Signing in and out."""

import secrets
from typing import Annotated

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse

from ledger.web.access import SESSION_COOKIE, SIGN_IN, VISIT_COOKIE, TheLedger, form_token, own_page, router, user_of
from ledger.web.rendering import render
from ledger.web.throttle import WINDOW_MINUTES

pages = router(SIGN_IN, include_in_schema=False)

Field = Annotated[str, Form()]


@pages.get("/sign-in")
def sign_in_form(request: Request, next: str = "/") -> Response:
    if user_of(request):
        return RedirectResponse(own_page(next), 303)
    visit = request.cookies.get(VISIT_COOKIE) or secrets.token_urlsafe(32)
    response = render(request, "sign_in.html", next=own_page(next), csrf=form_token(visit))
    return _with_cookie(request, response, VISIT_COOKIE, visit)


@pages.post("/sign-in")
def sign_in(request: Request, ledger: TheLedger, name: Field = "", password: Field = "", next: Field = "/") -> Response:
    throttle, address = request.app.state.throttle, request.client.host if request.client else ""
    if not throttle.admit(address, name):
        http_status, problem = 429, f"there were too many attempts; try again in {WINDOW_MINUTES} minutes"
    elif session := ledger.accounts.sign_in(name, password):
        throttle.forgive(address, name)
        return _with_cookie(request, RedirectResponse(own_page(next), 303), SESSION_COOKIE, session)
    else:
        http_status, problem = 401, "the name or the password is wrong"
    return render(request, "sign_in.html", http_status=http_status, problem=problem, name=name, next=own_page(next))


@pages.post("/sign-out")
def sign_out(request: Request, ledger: TheLedger) -> Response:
    ledger.accounts.sign_out(request.cookies.get(SESSION_COOKIE, ""))
    response = RedirectResponse("/", 303)
    response.delete_cookie(SESSION_COOKIE)
    return response


def _with_cookie(request: Request, response: Response, name: str, value: str) -> Response:
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=request.scope["scheme"] == "https")
    return response


ROUTERS = (pages,)
