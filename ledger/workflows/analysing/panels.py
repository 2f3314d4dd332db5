"""The small bar charts of a factsheet and of the committee's report."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from babel import Locale

from ledger.domain.arithmetic import ZERO, total
from ledger.domain.wording import counted
from ledger.workflows.analysing.statistics import Statistics

MOST_BARS = 10


class Bar(NamedTuple):
    label: str
    figure: Decimal


class Panel(NamedTuple):
    title: str
    bars: list[Bar]
    unit: str = "%"


def country_name(code: str) -> str:
    """In English; or the code itself, if it is no country's."""
    return str(Locale("en").territories.get(code, code))


def largest_components(found: Statistics) -> Panel:
    """The top ten at the last close."""
    return Panel("Largest components", [Bar(s.name or s.instrument, s.weight) for s in found.weights[:MOST_BARS]])


def breakdowns(found: Statistics) -> Iterator[Panel]:
    """By sector, country and currency, where that says something: one group of 100% does not."""
    countries = [each._replace(group=country_name(each.group)) for each in found.countries]
    for title, groups in (("Sectors", found.sectors), ("Countries", countries), ("Currencies", found.currencies)):
        if len(groups) > 1:
            yield Panel(title, _with_the_rest([Bar(each.group, each.weight) for each in groups]))


def _with_the_rest(bars: Sequence[Bar]) -> list[Bar]:
    if len(bars) <= MOST_BARS:
        return list(bars)
    rest = bars[MOST_BARS - 1 :]
    return [*bars[: MOST_BARS - 1], Bar(counted(len(rest), "other"), total(each.figure for each in rest))]


def risk_by_period(found: Statistics) -> Iterator[Panel]:
    """Volatility and the maximum drawdown over each of the usual periods."""
    periods = [each for each in found.returns if each.series == found.series and each.volatility is not None]
    if len(periods) > 1:
        yield Panel("Volatility", [Bar(each.period, each.volatility or ZERO) for each in periods])
        yield Panel("Maximum drawdown", [Bar(each.period, each.max_drawdown) for each in periods])


def contributors(found: Statistics, unit: str = "%") -> Iterator[Panel]:
    """The stocks, and the sectors, that added most and least to the period's return."""
    stocks = [Bar(each.name or each.source, each.contribution) for each in found.contributions if each.sector]
    named = {each.sector for each in found.contributions}
    sectors = [Bar(*each) for each in found.sector_contributions if each.sector in named]
    half = MOST_BARS // 2
    for title, bars in (("Stock contributions", stocks), ("Sector contributions", sectors)):
        if len(bars) > 1:
            yield Panel(title, bars[:half] + bars[half:][-half:], unit)
