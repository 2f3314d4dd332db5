"""What all events have in common."""

from datetime import date, datetime
from typing import Annotated, Generic, NamedTuple, TypeVar

from pydantic import AfterValidator

from ledger.domain.values import Value

LONGEST_REASON = 4000


def _a_reason(text: str) -> str:
    if not 0 < len(text.strip()) <= LONGEST_REASON or "\0" in text:
        raise ValueError(f"a reason is text of 1 to {LONGEST_REASON} characters")
    text.encode()  # half a surrogate pair can't be stored, and raises a ValueError here
    return text.strip()


Reason = Annotated[str, AfterValidator(_a_reason)]


class Event(Value):
    kind: str
    day: date  # the day it concerns


E_co = TypeVar("E_co", bound=Event, covariant=True)


class Recorded(NamedTuple, Generic[E_co]):
    """An event in its place in the stream."""

    number: int
    actor: str
    recorded_at: datetime
    hash: str
    event: E_co
