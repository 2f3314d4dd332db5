"""Finding one's way about a ledger. The pages are built on these."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.api.deferred import deferred
from ledger.api.session import Session
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, PointInTime

if TYPE_CHECKING:
    from ledger.workflows.reading import description, search, stock, timeline, today
else:
    description = deferred("ledger.workflows.reading.description")
    search = deferred("ledger.workflows.reading.search")
    stock = deferred("ledger.workflows.reading.stock")
    timeline = deferred("ledger.workflows.reading.timeline")
    today = deferred("ledger.workflows.reading.today")


class Browsing(Session):
    def today(self) -> Table[today.DayRow]:
        """Return a row for each index, the most urgent first: held, late, ready, waiting for closes, or published."""
        return today.today(self._store)

    def search(self, text: str) -> Table[search.Match]:
        """Return the indices, stocks, days and events that fit the text: a name, an ISIN, a date or a number."""
        return search.search(self._store, text)

    def describe(self, code: str, *, as_known: PointInTime = None) -> description.Description:
        """Return the index's official names, and its series and rules in plain words."""
        return description.describe(self._known(code, as_known))

    def stock(
        self,
        code: str,
        instrument: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        as_known: PointInTime = None,
    ) -> stock.Stock:
        """Return an instrument's details, with its close and its weight on each day of the period."""
        return stock.stock(self._known(code, as_known), instrument, *given.period(start, end))

    def timeline(self, code: str) -> Table[timeline.Moment]:
        """Return the publications and corrections to go back to, each with the event to give as `as_known`."""
        return timeline.timeline(self._known(code))

    def heads(self, code: str | None = None) -> dict[str, str]:
        """Return the hash of the last event of one index, or of each, by code. It changes whenever the index does."""
        now = map(self._known, self._one_or_all(code))
        return {each.code: each.event(each.upto).hash for each in now}
