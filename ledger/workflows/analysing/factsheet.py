"""A factsheet: one HTML file that needs nothing else, and prints on two A4 pages."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.domain.guideline import Guideline
from ledger.domain.release import VERSION
from ledger.output import charts
from ledger.output.fitting import fitted, lines_of
from ledger.output.html import long_date, templates
from ledger.workflows.analysing.panels import MOST_BARS, Panel, breakdowns, contributors, country_name, risk_by_period
from ledger.workflows.analysing.statistics import Statistics, statistics
from projections.reports.plain_rules import plain_rules
from projections.reports.plain_rules.calculation import frequency, series_title, weighting
from projections.views.statistics import performance

# How much of each thing is shown.
_SERIES, _YEARS, _REBALANCES, _PANELS = 6, 11, 12, 4
# In millimetres: what the pages have room for beside their fixed parts, and what the other parts take.
_FOR_CHARTS, _FOR_SECOND_PAGE = 127, 240
_ROW, _TABLE_HEAD, _REMARK_LINE = 4.3, 14, 3.6
_TYPE_SIZE = 7.2  # in points: the rules get more only from room that no table needs


def factsheet(found: Statistics, remarks: Sequence[str] = (), source: str = "") -> str:
    """Of `found.series`, beside its other rows. `remarks` stand under the title, and `source` at the foot."""
    guideline, levels = found.history.guideline_on(found.last_day), found.levels[found.series]
    tested = [day for day in levels if found.history.back_tested(found.series, day)]
    shown = _shown(found, guideline)
    remarks = [*remarks, *_remarks(found, tested, shown)]
    beside_top_ten, *panels = _panels(found) or [Panel("", [])]

    chart_room = _FOR_CHARTS - 2 * _ROW * len(shown) - _REMARK_LINE * lines_of(" ".join(remarks), 7.2, 180)
    chart_room += _ROW * max(MOST_BARS - max(len(found.weights), len(beside_top_ten.bars)), 0)
    room = _FOR_SECOND_PAGE - max((_TABLE_HEAD - _ROW + _ROW * len(each.bars) for each in panels), default=0)
    passages = plain_rules(guideline)
    for_rules = fitted(passages, room, _TYPE_SIZE).height
    months, room = _as_many_as_fit(list(performance.monthly_returns(levels).items()), room - for_rules, _YEARS)
    rebalances, room = _as_many_as_fit(found.turnover, room, _REBALANCES)
    rules = fitted(passages, for_rules + max(room, 0))

    years = sorted({each.period for each in found.years if each.series == found.series})[-_YEARS:]
    own = guideline.series[found.series]
    page = templates().get_template("factsheet.html")
    return page.render(
        found=found,
        guideline=guideline,
        main=next(each for each in found if each.series == found.series),
        traits=found.characteristics[0],
        days_change=performance.total_return(dict(list(levels.items())[-2:])),
        remarks=remarks,
        titles={name: series_title(guideline, name) for name in guideline.series},
        rows=[each for name in shown for each in found if each.series == name],
        returns={(each.series, each.period): each for each in (*found.returns, *found.years)},
        periods=[each.period for each in found.returns if each.series == found.series],
        years=years,
        part_years=[each.period for each in found.years if each.series == found.series and not each.is_whole_year],
        official_name=own.official_name or guideline.official_name,
        identifiers=own.identifiers or guideline.identifiers,
        yearly_turnover={str(each.year): each.turnover for each in found.yearly_turnover},
        key_facts=list(_key_facts(found, guideline)),
        growth=charts.growth_chart({name: found.levels[name] for name in shown}, max(tested, default=None)),
        drawdown=charts.drawdown_chart(found.series, levels, max(tested, default=None)),
        chart_room=max(chart_room, 40),
        beside_top_ten=beside_top_ten,
        panels=panels,
        months=months,
        rebalances=rebalances,
        rules=rules,
        source=source,
        release=VERSION,
    )


def _shown(found: Statistics, guideline: Guideline) -> list[str]:
    """The series itself, then the index's others, then what it is compared with. The last go before the others."""
    outside = [name for name in found.levels if name not in found.history.levels.columns][: _SERIES - 1]
    own = dict.fromkeys([found.series, *(name for name in guideline.series if name in found.levels)])
    return [*list(own)[: _SERIES - len(outside)], *outside]


def _remarks(found: Statistics, tested: Sequence[date], shown: Sequence[str]) -> Iterator[str]:
    if tested:
        which = "Every level is" if tested[-1] == found.last_day else f"Levels through {long_date(tested[-1])} are"
        yield f"{which} back-tested: calculated afterwards, and not published at the time."
    if left_out := len(found) - len(shown):
        yield f"The tables leave out {left_out} of the {len(found)} series."


def _key_facts(found: Statistics, guideline: Guideline) -> Iterator[tuple[str, str]]:
    series = guideline.series[found.series]
    start = min(found.history.levels.series(found.series))
    live = max(series.live_date or guideline.live_date or start, start)
    yield "Currency", guideline.currency_of(found.series)
    yield "Start date", long_date(start)
    yield "Start level", f"{guideline.start_level_of(found.series):,f}"
    yield "Live since", "Not live" if found.history.back_tested(found.series, found.last_day) else long_date(live)
    yield "Reviews", frequency(guideline)
    yield "Weighting", weighting(guideline)
    if found.turnover:
        yield "Last rebalance", long_date(found.turnover[-1].day)
    if len(found.countries) == 1:
        yield "Country", country_name(found.countries[0].group)


def _panels(found: Statistics) -> list[Panel]:
    """The first stands beside the top ten, so it is a tall one. Risk by period takes the places that are left."""
    panels = [*breakdowns(found), *_recent_contributors(found)]
    if tall := next((each for each in panels if len(each.bars) >= MOST_BARS // 2), None):
        panels.sort(key=lambda each: each is not tall)
    return [*panels, *risk_by_period(found)][: max(len(panels), _PANELS)]


def _recent_contributors(found: Statistics) -> Iterator[Panel]:
    """Over the last year, or over all of a shorter history."""
    year = next((each for each in found.returns if (each.series, each.period) == (found.series, "1Y")), None)
    recent = statistics(found.history, year.first_day if year else found.first_day, found.last_day, found.series)
    return contributors(recent, "1Y, %" if year else "%")


def _as_many_as_fit(rows: Sequence[object], room: float, most: int) -> tuple[Sequence[object], float]:
    """The latest rows of a table, newest first, and the room that is left."""
    count = min(len(rows), most, int((room - _TABLE_HEAD) / _ROW))
    return (rows[::-1][:count], room - _TABLE_HEAD - _ROW * count) if count > 0 else ((), room)
