"""Guidelines, and the reviews that they prescribe."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ledger.api.deferred import deferred
from ledger.api.session import Session
from ledger.domain.errors import NotFoundError, near_matches
from ledger.intake.guideline_file import examples, read_guideline, ready_made
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, PointInTime

if TYPE_CHECKING:
    from ledger.workflows.reading import review_reports
else:
    review_reports = deferred("ledger.workflows.reading.review_reports")


class Reviewing(Session):
    @staticmethod
    def guidelines() -> list[str]:
        """Return the names of the ready-made guidelines."""
        return list(ready_made())

    @staticmethod
    def guideline(name: str) -> str:
        """Return the ready-made guideline or the example of this name as TOML, to copy and edit."""
        shipped = ready_made() | examples()
        if name not in shipped:
            hint = near_matches(name, shipped) or f"; they are {', '.join(shipped)}"
            raise NotFoundError(f"no ready-made guideline is named {name!r}{hint}")
        return shipped[name]

    @staticmethod
    def schedule(guideline: str | Path, start: Day, end: Day) -> Table[review_reports.ScheduleRow]:
        """Return the days of each review that rebalances in the period, for a guideline's file or name."""
        return review_reports.schedule(read_guideline(guideline), *given.period(start, end))

    def reviews(self, code: str, *, as_known: PointInTime = None) -> Table[review_reports.ReviewRow]:
        """Return a row for each review of the index that is on record."""
        return review_reports.reviews(self._known(code, as_known))

    def review(self, code: str, day: Day | None = None, *, as_known: PointInTime = None) -> review_reports.Review:
        """Return the last review up to `day`, with the reason why each candidate is in or out."""
        return review_reports.recorded_review(self._known(code, as_known), given.optional_day(day))

    def why(
        self, code: str, instrument: str, day: Day | None = None, *, as_known: PointInTime = None
    ) -> review_reports.Why:
        """Return what each step of the last review up to `day` made of this instrument."""
        return review_reports.why(self._known(code, as_known), instrument, given.optional_day(day))

    def preview(self, code: str, day: Day | None = None) -> review_reports.Review:
        """Return what a review on `day` would give; by default the next one. Nothing is recorded."""
        return review_reports.preview(self._known(code), given.optional_day(day))
