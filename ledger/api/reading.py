"""Where indices stand."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.records import Records
from ledger.output.table import LevelRecord, LevelTable, Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, PointInTime
from ledger.workflows.as_known import AsKnown
from projections.views.composition import Component

if TYPE_CHECKING:
    from ledger.workflows.correcting import cases
    from ledger.workflows.reading import composition, daily_files, levels, status
else:
    cases = deferred("ledger.workflows.correcting.cases")
    composition = deferred("ledger.workflows.reading.composition")
    daily_files = deferred("ledger.workflows.reading.daily_files")
    levels = deferred("ledger.workflows.reading.levels")
    status = deferred("ledger.workflows.reading.status")


class Viewing(Records):
    def indices(self) -> Table[status.IndexRow]:
        """Return a row for each index in the ledger, with its state and its last level."""
        return status.indices(self._store)

    def status(self, code: str, *, as_known: PointInTime = None) -> api.Status:
        """Return where the index stands: its last levels and event, any hold, and the proposals that await someone."""
        known = self._known(code, as_known)
        found = status.status(known)
        return replace(found, outdated_corrections=cases.outdated(known)) if found.open_corrections else found

    def levels(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        as_known: PointInTime = None,
        first_published: bool = False,
    ) -> LevelTable:
        """Return the published levels of a period, with a column for each series.

        `first_published` gives them as they were before any restatement.
        """
        days = given.period(start, end)
        return levels.published(self._known(code, as_known), *days, first_published=first_published)

    def level_records(
        self, code: str, start: Day | None = None, end: Day | None = None, *, as_known: PointInTime = None
    ) -> Table[LevelRecord]:
        """Return a row for each level of a period: as it stands, as first published, and the events of both."""
        return levels.records(self._known(code, as_known), *given.period(start, end))

    def replay(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        as_known: PointInTime = None,
        corrected: bool = False,
    ) -> LevelTable:
        """Return the levels of a period, recomputed from the events alone.

        `corrected` also applies forward corrections to the days that they left standing.
        """
        known = AsKnown.at(self._store, code, given.point_of(as_known), cached=False)
        return levels.replayed(known, *given.period(start, end), corrected=corrected)

    def composition(
        self,
        code: str,
        series: str | None = None,
        day: Day | None = None,
        *,
        opening: bool = False,
        as_known: PointInTime = None,
    ) -> Table[Component]:
        """Return each component's shares, price and weight at a day's close, or at its open with `opening`.

        By default it is the first series, at the last close or the next open.
        """
        return composition.composition(self._known(code, as_known), series, given.optional_day(day), opening=opening)

    def composition_files(
        self, code: str, folder: str | Path, day: Day | None = None, *, excel: bool = False
    ) -> list[Path]:
        """Write a day's closing file and the next day's opening file into `folder`, and return their paths."""
        return daily_files.write_compositions(self._known(code), Path(folder), given.optional_day(day), excel=excel)

    def daily_files(
        self,
        code: str,
        folder: str | Path,
        day: Day | None = None,
        *,
        correction: int | None = None,
        excel: bool = False,
        as_known: PointInTime = None,
    ) -> list[Path]:
        """Write the four files of `day`, by default the last published, into `folder`, and return their paths.

        They are the close, the next open, the pro-forma and the coming corporate actions. With `correction`, every
        file that this correction made out of date is written anew, and marked as restated.
        """
        number = None if correction is None else given.whole(correction, "a correction's id")
        known = self._known(code, as_known)
        return daily_files.write_daily_files(known, Path(folder), given.optional_day(day), number, excel=excel)
