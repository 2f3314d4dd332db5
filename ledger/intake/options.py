"""What a user can say about files that don't speak for themselves."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import timedelta, timezone, tzinfo
from typing import Any, Literal, get_args
from zoneinfo import ZoneInfo

from ledger.domain.errors import InputError

KINDS = ("instruments", "closes", "fx", "tax", "actions", "selections", "review_data", "calendar")

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    """Each is a flag of `load`; `docs/guides/vendor-files.md` says what it does."""

    instrument: str | None = None  # names the stock of a one-stock file
    columns: Mapping[str, str] = field(default_factory=dict)  # from the user's heading to our name, or to `ignore`
    constants: Mapping[str, str] = field(default_factory=dict)  # values for columns that a file lacks
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    with_actions: bool = False
    skip_unknown: bool = False
    rescale_weights: bool = False
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column, the values whose rows are kept
    headings: Sequence[str] = ()  # for a file that has none
    missing: Sequence[str] = ()  # texts that stand for no value
    time_zone: str | None = None  # in which an instant is given its date

    @staticmethod
    def with_lists(given: Mapping[str, Any]) -> dict[str, Any]:
        """Options as a user gives them, with a list of one wherever a text or a number stands for it."""
        where, headings = given.get("where") or {}, given.get("headings") or ()
        if not isinstance(where, Mapping):
            raise InputError(f"where takes columns and their values, such as {{'SERIES': 'EQ'}}, not {where!r}")
        lists = {
            "where": {column: _texts(values) for column, values in where.items()},
            "headings": _texts(headings.split(",") if isinstance(headings, str) else headings),
            "missing": _texts(given.get("missing")),
        }
        return {**given, **lists}

    @property
    def stated(self) -> dict[str, Any]:
        """Those that differ from their defaults, by name."""
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name))}

    def over(self, base: "ReadOptions") -> "ReadOptions":
        """These options, and those of `base` wherever these say nothing."""
        merged = {name: {**getattr(base, name), **getattr(self, name)} for name in ("columns", "constants", "where")}
        return replace(base, **{**self.stated, **merged})

    def __post_init__(self) -> None:
        _check_choice("--date-order", self.date_order, get_args(DateOrder))
        _check_choice("--decimal", self.decimal, get_args(DecimalMark))
        _check_pairs("--column HEADING=NAME", self.columns)
        _check_pairs("--set NAME=VALUE", self.constants)
        _check_pairs("--where COLUMN=VALUE", dict.fromkeys(self.where, "VALUE"))
        if self.time_zone is not None and zone_named(self.time_zone) is None:
            advice = "give a name such as America/New_York or UTC, or an offset such as +05:30"
            raise InputError(f"--time-zone: {self.time_zone!r} is unknown; {advice}")
        if self.instrument is not None and not self.instrument.strip():
            raise InputError("--instrument needs the name of an instrument")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"--encoding: {self.encoding!r} is unknown; try utf-8, utf-16 or cp1252") from None


def zone_named(name: str) -> tzinfo | None:
    """The time zone with a name such as `Asia/Tokyo`, or an offset such as `+05:30`. None if there is none."""
    try:
        if offset := re.fullmatch(r"([+-])(\d\d):?([0-5]\d)", name):
            return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3])))
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _texts(given: Any) -> tuple[str, ...]:
    several = () if given is None else given if isinstance(given, list | tuple | set) else [given]
    return tuple(str(each).strip() for each in several)


def _check_choice(flag: str, chosen: str | None, choices: tuple[str, ...]) -> None:
    if chosen is not None and chosen not in choices:
        raise InputError(f"{flag} is {' or '.join(choices)}, not {chosen!r}")


def _check_pairs(usage: str, pairs: Mapping[str, str]) -> None:
    for pair in pairs.items():
        if not all(isinstance(side, str) and side.strip() for side in pair):
            raise InputError(f"{usage} needs text on both sides, not {pair[0]!r}={pair[1]!r}")
