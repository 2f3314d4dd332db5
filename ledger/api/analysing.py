"""Statistics, back-tests and factsheets."""

from pathlib import Path
from typing import Unpack

from ledger.api.reading import Viewing
from ledger.intake.reading import Input
from ledger.workflows import arguments as given
from ledger.workflows.analysing import statistics
from ledger.workflows.analysing.history import PublishedHistory
from ledger.workflows.analysing.outside import labelled
from ledger.workflows.analysing.statistics import Statistics
from ledger.workflows.arguments import Day, Dialect, PointInTime
from projections.views.statistics.performance import DailyLevels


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
    ) -> Statistics:
        """Return and risk of the levels from `start` to `end`: a table with a row for each series.

        Its further tables, such as `weights` and `contributions`, describe `series` and are worked out when they are
        read. `benchmark` is a file or DataFrame of levels, or an index of this ledger as `CODE` or `CODE:SERIES`.
        """
        known = self._known(code, as_known)
        others = self._benchmark(benchmark, dialect, known.event(known.upto).recorded_at if as_known else None)
        return statistics.statistics(PublishedHistory(known), *given.period(start, end), series, others)

    def _benchmark(self, benchmark: Input | None, dialect: Dialect, as_known: PointInTime) -> dict[str, DailyLevels]:
        given.read_options(dialect)
        if benchmark is None:
            return {}
        code, _, series = benchmark.partition(":") if isinstance(benchmark, str) else ("", "", "")
        if code not in self._store.codes() or Path(str(benchmark)).is_file():
            return labelled(benchmark, given.outside_levels(benchmark, dialect, ()))
        history = PublishedHistory(self._known(code, as_known))
        found = statistics.statistics(history, series=series or None)
        return {f"{code} {found.series}": found.levels[found.series]}
