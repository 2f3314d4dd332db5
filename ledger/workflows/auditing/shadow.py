"""One day of our calculation beside the provider's constituent file."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from ledger.domain.errors import InputError
from ledger.domain.wording import some
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input
from ledger.workflows.as_known import AsKnown
from ledger.workflows.reading.composition import composition
from projections.views.statistics.performance import DailyLevels
from projections.views.tracing import TracedDifference, traced


class TracedDay(NamedTuple):
    day: date
    rows: list[TracedDifference]
    notes: list[str]


def divided(options: ReadOptions, levels: Input | None, constituents: Input | None) -> tuple[ReadOptions, ReadOptions]:
    """The options for each file. Given both, a heading that is mapped to a constituents' column is of that file."""
    if levels is None or constituents is None:
        return options, options
    from ledger.intake.constituents_file import FORM  # slow to import

    of_levels = {heading: name for heading, name in options.columns.items() if name not in FORM.spellings}
    return replace(options, columns=of_levels), options


def trace_day(
    as_known: AsKnown,
    source: Input,
    options: ReadOptions,
    series: str | None,
    day: date | None,
    their_levels: Mapping[str, DailyLevels],
) -> TracedDay:
    """`day` and `series` are by default the file's, or else the last published day and the first series."""
    from ledger.intake.constituents_file import read_constituents  # slow to import

    rows = read_constituents(source, options, as_known.static_facts.instruments)
    days = sorted({each.day for each in rows if each.day})
    if days and day not in (None, *days):
        raise InputError(f"the constituent file has no row of {day}; its days are {some(map(str, days))}")
    day = as_known.require_published(day or max(days, default=None))
    guideline = as_known.static_facts.guideline_on(day)
    named = list(dict.fromkeys(each.series for each in rows if each.series))
    series = series or next(each for each in (*named, *guideline.series) if each in guideline.series)
    basket = guideline.basket_of(series)
    theirs = basket if basket in named else named[0] if len(named) == 1 and named[0] not in guideline.series else None
    chosen = [each.component for each in rows if each.day in (None, day) and each.series in (None, theirs)]
    if not chosen:
        raise InputError(f"the constituent file has no row of {basket} on {day}; its series are {some(named)}")
    ours = composition(as_known, basket, day, opening=False)
    level = as_known.current_levels(day, day)[day][basket]
    causes, notes = traced(ours, level, chosen, their_levels.get(basket, {}).get(day))
    return TracedDay(
        day, causes, [f"The constituents are compared with those of {basket} at the close of {day}.", *notes]
    )
