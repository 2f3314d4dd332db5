"""An event as bytes, and the hash chain over them. `docs/reference/pack-format.md` describes both.

An event's *canonical bytes* are its record as compact JSON. Those of a day's closes go on with a newline and
three packed columns, each after its length. Its hash is SHA-256 of the previous hash and those bytes.
"""

import hashlib
import json
import struct
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from typing import Any

from pydantic_core import from_json, to_json

from ledger.domain import events as ev
from ledger.domain.errors import StorageError

Record = dict[str, Any]
Narrowing = Callable[[str, Record], Record]  # from a topic and its fields to those that a reader needs

COLUMNS = ("closes", "volumes", "opens")

_LENGTH = struct.Struct("<I")
_COMPACT = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False)
# pydantic writes JSON several times as fast as the standard library, and the same bytes where there is no float.
_BULKY = (ev.ReviewDataRecorded, ev.SelectionMade, ev.RebalanceCarriedOut)

# A topic is a kind and the version of its format. Topics are never renamed or reused.
TOPICS: dict[str, type[ev.Event]] = {
    "creation.2": ev.IndexCreated,
    "files.1": ev.FilesReceived,
    "calendar.1": ev.CalendarRecorded,
    "instruments.1": ev.InstrumentsRecorded,
    "closes.1": ev.ClosesRecorded,
    "second_closes.1": ev.SecondClosesRecorded,
    "fx.1": ev.FxRatesRecorded,
    "tax.1": ev.TaxRateRecorded,
    "action.1": ev.ActionRecorded,
    "review_data.1": ev.ReviewDataRecorded,
    "selection.1": ev.SelectionRecorded,
    "void.2": ev.FactVoided,
    "review.2": ev.SelectionMade,
    "rebalance.1": ev.RebalanceCarriedOut,
    "adjustment.1": ev.IndexAdjusted,
    "levels.1": ev.LevelsPublished,
    "restatement.1": ev.LevelsRestated,
    "hold.2": ev.PublicationHeld,
    "acceptance.2": ev.WarningAccepted,
    "correction_proposal.2": ev.CorrectionProposed,
    "correction_approval.2": ev.CorrectionApproved,
    "correction_rejection.2": ev.CorrectionRejected,
    "correction_vote.1": ev.CorrectionVoted,
    "correction_schedule.1": ev.CorrectionScheduled,
    "rescale.1": ev.IndexRescaled,
    "amendment_proposal.2": ev.AmendmentProposed,
    "amendment_approval.1": ev.AmendmentApproved,
    "amendment_rejection.1": ev.AmendmentRejected,
    "amendment.2": ev.GuidelineAmended,
    "methodology_review.1": ev.MethodologyReviewed,
    "discretion.1": ev.DiscretionExercised,
    "late_data.2": ev.LateDataDecided,
    "suspension.1": ev.CalculationSuspended,
    "resumption.1": ev.CalculationResumed,
    "termination.1": ev.TerminationAnnounced,
}
TOPIC_OF = {kind: topic for topic, kind in TOPICS.items()}


def _with_guideline_of_1_0(fields: Record) -> Record:
    """Where the default of a new key is not what release 1.0 did, the key says what it did."""
    for statistic in fields["guideline"].get("selection", {}).get("statistics", {}).values():
        if "years" in statistic:
            statistic["years_by"] = "anniversary"
    return fields


# For a topic that is no longer written: the next topic, and how an event's fields become that one's.
UPCASTS: dict[str, tuple[str, Callable[[Record], Record]]] = {
    # These only gained fields.
    "correction_proposal.1": ("correction_proposal.2", dict),
    "correction_approval.1": ("correction_approval.2", dict),
    "correction_rejection.1": ("correction_rejection.2", dict),
    "hold.1": ("hold.2", dict),
    "acceptance.1": ("acceptance.2", dict),
    "late_data.1": ("late_data.2", dict),  # the timetable finds its review
    "review.1": ("review.2", dict),  # `Verdicts` also reads them by stock
    "void.1": ("void.2", dict),
    "creation.1": ("creation.2", _with_guideline_of_1_0),
    "amendment.1": ("amendment.2", _with_guideline_of_1_0),
    "amendment_proposal.1": ("amendment_proposal.2", _with_guideline_of_1_0),
}


