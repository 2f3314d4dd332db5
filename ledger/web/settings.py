"""Where the application is served, and what follows from that."""

from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import ip_address

from ledger.api import InputError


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

    @property
    def is_local(self) -> bool:
        """Whether only this machine is meant to reach it."""
        return is_loopback(self.host) and not self.allow_host and not self.proxy

    def answers_to(self, name: str) -> bool:
        return is_loopback(name) or name in (each.lower().strip("[]") for each in (self.host, *self.allow_host))


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
