"""Dates in the usual spellings. A timestamp keeps the date that it shows, unless the user names a time zone."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

from ledger.intake import limits
from ledger.intake.cells.column import Cells
from ledger.intake.cells.words import by_spelling, folded
from ledger.intake.options import DateOrder
from ledger.intake.source_rows import shown

_MONTHS = by_spelling(
    {
        "1": "jan, january, janv, janvier, januar, jän, jänner",
        "2": "feb, february, fév, févr, février, februar",
        "3": "mar, march, mars, märz, mrz, maerz",
        "4": "apr, april, avr, avril",
        "5": "may, mai",
        "6": "jun, june, juin, juni",
        "7": "jul, july, juil, juill, juillet, juli",
        "8": "aug, august, aoû, août",
        "9": "sep, sept, september, septembre",
        "10": "oct, october, octobre, okt, oktober",
        "11": "nov, november, novembre",
        "12": "dec, december, décembre, dez, dezember",
    }
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:lun|mer|mercre|jeu|ven|vendre|sam|same)(?:di)?|mardi|mar\.(?= \d+ [^\W\d])|dim(?:anche)?"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|mo|di|mi|do|fr|sa|so)\b[., ]+"
)
_TIME = re.compile(
    r"(?:t|,?\s+(?:at |à |um )?)\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]m)?"
    r"(?:\s*[a-z]{1,5})?(?:\s*[+-]\d\d?(?::?\d\d)?)?$|(?<=^\d{8})t?\d{6}z?$|(?<=\d)z$"
)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b")
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")  # as a spreadsheet's own dates are read
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_DASHES = re.compile(r"\d- ?\d\d?- ?\d")
_NAME = r"(?P<month>[^\W\d_]{3,9})"
_NAMED = [
    re.compile(rf"(?P<day>\d\d?)[-/., ]*{_NAME}[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_NAME}[-/. ]*(?P<day>\d\d?)[-/., ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*{_NAME}[-/. ]*(?P<day>\d\d?)"),
]
# Seconds, milliseconds, microseconds or nanoseconds, from 1973 on. `202403151730` is a date with its time.
_EPOCH = re.compile(r"(?!(?:19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d$)([1-9]\d{8}|[1-7]\d{9})(?:\d{3}){0,3}(?:\.\d+)?")
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(?:Z| UTC|[+-]\d\d(?::?\d\d)?)")
_FIRST_SHORT_YEAR = 69  # as POSIX has it: 69 is 1969, and 68 is 2068
_LONGEST_DATE = 64


class _Spelled(NamedTuple):
    """What a text means under each order; None where no such day exists."""

    day_first: date | None
    month_first: date | None
    year_first: date | None = None


def is_date(text: str) -> bool:
    return len(text) <= _LONGEST_DATE and any(_spelled(text)[:2])


@lru_cache(maxsize=1 << 16)
def plain_ordinal(text: str | None) -> int | None:
    """The ordinal of a date that means the same in any order of day and month. None for any other text."""
    day, other, year_first = _spelled(text) if text and is_date(text) else _Spelled(None, None)
    is_plain = day and day == other and not year_first and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR
    return day.toordinal() if day and is_plain else None


def read_date(text: str, order: DateOrder | None) -> date:
    spelled = _spelled(text)
    day = spelled.month_first if order == "month-first" else spelled.day_first
    if day is None and is_date(text):
        raise ValueError(f"is not a date when read {order}")
    if day is None and re.fullmatch(r"\d{5}(\.\d+)?", text):
        raise ValueError("is not a date; if it is a spreadsheet's day number, format the column as dates")
    if day is None and _EPOCH.fullmatch(text):
        advice = "name the market's time zone, as in --time-zone America/New_York"
        raise ValueError(f"is not a date; if it is an epoch time, counted from 1970, {advice}")
    if day is None:
        raise ValueError("is not a date; write it as in 2024-01-31")
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise ValueError(f"lies outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return day


def instant(text: str) -> datetime | None:
    """The moment that an epoch time or a timestamp with an offset names. None for any other text."""
    if epoch := _EPOCH.fullmatch(text):
        return datetime.fromtimestamp(int(epoch[1]), UTC)
    with suppress(ValueError):
        if _WITH_OFFSET.fullmatch(text):
            return datetime.fromisoformat(text.replace(" UTC", "Z"))
    return None


def date_order(columns: Iterable[Cells]) -> DateOrder | None:
    """The one order in which all these cells are dates; None if the order makes no difference."""
    proofs: dict[DateOrder, tuple[Cells, int]] = {}
    ambiguous: tuple[Cells, int] | None = None
    texts = ((cells, code, text) for cells in columns for code, text in enumerate(cells.distinct[0]))
    every = [(cells, code, _spelled(text)) for cells, code, text in texts if text and is_date(text)]
    for cells, code, (day_first, month_first, _) in every:
        if day_first and month_first and day_first != month_first:
            ambiguous = ambiguous or (cells, code)
        elif day_first != month_first:
            proofs.setdefault("day-first" if day_first else "month-first", (cells, code))
    if every and _may_be_year_first(
        [(cells.distinct[0][code] or "", each) for cells, code, each in every], bool(proofs)
    ):
        cells, code, _ = every[0]
        advice = "write the year in full, or if it comes last give --date-order day-first or month-first"
        raise cells.error(cells.first(code), f"may have its year first or last; {advice}")
    if len(proofs) > 1:
        (cells, code), (others, other) = proofs["month-first"], proofs["day-first"]
        proof = f"{shown(others.distinct[0][other] or '')} in row {others.place(others.first(other)).row}"
        raise cells.error(cells.first(code), f"has the month first, but {proof} has the day first")
    if ambiguous and not proofs:
        cells, code = ambiguous
        advice = "no other date settles it: give --date-order day-first or --date-order month-first"
        raise cells.error(cells.first(code), f"may have the day or the month first, and {advice}")
    return next(iter(proofs), None)


def refuse_half_converted(cells: Cells) -> None:
    """A spreadsheet that expects the other order swaps day and month wherever it can, and leaves the rest as text."""
    texts = [text for text in cells.distinct[0] if text and is_date(text)]
    converted = {text: _spelled(text).day_first for text in texts if _TIMESTAMP.fullmatch(text)}
    left = [_spelled(text) for text in texts if text not in converted]
    days = [day for day in converted.values() if day]
    if left and all(None in each[:2] for each in left) and all(day.day <= 12 for day in days):
        for text in (text for text, day in converted.items() if day and day.day != day.month):
            cause = "may have had its day and month swapped by a spreadsheet, which left the other dates as text"
            raise cells.error(cells.first(cells.distinct[0].index(text)), f"{cause}; load the original file")


def _may_be_year_first(dates: list[tuple[str, _Spelled]], has_order: bool) -> bool:
    """`24-03-15` often is. `24/03/15` seldom is, unless the dates lie closer together when read so."""
    year_first = [each.year_first for _, each in dates if each.year_first]
    if len(year_first) < len(dates):
        return False
    if all(_DASHES.search(text) for text, _ in dates):
        return True
    year_last = [day for _, each in dates if (day := each.day_first or each.month_first)]
    return has_order and max(year_first) - min(year_first) < max(year_last) - min(year_last)


@lru_cache(maxsize=1 << 16)
def _spelled(text: str) -> _Spelled:
    if iso := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        return _certain(*iso.groups())
    words = " ".join(text[: _LONGEST_DATE + 1].casefold().split())
    words = _ORDINAL.sub("", _TIME.sub("", _WEEKDAY.sub("", words)))
    if compact := _COMPACT.fullmatch(words):
        return _certain(*compact.groups())
    if numeric := _NUMERIC.fullmatch(words):
        first, _, second, last = numeric.groups()
        if len(first) == 4:
            return _certain(first, second, last)
        year_first = _day(first, second, last) if len(last) == 2 else None
        return _Spelled(_day(last, second, first), _day(last, first, second), year_first)
    for pattern in _NAMED:
        if (named := pattern.fullmatch(words)) and (month := _MONTHS.get(folded(named["month"]))):
            return _certain(named["year"], month, named["day"])
    return _Spelled(None, None)


def _certain(year: str, month: str, day: str) -> _Spelled:
    meant = _day(year, month, day)
    return _Spelled(meant, meant)


def _day(year: str, month: str, day: str) -> date | None:
    century = 0 if len(year) == 4 else 1900 if int(year) >= _FIRST_SHORT_YEAR else 2000
    try:
        return date(century + int(year), int(month), int(day)) if len(year) in (2, 4) else None
    except ValueError:
        return None
