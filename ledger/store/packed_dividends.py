"""A short row for the commonest event: an ordinary dividend from a file, with no special terms.

The row holds only what varies. The canonical bytes follow from it, so the hash is that of any other `action.1`
event, and a reader can see whose dividend it is without decoding it. After the 32 bytes of the hash come a marker,
the event's number and ex-date; the instrument, amount, currency and day announced, each ended by a NUL; the origin;
and a CRC-32 of all that went before. This layout is part of the stored format, and never changes.
"""

import json
import re
import struct
import zlib
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from hashlib import sha256
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain import events as ev
from ledger.domain.actions import Dividend
from ledger.domain.columns import Integers
from ledger.domain.dividend_run import DividendRun
from ledger.domain.quick_copy import quick_copy
from ledger.store.instants import instant_of, microseconds

TOPIC = "action.1"
MARKER = b"\x01"  # where a compressed row has the first byte of a Zstandard frame

Packed = tuple[bytes, bytes]  # the canonical bytes, and what follows the hash in the row, unsealed

_HEAD, _HEAD_AT, _TERMS_AT = struct.Struct("<II"), 33, 41
_ORIGIN = struct.Struct("<q32s")
_SOUND = 0x2144DF1C  # the CRC-32 of any bytes that end in their own
_STANDARD_NAME = "actions.csv"  # by which a folder is read, and which is left out
_LARGEST_NUMBER = 2**32 - 1
_PLAINEST_TERMS = re.compile(rb"([ -~]{1,64})\0(\d{1,15}(?:\.\d{1,15})?)\0([A-Z]{3}|)\0\0")  # any such are valid

_VARYING = ("ex_date", "instrument", "amount", "currency", "announced")
_USUAL: dict[str, Any] = {"type": "dividend"} | {
    name: field.default for name, field in Dividend.model_fields.items() if name not in (*_VARYING, "type")
}
_other_terms, _USUAL_TERMS = itemgetter(*_USUAL), tuple(_USUAL.values())
_BLANK = Dividend.model_construct(ex_date=date.min, instrument="", type="dividend", amount=None)
_own_terms = itemgetter("amount", "currency", "announced")
_quoted = lru_cache(1 << 16)(json.JSONEncoder(ensure_ascii=False).encode)


class DividendOrigin(NamedTuple):
    """What the dividends of one file share, and the canonical text on either side of an event's number."""

    actor: str
    recorded_at: datetime
    source: ev.Source
    packed: bytes
    before_number: str
    after_number: str
    after_day: str

    def canonical(self, number: int, day: int, instrument: str, terms: str) -> bytes:
        """`terms` is the text that `_terms_written` gives."""
        return f"{self.before_number}{number}{self.before_instrument(day)}{_quoted(instrument)}{terms}".encode()

    def before_instrument(self, day: int) -> str:
        """The canonical text from the number to there."""
        ex_date = _written(day)
        return f'{self.after_number}{ex_date}{self.after_day}{ex_date}","instrument":'


