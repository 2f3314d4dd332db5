"""From a guideline and files to levels, statistics and a factsheet, with no database."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.errors import CalculationError
from ledger.domain.events import Finding
from ledger.domain.wording import counted
from ledger.output.table import LevelTable, Result, Table
from ledger.workflows.analysing.comparison import Alternative, compared
from ledger.workflows.analysing.outside import unique
from ledger.workflows.analysing.simulation import Simulation
from ledger.workflows.analysing.statistics import Statistics, statistics
from ledger.workflows.bulk import in_bulk
from ledger.workflows.holds import HoldError, by_effect
from projections.facts.in_force import Facts
from projections.views.statistics.performance import DailyLevels

Progress = Callable[[int, int], None]

_EVENT_NUMBERS = re.compile(r" \(events? \d[^)]*\)")
_NEEDS_A_LEDGER = re.compile(r"`(index-ledger|load|decide|events|accept|correction)\b|\bevents? \d|\b[Vv]oid\b")


class Flagged(NamedTuple):
    """What a check found in a back-test's input."""

    code: str
    day: date
    check: str
    subject: str
    message: str
    effect_bp: Decimal | None  # of a hold


@dataclass(frozen=True)
class Backtest(Result):
    """`levels` and `statistics` are of the first guideline. `holds` would have stopped `run`, and were passed over."""

    code: str
    stopped: str | None  # why a back-test ended early: no level can be calculated until the input is mended
    notes: tuple[str, ...]
    levels: LevelTable
    statistics: Statistics
    comparison: Table[Alternative]  # empty unless something is compared
    holds: Table[Flagged]
    warnings: Table[Flagged]

    def factsheet(self, series: str | None = None, *, note: str | None = None) -> str:
        """The factsheet of `series`, by default the first, as an HTML page. `note` stands under its title."""
        from ledger.workflows.analysing.factsheet import factsheet  # slow to import

        remarks = [note] if note else []
        if held := {each.day for each in self.holds if each.code == self.code}:
            remarks.append(f"Doubtful input would have held publication on {counted(len(held), 'day')}.")
        if self.stopped:
            remarks.append("A back-test ended early, on input from which no level can be calculated.")
        return factsheet(self.statistics.of_series(series), remarks, "A back-test: nothing is on record")


@in_bulk()
def backtest(
    indices: Sequence[Facts],
    outside: Mapping[str, DailyLevels],
    through: date,
    notes: Sequence[str] = (),
    progress: Progress | None = None,
) -> Backtest:
    """Run each index to `through` or its last close, and compare the first with the others and with `outside`."""
    simulations, stops = dict[str, Simulation](), list[str]()
    for place, facts in enumerate(indices):
        name = unique(facts.guideline_on(date.max).code, simulations)
        simulations[name] = simulation = Simulation(facts, _last_day(facts, through))
        try:
            simulation.run(checked=True, progress=progress and _part_of(progress, place, len(indices)))
        except (HoldError, CalculationError) as error:
            if not simulation.by_day:
                raise CalculationError(f"{name} can't start: {_without_ledger(str(error))}") from None
            stops.append(f"{name} ends early, on {max(simulation.by_day)}: {_without_ledger(str(error))}")
    (code, first), *rivals = simulations.items()
    comparison = compared(simulations, outside) if rivals or outside else Table.of(Alternative, ())
    others = {f"{name} {(found := statistics(each)).series}": found.levels[found.series] for name, each in rivals}
    return Backtest(
        code=code,
        stopped="; ".join(stops) or None,
        notes=tuple(dict.fromkeys(notes)),
        levels=first.levels,
        statistics=statistics(first, others={**outside, **others}),
        comparison=comparison,
        holds=_flagged({name: by_effect(each.holds) for name, each in simulations.items()}),
        warnings=_flagged({name: each.warnings for name, each in simulations.items()}),
    )


def _last_day(facts: Facts, through: date) -> date:
    last_close, start = max(facts.closes, default=date.min), facts.start_date
    if min(through, last_close) < start:
        cause = f"the last close is of {last_close}" if last_close < start else f"the back-test ends on {through}"
        cause = cause if facts.closes else "no closes were given"
        raise CalculationError(f"{facts.guideline_on(start).code} starts on {start}, and {cause}")
    if (first_close := min(facts.closes)) > start:
        early = f"{facts.guideline_on(start).code} starts on {start}, and the first close is of {first_close}"
        raise CalculationError(f"{early}. Give a later start with --from")
    return min(through, last_close)


def _part_of(progress: Progress, place: int, parts: int) -> Progress:
    return lambda done, days: progress(place * days + done, parts * days)


def _without_ledger(message: str) -> str:
    """A back-test has no events to name and no commands to advise: its files are mended, and it is run again."""
    found, *advice = _EVENT_NUMBERS.sub("", message).split(". ")
    return ". ".join([found, *(each for each in advice if not _NEEDS_A_LEDGER.search(each))])


def _flagged(findings: Mapping[str, Sequence[Finding]]) -> Table[Flagged]:
    rows = (
        Flagged(code, each.day, each.check, each.subject, _without_ledger(each.message), each.effect_bp)
        for code, found in findings.items()
        for each in found
    )
    return Table.of(Flagged, rows)
