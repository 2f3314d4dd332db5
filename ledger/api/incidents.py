"""Incidents: one error in several indices, decided once."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.fleet import Fleet
from ledger.domain import events as ev
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Progress

if TYPE_CHECKING:
    from ledger.workflows.correcting import decide
    from ledger.workflows.correcting import incidents as reading
    from ledger.workflows.fleet import dispatch
    from ledger.workflows.fleet import incidents as deciding
else:
    decide = deferred("ledger.workflows.correcting.decide")
    reading = deferred("ledger.workflows.correcting.incidents")
    dispatch = deferred("ledger.workflows.fleet.dispatch")
    deciding = deferred("ledger.workflows.fleet.incidents")


class Incidents(Fleet):
    def incidents(self) -> Table[reading.IncidentRow]:
        """Return a row for each incident that `propose_corrections` has opened, with its present state."""
        return reading.listed(self._store)

    def incident(self, id: str) -> api.Incident:
        """Return the incident with this id: its facts, its impact by index and, once approved, its notice."""
        return reading.show(self._store, str(id))

    def approve_incident(
        self,
        id: str,
        *,
        reason: str,
        treatment: ev.Treatment | None = None,
        reselect: bool = False,
        rebalance_day: Day | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> api.IncidentDecision:
        """Approve someone else's incident, and return the outcome for each index with the one notice.

        The choices are those of `approve_correction`, and hold for every index. Without a `treatment` each gets the
        one that its own policy recommends. Repeat the call to finish one that was interrupted.
        """
        choice = decide.Choice(reason, treatment, reselect, given.optional_day(rebalance_day))
        each = partial(self._each, jobs=jobs, scheduler=scheduler, progress=progress)
        return deciding.approve(self._store, str(id), self._actor, choice, each)

    def reject_incident(self, id: str, *, reason: str) -> api.IncidentDecision:
        """Reject the incident for this reason, and return the outcome for each index."""
        each = partial(self._each, jobs=1, scheduler=None, progress=None)
        return deciding.reject(self._store, str(id), self._actor, reason, each)

    def renew_incident(
        self, id: str, *, reason: str, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None
    ) -> Table[dispatch.Outcome]:
        """Propose anew, for this reason, the incident's outdated corrections. Return the outcome for each index."""
        each = partial(self._each, jobs=jobs, scheduler=scheduler, progress=progress)
        return deciding.renew(self._store, str(id), self._actor, reason, each)
