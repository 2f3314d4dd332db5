"""Corrections of what is published."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.session import Session
from ledger.domain import events as ev
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Inputs, PointInTime
from ledger.workflows.retry import retrying

if TYPE_CHECKING:
    from ledger.workflows.correcting import cases, decide, propose
    from ledger.workflows.governing import oversight
else:
    cases = deferred("ledger.workflows.correcting.cases")
    decide = deferred("ledger.workflows.correcting.decide")
    propose = deferred("ledger.workflows.correcting.propose")
    oversight = deferred("ledger.workflows.governing.oversight")


class Correcting(Session):
    def propose_correction(
        self,
        code: str,
        folder: str | Path | None = None,
        *,
        reason: str,
        recalculate: bool = False,
        renew: int | None = None,
        discovered: Day | None = None,
        **inputs: Unpack[Inputs],
    ) -> api.Correction:
        """Propose the right facts, given as for `load`, and return the proposal with its impact.

        `recalculate` proposes a replay of unchanged facts, and `renew` takes up the facts of an earlier proposal again.
        The policy measures the error's age on the day it was `discovered`, by default the last published day.
        """
        self._store.version(code)
        request = given.request_for(folder, inputs, reason, required=False)
        renew = None if renew is None else given.whole(renew, "an id")
        circumstances = propose.Circumstances(recalculate, renew, given.optional_day(discovered))
        return retrying(lambda: propose.propose(self._store, code, request, self._actor, circumstances))

    def corrections(self, code: str, *, as_known: PointInTime = None) -> Table[oversight.ProposalRow]:
        """Return a row for each correction of the index, whether open or decided."""
        return oversight.corrections(self._known(code, as_known))

    def correction(self, code: str, id: int, *, as_known: PointInTime = None) -> api.Correction:
        """Return the correction with this id, with its facts and its impact on the levels."""
        return cases.show(self._known(code, as_known), given.whole(id, "an id"))

    def approve_correction(
        self,
        code: str,
        id: int,
        *,
        reason: str,
        treatment: ev.Treatment | None = None,
        reselect: bool = False,
        rebalance_day: Day | None = None,
    ) -> api.Approval:
        """Approve someone else's proposal, and return the outcome with its notice.

        The `treatment` is by default the one that the policy recommends. `reselect` redoes the reviews that would have
        come out differently. `rebalance_day` is the day to announce for the treatment `rebalance`. Where the policy
        leaves the treatment to the committee, this is one vote.
        """
        number = given.whole(id, "an id")
        choice = decide.Choice(reason, treatment, reselect, given.optional_day(rebalance_day))
        return retrying(lambda: decide.approve(self._store, code, number, self._actor, choice))

    def reject_correction(self, code: str, id: int, *, reason: str) -> api.Correction:
        """Reject the proposal for this reason, and return it. Its facts stay on record, and are not used."""
        retrying(lambda: decide.reject(self._store, code, given.whole(id, "an id"), reason, self._actor))
        return self.correction(code, id)
