"""Between an event and the state in its row: its hash, and then its canonical bytes, compressed or packed."""

import struct
import threading
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple
from uuid import UUID, uuid5

import zstandard

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.errors import StorageError
from ledger.store import codec, packed_dividends, quick_decoding

HASH_BYTES = 32

_LENGTH_BYTES = 4  # before each column
_CLOSES_WORTH_BLOCKS = 500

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
        # The digits of prices never repeat, so it saves time not to look for short matches.
        hasty = zstandard.ZstdCompressionParameters.from_level(1, min_match=7, target_length=0, write_checksum=True)
        self.for_closes = zstandard.ZstdCompressor(compression_params=hasty)
        self.decompressor = zstandard.ZstdDecompressor(dict_data=dictionary)


_coders = _Coders()


def stream_id(code: str) -> UUID:
    return uuid5(_NAMESPACE, code.encode(errors="replace").decode())


class Link(NamedTuple):
    """An event as the chain holds it."""

    topic: str
    hash: str
    canonical: bytes


class Row(NamedTuple):
    """An event as it is stored, and perhaps as someone left it."""

    number: int
    topic: str
    state: bytes


def state_of(link: Link, event: ev.Event) -> bytes:
    if isinstance(event, ev.ClosesRecorded) and columns.count(event.closes) >= _CLOSES_WORTH_BLOCKS:
        return bytes.fromhex(link.hash) + _compressed_by_plane(link.canonical, event)
    return bytes.fromhex(link.hash) + compress(link.canonical)


def _compressed_by_plane(canonical: bytes, event: ev.ClosesRecorded) -> bytes:
    """One frame with a block for each plane of the columns, since the planes differ in which bytes are common."""
    ends, end = list[int](), len(canonical)
    for column in (event.opens, event.volumes, event.closes):
        if column:
            planes = list(range(end, end - len(column) + len(columns.shape(column)), -columns.count(column)))
            ends += planes[:-2] + planes[-1:] if len(planes) > 3 else planes  # the two lowest bytes are both noise
        end -= len(column) + _LENGTH_BYTES
    frame, blocks = _coders.for_closes.compressobj(len(canonical)), list[bytes]()
    starts = [0, *reversed(ends[1:])]  # the few bytes after the last plane are not worth a block
    for start, stop in pairwise(starts):
        blocks += frame.compress(canonical[start:stop]), frame.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
    return b"".join([*blocks, frame.compress(canonical[starts[-1] :]), frame.flush()])


def open_state(state: bytes) -> tuple[str, bytes]:
    """The hash and the canonical bytes. Raises ValueError if the state is damaged."""
    packed = packed_dividends.is_packed(state)
    return state[:HASH_BYTES].hex(), packed_dividends.canonical_of(state) if packed else decompress(state[HASH_BYTES:])


def event_in(
    code: str,
    number: int,
    topic: str,
    state: bytes,
    decode: Callable[[bytes, str], ev.Recorded[ev.Event]] = quick_decoding.decode,
) -> ev.Recorded[ev.Event]:
    """The event in a row of the index `code`."""
    try:
        if packed_dividends.is_packed(state):
            recorded = packed_dividends.decode(state)
        else:
            recorded = decode(decompress(state[HASH_BYTES:]), state[:HASH_BYTES].hex())
        if recorded.number != number or (topic not in codec.TOPICS and topic not in codec.UPCASTS):
            raise ValueError("it is stored under another number or topic")
    except (ValueError, LookupError, TypeError, OverflowError):
        raise _damaged(code, number) from None
    return recorded


def action_in(code: str, number: int, topic: str, state: bytes) -> Action:
    """The terms in the row of an action."""
    if packed_dividends.is_packed(state) and topic == packed_dividends.TOPIC:
        try:
            return packed_dividends.terms_in(state, number)
        except (ValueError, ArithmeticError, struct.error):
            raise _damaged(code, number) from None
    event = event_in(code, number, topic, state).event
    if not isinstance(event, ev.ActionRecorded):
        raise _damaged(code, number)
    return event.action


def _damaged(code: str, number: int) -> StorageError:
    return StorageError(f"event {number} of {code} is damaged; `verify` tells more")


def compress(content: bytes) -> bytes:
    return _coders.compressor.compress(content)


def decompress(content: bytes) -> bytes:
    """Raises ValueError if the bytes are damaged: each frame carries a checksum."""
    try:
        return _coders.decompressor.decompress(content)
    except (zstandard.ZstdError, MemoryError) as error:
        raise ValueError(str(error)) from None
