"""Corrections of what is published."""

from functools import partial
from pathlib import Path
from typing import Unpack

from ledger.api.session import Session
from ledger.domain import events as ev
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Inputs, PointInTime
from ledger.workflows.correcting import correct, correction_impact
from ledger.workflows.correcting.correct import Approval
from ledger.workflows.correcting.correction_impact import Correction
from ledger.workflows.governing import oversight
from ledger.workflows.retry import retrying


class Correcting(Session):
    def propose_correction(
        self,
        code: str,
        folder: str | Path | None = None,
        *,
        reason: str,
        recalculate: bool = False,
        renew: int | None = None,
        **inputs: Unpack[Inputs],
    ) -> Correction:
        """Propose the right facts, given as for `load`, and return the proposal with its impact.

        `recalculate` proposes a replay of unchanged facts, and `renew` takes up the facts of an earlier proposal again.
        """
        self._store.version(code)
        request = given.request_for(folder, inputs, reason, required=False)
        renew = None if renew is None else given.whole(renew, "an id")
        propose = partial(correct.propose, recalculate=recalculate, renew=renew)
        return retrying(lambda: propose(self._store, code, request, self._actor))

    def corrections(self, code: str, *, as_known: PointInTime = None) -> Table[oversight.ProposalRow]:
        """Return a row for each correction of the index, whether open or decided."""
        return oversight.corrections(self._known(code, as_known))

    def correction(self, code: str, id: int, *, as_known: PointInTime = None) -> Correction:
        """Return the correction with this id, with its facts and its impact on the levels."""
        return correction_impact.show(self._known(code, as_known), given.whole(id, "an id"))

    def approve_correction(
        self, code: str, id: int, *, reason: str, treatment: ev.Treatment | None = None, reselect: bool = False
    ) -> Approval:
        """Approve someone else's proposal, and return the outcome with its notice.

        The `treatment` is by default the one that the policy recommends. `reselect` redoes the reviews that would have
        come out differently.
        """
        number = given.whole(id, "an id")
        return retrying(lambda: correct.approve(self._store, code, number, reason, self._actor, treatment, reselect))

    def reject_correction(self, code: str, id: int, *, reason: str) -> Correction:
        """Reject the proposal for this reason, and return it. Its facts stay on record, and are not used."""
        retrying(lambda: correct.reject(self._store, code, given.whole(id, "an id"), reason, self._actor))
        return self.correction(code, id)
