"""Between a link of the chain and a row of eventsourcing's table."""

import threading
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid5

import zstandard
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent

HASH_BYTES = 32

_NAMESPACE = UUID("5d0c1f4e-6b0a-4c53-9a57-0f6f1d1c2e7b")
_threads = threading.local()


def stream_id(code: str) -> UUID:
    return uuid5(_NAMESPACE, code.encode(errors="replace").decode())


@dataclass(frozen=True)
class Link:
    originator_id: UUID
    originator_version: int
    topic: str
    hash: str
    canonical: bytes


class LinkMapper(Mapper[UUID]):
    """A row's state is the event's hash and then its canonical bytes, compressed."""

    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        assert isinstance(domain_event, Link)
        state = bytes.fromhex(domain_event.hash) + compress(domain_event.canonical)
        return StoredEvent(domain_event.originator_id, domain_event.originator_version, domain_event.topic, state)

    def to_domain_event(self, stored_event: StoredEvent) -> Link:
        assert isinstance(stored_event.originator_id, UUID)
        digest, canonical = open_state(stored_event.state)
        return Link(stored_event.originator_id, stored_event.originator_version, stored_event.topic, digest, canonical)


def open_state(state: bytes) -> tuple[str, bytes]:
    return state[:HASH_BYTES].hex(), decompress(state[HASH_BYTES:])


def compress(content: bytes) -> bytes:
    return bytes(_coders()[0].compress(content))


def decompress(content: bytes) -> bytes:
    """Raises ValueError if the bytes are damaged: each frame carries a checksum."""
    try:
        return bytes(_coders()[1].decompress(content))
    except (zstandard.ZstdError, MemoryError) as error:
        raise ValueError(str(error)) from None


def _coders() -> Any:
    """They are costly to make, and can't be shared between threads."""
    if not hasattr(_threads, "coders"):
        _threads.coders = zstandard.ZstdCompressor(write_checksum=True), zstandard.ZstdDecompressor()
    return _threads.coders
