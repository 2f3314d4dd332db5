"""What an index is, in words: its names, its series and its rules."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ledger.output.table import Result, Table
from ledger.workflows.as_known import AsKnown
from projections.reports.plain_rules import Passage, plain_rules
from projections.reports.plain_rules.calculation import frequency, series_title, weighting


class SeriesName(NamedTuple):
    series: str
    title: str  # such as `Net total return`
    currency: str
    official_name: str | None
    identifiers: dict[str, str]


@dataclass(frozen=True)
class Description(Result):
    code: str
    official_name: str | None
    identifiers: dict[str, str]
    reviews: str  # how often
    weighting: str
    series: Table[SeriesName]
    rules: Table[Passage]


def describe(as_known: AsKnown) -> Description:
    """By the guideline in force on the last published day. The series include those that an amendment will add."""
    facts = as_known.static_facts
    guideline, latest = facts.guideline_on(as_known.published_through or date.min), facts.guidelines[-1][1]
    series = (
        SeriesName(name, series_title(version, name), version.currency_of(name), own.official_name, own.identifiers)
        for name, own in (latest.series | guideline.series).items()
        for version in [guideline if name in guideline.series else latest]
    )
    return Description(
        as_known.code,
        guideline.official_name,
        guideline.identifiers,
        frequency(guideline),
        weighting(guideline),
        Table.of(SeriesName, series),
        Table.of(Passage, plain_rules(guideline)),
    )
