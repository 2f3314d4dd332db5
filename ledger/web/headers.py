"""What every response tells the browser not to do."""

from fastapi import Request, Response

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def protected(request: Request, response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    # A level may be restated at any time.
    response.headers["Cache-Control"] = "no-cache" if request.scope["path"].startswith("/static/") else "no-store"
    return response
