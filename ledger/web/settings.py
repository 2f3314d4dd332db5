"""Where the application is served, and what follows from that."""

from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import ip_address, ip_network

from ledger.api import InputError

_LOOPBACK = ("127.0.0.1", "::1")
_LAST_PORT = 65535


@dataclass(frozen=True)
class ServerSettings:
    """The options of `serve`."""

    host: str = "127.0.0.1"
    port: int = 8000
    allow_host: Sequence[str] = ()
    proxy: Sequence[str] = ()
    tls_cert: str | None = None
    tls_key: str | None = None
    upload_limit: int = 100  # MiB

    def __post_init__(self) -> None:
        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs --tls-cert")
        for name in self.allow_host:
            if not name or {*name} & {*"*/ "} or name.count(":") == 1:
                raise InputError(f"--allow-host takes one name, such as ledger.example.org; not {name!r}")
        for address in self.proxy_addresses:
            if address != "*" and not _is_network(address):
                raise InputError(f"--proxy takes an IP address, a network or localhost, not a name such as {address!r}")
        if not 0 <= self.port <= _LAST_PORT or self.upload_limit < 1:
            raise InputError(f"the port is a number from 0 to {_LAST_PORT}, and the upload limit at least 1 MiB")

    @property
    def proxy_addresses(self) -> list[str]:
        """Whose X-Forwarded headers are believed. They are compared with a connection's address, which has no name."""
        named = [each.strip().lower() for listed in self.proxy for each in listed.split(",")] or ["localhost"]
        return [address for each in named for address in (_LOOPBACK if each == "localhost" else [each])]

    @property
    def is_local(self) -> bool:
        """Whether only this machine is meant to reach it."""
        return is_loopback(self.host) and not self.allow_host and not self.proxy

    def answers_to(self, name: str) -> bool:
        return is_loopback(name) or name in (each.lower().strip("[]") for each in (self.host, *self.allow_host))


def _is_network(address: str) -> bool:
    try:
        ip_network(address)
    except ValueError:
        return False
    return True


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
