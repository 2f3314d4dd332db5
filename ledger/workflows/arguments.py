"""What callers pass, checked and put into the forms that workflows take."""

import getpass
import os
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from ledger.domain.errors import InputError, near_matches
from ledger.intake.options import KINDS, DateOrder, DecimalMark, ReadOptions
from ledger.intake.reading import Input
from ledger.workflows.bulk import in_bulk
from ledger.workflows.changes.change_set import Request

Day = date | str
PointInTime = int | datetime | date | str | None
Progress = Callable[[int, int], None]  # is told the work done, and the work in all
Number = Decimal | int | float | str
Files: TypeAlias = "Input | Sequence[Input]"

LONGEST_ACTOR = 200
SAMPLE_DAYS = 25  # that the evidence for an audit draws, unless told otherwise


class Dialect(TypedDict, total=False):
    """How to read files that don't speak for themselves."""

    instrument: str | None
    columns: Mapping[str, str]
    constants: Mapping[str, str]
    date_order: DateOrder | None
    decimal: DecimalMark | None
    encoding: str | None
    sheet: str | None
    with_actions: bool
    skip_unknown: bool
    rescale_weights: bool
    where: Mapping[str, str | Sequence[str]]
    headings: str | Sequence[str] | None
    missing: str | Sequence[str]
    time_zone: str | None


class Inputs(Dialect, total=False):
    """Each kind takes a file, a folder, a pattern or a DataFrame, or several.

    `void` names events, such as 12, or parts, as `12:AIR`. `profile` names reading options that were saved.
    """

    instruments: Files
    closes: Files
    fx: Files
    tax: Files
    actions: Files
    selections: Files
    review_data: Files
    calendar: Files
    void: int | str | Sequence[int | str]
    profile: str | None


def read_options(given: Mapping[str, Any], known: Sequence[str] = tuple(Dialect.__annotations__)) -> ReadOptions:
    for key in given.keys() - known:
        raise TypeError(f"unexpected keyword argument {key!r}{near_matches(key, known)}")
    return ReadOptions(**ReadOptions.with_lists({key: given[key] for key in given.keys() & Dialect.__annotations__}))


def request_for(
    folder: str | Path | None, inputs: Inputs, reason: str | None, *, only_known: bool = False, required: bool = True
) -> Request:
    given: Mapping[str, Any] = inputs
    options, voids = read_options(given, tuple(Inputs.__annotations__)), several(given.get("void"))
    files = {kind: listed for kind in KINDS if (listed := several(given.get(kind)))}
    if only_known and voids:
        raise InputError("--void names an event of one index, so it can't be given for many")
    if folder is None and not files and (voids or not required):
        return Request(None, voids, reason, only_known)
    from ledger.intake.delivery import read_delivery  # the readers are slow to import
    from ledger.intake.profiles import chosen_profile

    profile = chosen_profile(inputs.get("profile"))
    with in_bulk():
        delivery = read_delivery(
            None if folder is None else Path(folder), files, options, profile, only_known=only_known
        )
    if only_known and any(reading.kind == "selections" for reading in delivery.readings):
        raise InputError("a selection belongs to one index, so it can't be given for many: load it for each alone")
    return Request(delivery, voids, reason, only_known)


def outside_levels(source: Input, dialect: Dialect, series: Sequence[str]) -> dict[str, dict[date, Decimal]]:
    from ledger.intake.levels_file import read_levels

    return read_levels(source, read_options(dialect), series)


def several(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def day_of(given: Day) -> date:
    if isinstance(given, date):
        day = given.date() if isinstance(given, datetime) else given
    else:
        try:
            day = date.fromisoformat(given)
        except (ValueError, TypeError):
            raise InputError(f"{given!r} is not a date such as 2024-03-15") from None
    if not 1000 <= day.year <= 9000:
        raise InputError(f"{day} is out of range")
    return day


def optional_day(given: Day | None) -> date | None:
    return None if given is None else day_of(given)


def period(start: Day | None, end: Day | None) -> tuple[date, date]:
    first, last = optional_day(start) or date.min, optional_day(end) or date.max
    if first > last:
        raise InputError(f"the period runs backwards, from {first} to {last}")
    return first, last


def number_of(given: Number) -> Decimal:
    try:
        number = Decimal(str(given))
    except InvalidOperation:
        raise InputError(f"{given!r} is not a number") from None
    if not number.is_finite() or number < 0:
        raise InputError(f"{given} must be a number of zero or more")
    return number


def whole(given: object, what: str) -> int:
    """As Python's own integer: SQLite would take NumPy's for bytes, and compare it wrongly."""
    if not re.fullmatch("[0-9]{1,18}", str(given).strip()):
        raise InputError(f"{what} is a whole number of zero or more, not {given!r}")
    return int(str(given))


def point_of(as_known: PointInTime) -> int | datetime | None:
    """An instant without a zone is UTC, and a bare date is the end of that day."""
    if as_known is None:
        return None
    text = str(as_known).strip()
    try:
        if text.isdigit():
            return int(text)
        if len(text) == len("2024-03-15"):
            return datetime.combine(date.fromisoformat(text), time.max, UTC)
        instant = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r} is neither an event number nor a time such as 2024-03-15T18:00Z") from None
    return instant if instant.tzinfo else instant.replace(tzinfo=UTC)


def actor_of(given: str | None) -> str:
    try:
        actor = (os.environ.get("INDEX_LEDGER_ACTOR") or getpass.getuser() if given is None else given).strip()
    except (KeyError, OSError):
        raise InputError("the login name is unknown: say who acts with --actor") from None
    if not 0 < len(actor) <= LONGEST_ACTOR or not actor.isprintable():
        raise InputError(f"an actor is a name of 1 to {LONGEST_ACTOR} printable characters")
    return actor