class Packer:
    """For the events that one actor records in one index at one instant."""

    def __init__(self, code: str, actor: str, recorded_at: datetime) -> None:
        self._names, self._instant = (code, actor), microseconds(recorded_at)
        self._source: ev.Source | None = None
        self._texts: dict[int, tuple[tuple[str, bytes] | None, Dividend]] = {}
        self._origin: DividendOrigin | None = None

    def pack(self, number: int, event: ev.Event) -> Packed | None:
        """None if the event has no short row."""
        if type(event) is not ev.ActionRecorded or type(terms := event.action) is not Dividend:
            return None
        if event.correction is not None or event.day != terms.ex_date:
            return None
        self._turn_to(event.source)
        texts, origin, day = _texts_of(terms), self._origin, event.day.toordinal()
        if not (texts and origin) or number > _LARGEST_NUMBER or "\0" in terms.instrument:
            return None
        row = b"".join((MARKER, _HEAD.pack(number, day), terms.instrument.encode(), texts[1], origin.packed))
        return origin.canonical(number, day, terms.instrument, texts[0]), row

    def rest_of_run(self, run: DividendRun, first: int, digest: bytes) -> list[bytes] | None:
        """The states of a run's events after the first, which has this number and hash. None if any has no short row.

        It is `pack`, the hash chain and `with_checksum` in one loop.
        """
        self._turn_to(run.source)
        origin, day, names = self._origin, run.day.toordinal(), run.instruments[1:]
        texts = list(filter(None, map(self._texts_of_shared, run.terms[1:])))
        if not origin or len(texts) < len(names) or first + len(names) > _LARGEST_NUMBER or "\0" in "".join(names):
            return None
        before, between, states = origin.before_number, origin.before_instrument(day), []
        for number, name, (written, packed) in zip(count(first + 1), names, texts):
            digest = sha256(digest + f"{before}{number}{between}{_quoted(name)}{written}".encode()).digest()
            row = b"".join((digest, MARKER, _HEAD.pack(number, day), name.encode(), packed, origin.packed))
            states.append(row + zlib.crc32(row).to_bytes(4, "little"))
        return states

    def _texts_of_shared(self, shared: Dividend) -> tuple[str, bytes] | None:
        """The texts of terms that many rows share. The terms are kept with them, so no others get their identity."""
        if id(shared) not in self._texts:
            self._texts[id(shared)] = _texts_of(shared), shared
        return self._texts[id(shared)][0]

    def _turn_to(self, source: ev.Source | None) -> None:
        if source is not self._source:
            self._source, self._origin = source, self._origin_of(source)

    def _origin_of(self, source: ev.Source | None) -> DividendOrigin | None:
        if source is None or not re.fullmatch("[0-9a-f]{64}", source.sha256) or "\0" in "".join(self._names):
            return None
        names = "\0".join(self._names if source.name == _STANDARD_NAME else (*self._names, source.name)).encode()
        return _origin(_ORIGIN.pack(self._instant, bytes.fromhex(source.sha256)) + names)


class UndecodedDividend(NamedTuple):
    """A valid dividend that has the day and the origin of the event before it, and whose hash follows from that one."""

    number: int
    day: date
    payer: str
    state: bytes

    @property
    def hash(self) -> str:
        return self.state[:32].hex()


class SameDayCheck:
    """Checks the dividends that follow a sound one, and have its day and origin, without decoding them."""

    def __init__(self, state: bytes) -> None:
        _, self._day, _, self._origin = _opened(state)
        self._date, self._between = date.fromordinal(self._day), self._origin.before_instrument(self._day)

    def passed(self, previous: bytes, number: int, state: bytes) -> UndecodedDividend | None:
        """None for any row that is not plainly such: that needs the full check. `previous` is the hash before it."""
        origin, terms = self._origin, _PLAINEST_TERMS.match(state, _TERMS_AT)
        if not terms or state[terms.end() : -4] != origin.packed or zlib.crc32(state) != _SOUND:
            return None
        if not is_packed(state) or _HEAD.unpack_from(state, _HEAD_AT) != (number, self._day):
            return None
        payer, written = terms[1].decode(), _terms_written(terms[2].decode(), terms[3].decode(), "")
        canonical = f"{origin.before_number}{number}{self._between}{_quoted(payer)}{written}".encode()
        follows = state.startswith(sha256(previous + canonical).digest())
        return UndecodedDividend(number, self._date, payer, state) if follows else None


def _texts_of(terms: Dividend) -> tuple[str, bytes] | None:
    """What follows the instrument in the canonical bytes, and in the row. None if the terms have no short row."""
    stated = vars(terms)  # a model's attributes are slower to get one by one
    if _other_terms(stated) != _USUAL_TERMS:
        return None
    amount, currency, announced = _own_terms(stated)
    amount, currency, announced = str(amount), currency or "", str(announced or "")
    return _terms_written(amount, currency, announced), f"\0{amount}\0{currency}\0{announced}\0".encode()


def _terms_written(amount: str, currency: str, announced: str) -> str:
    announced = announced and f',"announced":{_quoted(announced)}'
    currency = currency and f',"currency":{_quoted(currency)}'
    return f',"type":"dividend"{announced},"amount":"{amount}"{currency},"estimated":false,"regular":false}}}}}}'


def with_checksum(row: bytes) -> bytes:
    return row + zlib.crc32(row).to_bytes(4, "little")


def is_packed(state: bytes) -> bool:
    return state[32:33] == MARKER


