"""Where in a user's files something stands, and what is done when it stands there twice."""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, NamedTuple, TypeVar

from ledger.domain.errors import InputError

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

LONGEST_SHOWN = 60
MOST_LISTED = 8


class Place(NamedTuple):
    """Rows count from 1, as a spreadsheet shows them."""

    file: str
    row: int

    def __str__(self) -> str:
        return f"{self.file}, row {self.row}"

    def error(self, cause: str, column: str | None = None) -> InputError:
        return InputError(f"{self}, column {shown(column)}: {cause}" if column else f"{self}: {cause}")

    def clash(self, other: "Place", cause: str) -> InputError:
        if self == other:
            return self.error(cause)
        if self.file == other.file:
            return InputError(f"{self.file}, rows {self.row} and {other.row}: {cause}")
        return InputError(f"{self} and {other}: {cause}")


class SourceRow(NamedTuple, Generic[T_co]):
    """What one row says."""

    place: Place
    says: T_co


def agreed(
    lines: Iterable[SourceRow[T]], key: Callable[[T], K], dispute: Callable[[T, T], str]
) -> dict[K, SourceRow[T]]:
    """Repeated rows that agree are one fact. Rows that disagree are an error, which `dispute` words."""
    firsts: dict[K, SourceRow[T]] = {}
    for line in lines:
        first = firsts.setdefault(key(line.says), line)
        if first is not line and first.says != line.says:
            raise first.place.clash(line.place, dispute(first.says, line.says))
    return firsts


def shown(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return repr(text if len(text) <= LONGEST_SHOWN else text[:LONGEST_SHOWN] + "...")


def listed(texts: Iterable[str]) -> str:
    every = list(texts)
    more = f" and {len(every) - MOST_LISTED:,} more" if len(every) > MOST_LISTED else ""
    return ", ".join(map(shown, every[:MOST_LISTED])) + more
