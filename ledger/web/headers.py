"""What every response tells the browser not to do."""

import hashlib
from functools import cache
from http import HTTPStatus
from pathlib import Path

from fastapi import Request, Response

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def protected(request: Request, response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cache-Control"] = _caching(request, response)
    return response


def _caching(request: Request, response: Response) -> str:
    if not request.scope["path"].startswith("/static/"):
        return "no-store"  # a level may be restated at any time
    is_current = response.status_code == HTTPStatus.OK and request.query_params.get("v") == static_version()
    return "max-age=31536000, immutable" if is_current else "no-cache"


@cache
def static_version() -> str:
    """It is in the address of each script and style, which a browser can then keep until they change."""
    files = sorted(each for each in (Path(__file__).parent / "static").rglob("*") if each.is_file())
    return hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest()[:12]
