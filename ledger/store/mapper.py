"""Between a link of the chain and a row of eventsourcing's table."""

import threading
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID, uuid5

import zstandard
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent

HASH_BYTES = 32

_NAMESPACE = UUID("5d0c1f4e-6b0a-4c53-9a57-0f6f1d1c2e7b")

# What most events say, so that each needn't store it. It is part of the stored format, and never changes.
_DICTIONARY = (
    b'"topic":"fx.1","rates":{"EUR/USD":"1.","EUR/GBP":"0.","EUR/CHF":"'
    b'"topic":"levels.1","levels":{"PR":"1","NTR":"1","GTR":"1","AR":"1"},"engine":"1.0.0"}}'
    b'"topic":"action.1"},"action":{"ex_date":"20","instrument":"","type":"dividend","amount":"0.'
    b'","estimated":false,"regular":false}}}","source":{"name":"actions.csv","sha256":"'
    b'{"index":"","number":1,"topic":"closes.1","actor":"operator","recorded_at":"20'
    b'+00:00","event":{"day":"20","source":{"name":"closes.csv","sha256":"'
)


class _Coders(threading.local):
    """They are costly to make, and can't be shared between threads."""

    def __init__(self) -> None:
        dictionary = zstandard.ZstdCompressionDict(_DICTIONARY, zstandard.DICT_TYPE_RAWCONTENT)
        self.compressor = zstandard.ZstdCompressor(level=1, dict_data=dictionary, write_checksum=True)
        # The digits of prices don't compress, so it saves time not to try.
        self.for_closes = zstandard.ZstdCompressor(level=-1, dict_data=dictionary, write_checksum=True)
        self.decompressor = zstandard.ZstdDecompressor(dict_data=dictionary)


_coders = _Coders()


def stream_id(code: str) -> UUID:
    return uuid5(_NAMESPACE, code.encode(errors="replace").decode())


class Link(NamedTuple):
    """An event as the chain holds it."""

    topic: str
    hash: str
    canonical: bytes


@dataclass(frozen=True)
class PlacedLink:
    """With its stream and number, under the names that eventsourcing expects."""

    originator_id: UUID
    originator_version: int
    link: Link


class LinkMapper(Mapper[UUID]):
    """A row's state is the event's hash and then its canonical bytes, compressed."""

    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        assert isinstance(domain_event, PlacedLink)
        topic, digest, canonical = domain_event.link
        compressor = _coders.for_closes if topic.startswith("closes") else _coders.compressor
        state = bytes.fromhex(digest) + compressor.compress(canonical)
        return StoredEvent(domain_event.originator_id, domain_event.originator_version, topic, state)

    def to_domain_event(self, stored_event: StoredEvent) -> PlacedLink:
        assert isinstance(stored_event.originator_id, UUID)
        link = Link(stored_event.topic, *open_state(stored_event.state))
        return PlacedLink(stored_event.originator_id, stored_event.originator_version, link)


def open_state(state: bytes) -> tuple[str, bytes]:
    return state[:HASH_BYTES].hex(), decompress(state[HASH_BYTES:])


def compress(content: bytes) -> bytes:
    return _coders.compressor.compress(content)


def decompress(content: bytes) -> bytes:
    """Raises ValueError if the bytes are damaged: each frame carries a checksum."""
    try:
        return _coders.decompressor.decompress(content)
    except (zstandard.ZstdError, MemoryError) as error:
        raise ValueError(str(error)) from None
