"""Running the application under uvicorn."""

import asyncio
import gc
import socket
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import uvicorn

from ledger.api import InputError, Ledger
from ledger.web.app import create_app
from ledger.web.settings import ServerSettings, is_loopback


def serve(ledger: Ledger, settings: ServerSettings) -> None:
    if ledger.read_only and not settings.is_local:
        raise InputError("an audit pack has no users, so it is served only on loopback; `import` copies it to a ledger")
    warnings = list(_warnings(ledger, settings))
    config = uvicorn.Config(
        create_app(ledger, settings),
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
        forwarded_allow_ips=settings.proxy_addresses,
        server_header=False,
        log_level="warning",
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(f"the certificate or its key can't be used: {error}") from None
    with _listening(settings) as listener, suppress(KeyboardInterrupt):
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        address = f"{'https' if settings.tls_cert else 'http'}://{host}:{listener.getsockname()[1]}"
        print(f"Serving {ledger.name} at {address} (Ctrl+C stops it)", *warnings, sep="\n", file=sys.stderr, flush=True)
        gc.freeze()  # searching all that is imported for garbage would hold up a page now and then
        _run(uvicorn.Server(config), listener)


def _run(server: uvicorn.Server, listener: socket.socket) -> None:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:  # a notebook's thread has an event loop already
        with ThreadPoolExecutor(1) as thread:
            try:
                return thread.submit(server.run, [listener]).result()
            finally:
                server.should_exit = True
    return server.run([listener])


def _listening(settings: ServerSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        raise InputError(f"can't listen on {settings.host}, port {settings.port}: {error.strerror}") from None
    # asyncio leaves this out for such a socket, and a short answer would then wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _warnings(ledger: Ledger, settings: ServerSettings) -> Iterator[str]:
    if not ledger.read_only and all(user.revoked_at for user in ledger.accounts.users()):
        unable = "approve or change" if settings.is_local else "read"
        yield f"There is no user yet, so nobody can {unable} anything here: `user add` adds one."
    if not is_loopback(settings.host) and not settings.tls_cert and not settings.proxy:
        yield "Passwords will cross the network unencrypted. Use --tls-cert, or a proxy that serves TLS."