def canonical_of(state: bytes) -> bytes:
    """Raises ValueError if the row is damaged."""
    number, day, (instrument, amount, currency, announced), origin = _opened(state)
    return origin.canonical(number, day, instrument, _terms_written(amount, currency, announced))


def decode(state: bytes) -> ev.Recorded[ev.Event]:
    """The event that the canonical bytes give, without the detour. Raises ValueError if the row is damaged."""
    number, ordinal, (instrument, amount, currency, announced), origin = _opened(state)
    day = date.fromordinal(ordinal)
    terms = {"ex_date": day, "instrument": instrument, "type": "dividend", "amount": amount}
    if currency:
        terms["currency"] = currency
    if announced:
        terms["announced"] = announced
    event = _validator()({"day": day, "source": origin.source, "action": terms})
    return ev.Recorded(number, origin.actor, origin.recorded_at, state[:32].hex(), event)


def terms_in(state: bytes, number: int) -> Dividend:
    """Only the terms of event `number`. They were validated when recorded, and the checksum shows them unchanged."""
    recorded_as, ordinal = _HEAD.unpack_from(state, _HEAD_AT)
    if zlib.crc32(state) != _SOUND or recorded_as != number:
        raise ValueError("the row is not as it was written")
    instrument, amount, currency, announced, _ = state[_TERMS_AT:].split(b"\0", 4)
    terms: dict[str, object] = {
        "ex_date": date.fromordinal(ordinal),
        "instrument": instrument.decode(),
        "amount": Decimal(amount.decode()),
    }
    if currency:
        terms["currency"] = currency.decode()
    if announced:
        terms["announced"] = date.fromisoformat(announced.decode())
    return _BLANK.model_copy(update=terms) if currency or announced else quick_copy(_BLANK, terms)


def headings(states: Sequence[bytes]) -> tuple[Integers, Integers, NDArray[np.object_]]:
    """The numbers, the ordinals of the ex-dates, and the instruments. Raises ValueError if any row is damaged."""
    if set(map(zlib.crc32, states)) - {_SOUND}:
        raise ValueError("a row is not as it was written")
    heads = np.frombuffer(b"".join([state[_HEAD_AT:_TERMS_AT] for state in states]), "<u4").astype(np.int64)
    written = [state[_TERMS_AT : state.index(0, _TERMS_AT)] for state in states]
    names = {each: each.decode() for each in set(written)}
    return heads[::2], heads[1::2], np.fromiter(map(names.__getitem__, written), object, len(written))


def _opened(state: bytes) -> tuple[int, int, tuple[str, str, str, str], DividendOrigin]:
    if zlib.crc32(state) != _SOUND:
        raise ValueError("the row is not as it was written")
    instrument, amount, currency, announced, origin = state[_TERMS_AT:-4].split(b"\0", 4)
    number, day = _HEAD.unpack_from(state, _HEAD_AT)
    return number, day, (instrument.decode(), amount.decode(), currency.decode(), announced.decode()), _origin(origin)


@lru_cache(256)
def _origin(packed: bytes) -> DividendOrigin:
    """`packed` is the instant recorded and the file's hash, then the index, the actor and any other file name."""
    code, actor, name, *_ = *packed[_ORIGIN.size :].decode().split("\0", 2), _STANDARD_NAME
    moment, digest = _ORIGIN.unpack_from(packed)
    instant = instant_of(moment).astimezone(UTC)
    written = instant.isoformat(timespec="microseconds")
    return DividendOrigin(
        actor,
        instant,
        ev.Source(name=name, sha256=digest.hex()),
        packed,
        f'{{"index":{_quoted(code)},"number":',
        f',"topic":"{TOPIC}","actor":{_quoted(actor)},"recorded_at":"{written}","event":{{"day":"',
        f'","source":{{"name":{_quoted(name)},"sha256":"{digest.hex()}"}},"action":{{"ex_date":"',
    )


@lru_cache(1 << 14)
def _written(ordinal: int) -> str:
    return date.fromordinal(ordinal).isoformat()


@cache
def _validator() -> Callable[[dict[str, Any]], ev.Event]:
    ev.ActionRecorded.model_rebuild()
    return ev.ActionRecorded.__pydantic_validator__.validate_python
