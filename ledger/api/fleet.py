"""Many indices at once. Each method gives a row for each index, and one index's failure doesn't stop the rest."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from ledger.api.deferred import deferred
from ledger.api.session import Session
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Inputs, Progress

if TYPE_CHECKING:
    from ledger.workflows.correcting import propose
    from ledger.workflows.fleet import dispatch, incidents, work
else:
    propose = deferred("ledger.workflows.correcting.propose")
    dispatch = deferred("ledger.workflows.fleet.dispatch")
    incidents = deferred("ledger.workflows.fleet.incidents")
    work = deferred("ledger.workflows.fleet.work")

Codes = Sequence[str] | None  # None is every index


class Fleet(Session):
    def load_many(
        self,
        codes: Codes = None,
        folder: str | Path | None = None,
        *,
        dry_run: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **inputs: Unpack[Inputs],
    ) -> Table[dispatch.Outcome]:
        """Load the same files into these indices, or all, and return a row for each.

        Each index takes the rows about instruments that it knows. `jobs` is a number of local processes, and
        `scheduler` the address of a Dask cluster.
        """
        request = given.request_for(folder, inputs, None, only_known=True)
        return self._each(codes, partial(work.load_one, request, self._actor, dry_run), jobs, scheduler, progress)

    def run_many(
        self,
        codes: Codes = None,
        *,
        through: Day | None = None,
        accept: str | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Table[dispatch.Outcome]:
        """Run these indices, or all, as `run` does, and return a row for each."""
        task = partial(work.run_one, self._actor, given.optional_day(through), accept)
        return self._each(codes, task, jobs, scheduler, progress)

    def verify_many(
        self,
        codes: Codes = None,
        *,
        independent: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Table[dispatch.Outcome]:
        """Verify these indices, or all, and return a row for each. `independent` adds the second calculator."""
        return self._each(codes, partial(work.verify_one, independent), jobs, scheduler, progress)

    def propose_corrections(
        self,
        codes: Codes = None,
        folder: str | Path | None = None,
        *,
        reason: str,
        recalculate: bool = False,
        discovered: Day | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **inputs: Unpack[Inputs],
    ) -> incidents.ProposalOutcomes:
        """Propose the right facts in each index that they touch, as one incident.

        It takes what `propose_correction` does. It returns a row for each index, and the id as `.incident`.
        """
        request = given.request_for(folder, inputs, reason, only_known=True, required=not recalculate)
        circumstances = propose.Circumstances(recalculate, discovered=given.optional_day(discovered))
        each = partial(self._each, jobs=jobs, scheduler=scheduler, progress=progress)
        return incidents.open_incident(self._store, request, self._actor, circumstances, partial(each, codes))

    def _each(
        self, codes: Codes, task: dispatch.Work, jobs: int, scheduler: str | None, progress: Progress | None
    ) -> Table[dispatch.Outcome]:
        chosen = self._store.codes() if codes is None else list(dict.fromkeys(given.several(codes)))
        return dispatch.for_each(self._store, chosen, task, dispatch.Workers(jobs, scheduler), progress)