def kind_of(topic: str) -> str:
    return topic.partition(".")[0]


def topics_of(kinds: Sequence[str]) -> list[str]:
    return [topic for topic in (*TOPICS, *UPCASTS) if kind_of(topic) in kinds]


def encode(code: str, number: int, actor: str, recorded_at: datetime, event: ev.Event) -> bytes:
    packed = [getattr(event, name) for name in COLUMNS] if isinstance(event, ev.ClosesRecorded) else []
    record: Record = {
        "index": code,
        "number": number,
        "topic": TOPIC_OF[type(event)],
        "actor": actor,
        "recorded_at": _written(recorded_at),
    }
    left_out = {"kind", *(COLUMNS if packed else ())}
    if packed or type(event) in _BULKY:
        fields = event.__pydantic_serializer__.to_json(event, exclude_none=True, exclude=left_out)
        return _with_columns(b'%b,"event":%b}' % (to_json(record)[:-1], fields), packed)
    return join(record | {"event": event.model_dump(mode="json", exclude_none=True, exclude=left_out)}, ())


@lru_cache(maxsize=1)
def _written(instant: datetime) -> str:
    """The events of one append share their instant."""
    return instant.astimezone(UTC).isoformat(timespec="microseconds")


def join(record: Record, packed: Sequence[bytes]) -> bytes:
    return _with_columns(_COMPACT.encode(record).encode(), packed)


def _with_columns(text: bytes, packed: Sequence[bytes]) -> bytes:
    if not packed:
        return text
    return b"".join([text, b"\n", *(_LENGTH.pack(len(column)) + column for column in packed)])


def split(canonical: bytes) -> tuple[Record, list[bytes]]:
    end = canonical.find(b"\n")
    if end < 0:
        return from_json(canonical), []
    return from_json(canonical[:end]), columns_at(canonical, end + 1)


def columns_at(canonical: bytes, start: int) -> list[bytes]:
    """The packed closes, volumes and opens that begin here."""
    try:
        closes = start + _LENGTH.size
        volumes = closes + _LENGTH.unpack_from(canonical, start)[0] + _LENGTH.size
        opens = volumes + _LENGTH.unpack_from(canonical, volumes - _LENGTH.size)[0] + _LENGTH.size
    except struct.error:
        raise ValueError("the columns don't fit the event") from None
    return [canonical[closes : volumes - _LENGTH.size], canonical[volumes : opens - _LENGTH.size], canonical[opens:]]


def decode(canonical: bytes, digest: str, narrow: Narrowing | None = None) -> ev.Recorded[ev.Event]:
    record, packed = split(canonical)
    topic, fields = record["topic"], record["event"]
    if packed:
        fields["closes"], fields["volumes"], fields["opens"] = packed
    while topic in UPCASTS:
        topic, upcast = UPCASTS[topic]
        fields = upcast(fields)
    if topic not in TOPICS:
        raise StorageError(f"event {record['number']} ({topic}) is from a newer release: upgrade Index Ledger")
    if narrow:
        fields = narrow(topic, fields)
    recorded_at = datetime.fromisoformat(record["recorded_at"])
    return ev.Recorded(record["number"], record["actor"], recorded_at, digest, _validator(topic)(fields))


@cache
def _validator(topic: str) -> Callable[[Record], ev.Event]:
    """As `model_validate`, without its layer of Python."""
    TOPICS[topic].model_rebuild()
    return TOPICS[topic].__pydantic_validator__.validate_python


def chain(previous: str, canonical: bytes) -> str:
    return hashlib.sha256(bytes.fromhex(previous) + canonical).hexdigest()
