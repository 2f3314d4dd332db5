"""Statistics, back-tests and factsheets."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Unpack, cast

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.reading import Viewing
from ledger.domain.guideline import Guideline
from ledger.intake.guideline_file import read_guideline, ready_made
from ledger.intake.reading import Input
from ledger.store.event_store import Store
from ledger.store.locations import IN_MEMORY
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Dialect, Files, Inputs, PointInTime, Progress
from ledger.workflows.as_known import AsKnown

if TYPE_CHECKING:
    from ledger.workflows.analysing import backtest, history, outside, statistics
    from ledger.workflows.operating import create, load
    from projections.views.statistics import performance
else:
    backtest = deferred("ledger.workflows.analysing.backtest")
    history = deferred("ledger.workflows.analysing.history")
    outside = deferred("ledger.workflows.analysing.outside")
    statistics = deferred("ledger.workflows.analysing.statistics")
    create = deferred("ledger.workflows.operating.create")
    load = deferred("ledger.workflows.operating.load")
    performance = deferred("projections.views.statistics.performance")

_ACTOR = "back-test"
_OF_ANY_FILE = ("date_order", "decimal", "encoding")  # the reading options that also apply to levels compared


class Analysing(Viewing):
    def statistics(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        series: str | None = None,
        benchmark: Input | None = None,
        as_known: PointInTime = None,
        **dialect: Unpack[Dialect],
    ) -> api.Statistics:
        """Return and risk of the levels from `start` to `end`: a table with a row for each series.

        Its further tables, such as `weights` and `contributions`, describe `series` and are worked out when they are
        read. `benchmark` is a file or DataFrame of levels, or an index of this ledger as `CODE` or `CODE:SERIES`.
        """
        known = self._known(code, as_known)
        others = self._benchmark(benchmark, dialect, known if as_known else None)
        return statistics.statistics(history.PublishedHistory(known), *given.period(start, end), series, others)

    def factsheet(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        series: str | None = None,
        benchmark: Input | None = None,
        note: str | None = None,
        as_known: PointInTime = None,
        **dialect: Unpack[Dialect],
    ) -> str:
        """The factsheet of `series`, by default the first: a self-contained HTML page that prints on two A4 pages.

        It takes the arguments of `statistics`, and a `note` to stand under its title.
        """
        from ledger.workflows.analysing.factsheet import factsheet  # slow to import

        known = self._known(code, as_known)
        others = self._benchmark(benchmark, dialect, known if as_known else None)
        found = statistics.statistics(history.PublishedHistory(known), *given.period(start, end), series, others)
        source = f"As known at event {known.upto:,}, whose hash begins {known.event(known.upto).hash[:16]}"
        return factsheet(found, [note] if note else [], source)

    @staticmethod
    def backtest(
        guideline: str | Path,
        folder: str | Path | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        compare: Files = (),
        progress: Progress | None = None,
        **inputs: Unpack[Inputs],
    ) -> api.Backtest:
        """Calculate an index from a guideline and the input that `load` takes, with no database and no record.

        `start` takes the place of the guideline's start date. `compare` is other guidelines, which run on the same
        input, and files or DataFrames of levels. The result has the levels, the statistics, the comparison and what
        would have held `run`; its `factsheet()` gives the HTML page.
        """
        first, last = given.period(start, end)
        rivals = [each for each in given.several(compare) if _is_guideline(each)]
        guidelines = [_starting(read_guideline(each), first) for each in (guideline, *rivals)]
        dialect = cast(Dialect, {key: value for key, value in inputs.items() if key in _OF_ANY_FILE})
        others: dict[str, performance.DailyLevels] = {}
        for each in given.several(compare):
            if not _is_guideline(each):
                others |= outside.labelled(each, given.outside_levels(each, dialect, ()), taken=others)
        request = given.request_for(folder, inputs, None)
        indices, notes = [], list[str]()
        for rules in guidelines:  # checked as `create` and `load` check them, in a ledger that lives in memory
            scratch = Store(IN_MEMORY)
            create.create(scratch, rules, _ACTOR)
            notes += load.load(scratch, rules.code, request, _ACTOR).notes
            indices.append(AsKnown.at(scratch, rules.code).facts())
        return backtest.backtest(indices, others, last, notes, progress)

    def _benchmark(
        self, benchmark: Input | None, dialect: Dialect, then: AsKnown | None
    ) -> dict[str, performance.DailyLevels]:
        """Another index is taken as it was known `then`, or as it is now."""
        given.read_options(dialect)
        if benchmark is None:
            return {}
        code, _, series = benchmark.partition(":") if isinstance(benchmark, str) else ("", "", "")
        if code not in self._store.codes() or Path(str(benchmark)).is_file():
            return outside.labelled(benchmark, given.outside_levels(benchmark, dialect, ()))
        published = history.PublishedHistory(self._known(code, then.event(then.upto).recorded_at if then else None))
        found = statistics.statistics(published, series=series or None)
        return {f"{code} {found.series}": found.levels[found.series]}


def _is_guideline(source: object) -> bool:
    return isinstance(source, str | Path) and (str(source).lower().endswith(".toml") or str(source) in ready_made())


def _starting(guideline: Guideline, first: date) -> Guideline:
    """A series keeps a start date of its own only if that is later."""
    if first == date.min:
        return guideline
    series = {
        name: each.model_copy(update={"start_date": None}) if each.start_date and each.start_date <= first else each
        for name, each in guideline.series.items()
    }
    return guideline.model_copy(update={"start_date": first, "series": series})
