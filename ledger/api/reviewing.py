"""Guidelines, and the reviews that they prescribe."""

from pathlib import Path

from ledger.api.session import Session
from ledger.domain.errors import NotFoundError, near_matches
from ledger.intake.guideline_file import read_guideline, ready_made
from ledger.output.table import Table
from ledger.review.schedule import ReviewDates
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, PointInTime
from ledger.workflows.reading import review_reports


class Reviewing(Session):
    @staticmethod
    def guidelines() -> list[str]:
        """The names of the ready-made guidelines."""
        return list(ready_made())

    @staticmethod
    def guideline(name: str) -> str:
        """A ready-made guideline as TOML, to copy and edit."""
        shipped = ready_made()
        if name not in shipped:
            hint = near_matches(name, shipped) or f"; they are {', '.join(shipped)}"
            raise NotFoundError(f"no ready-made guideline is named {name!r}{hint}")
        return shipped[name]

    @staticmethod
    def schedule(guideline: str | Path, start: Day, end: Day) -> Table[ReviewDates]:
        return review_reports.schedule(read_guideline(guideline), *given.period(start, end))

    def reviews(self, code: str, *, as_known: PointInTime = None) -> Table[review_reports.ReviewRow]:
        return review_reports.reviews(self._known(code, as_known))

    def review(self, code: str, day: Day | None = None, *, as_known: PointInTime = None) -> review_reports.Review:
        """The last review by `day`, with the reason for every candidate."""
        return review_reports.recorded_review(self._known(code, as_known), given.optional_day(day))

    def why(
        self, code: str, instrument: str, day: Day | None = None, *, as_known: PointInTime = None
    ) -> review_reports.Why:
        return review_reports.why(self._known(code, as_known), instrument, given.optional_day(day))

    def preview(self, code: str, day: Day | None = None) -> review_reports.Review:
        """What a review on `day` would give; by default the next one. Nothing is recorded."""
        return review_reports.preview(self._known(code), given.optional_day(day))
