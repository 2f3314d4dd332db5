"""The oversight committee's decisions, and what it reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.session import Session
from ledger.domain import events as ev
from ledger.intake.guideline_file import read_guideline
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Number, PointInTime
from ledger.workflows.clock import today
from ledger.workflows.retry import retrying

if TYPE_CHECKING:
    from ledger.workflows.governing import amend, decide, oversight, report
    from projections.reports import announcements, changelog
else:
    amend = deferred("ledger.workflows.governing.amend")
    decide = deferred("ledger.workflows.governing.decide")
    oversight = deferred("ledger.workflows.governing.oversight")
    report = deferred("ledger.workflows.governing.report")
    announcements = deferred("projections.reports.announcements")
    changelog = deferred("projections.reports.changelog")


class Governing(Session):
    def propose_amendment(self, code: str, guideline: str | Path, *, effective: Day, reason: str) -> api.Amendment:
        """Propose a guideline file as the index's rules from the day `effective`, and return it with its back-test."""
        rules, day = read_guideline(guideline), given.day_of(effective)
        return retrying(lambda: amend.propose(self._store, code, rules, day, reason, self._actor))

    def amendments(self, code: str, *, as_known: PointInTime = None) -> Table[oversight.ProposalRow]:
        """Return a row for each amendment of the index, whether open or decided."""
        return oversight.amendments(self._known(code, as_known))

    def amendment(self, code: str, id: int, *, as_known: PointInTime = None) -> api.Amendment:
        """Return the amendment with this id: the keys that change, the votes and the back-test."""
        return amend.show(self._known(code, as_known), given.whole(id, "an id"))

    def approve_amendment(self, code: str, id: int, *, reason: str) -> api.Amendment:
        """Cast one vote for the amendment, and return it without its back-test's levels. A quorum adopts it."""
        return self._vote(code, id, reason, approve=True)

    def reject_amendment(self, code: str, id: int, *, reason: str) -> api.Amendment:
        """Reject the amendment for this reason, and return it."""
        return self._vote(code, id, reason, approve=False)

    def _vote(self, code: str, id: int, reason: str, *, approve: bool) -> api.Amendment:
        number = given.whole(id, "an id")
        return retrying(lambda: amend.vote(self._store, code, number, reason, self._actor, approve=approve))

    def record_methodology_review(self, code: str, day: Day | None = None, *, reason: str) -> int:
        """Record that the methodology was reviewed on `day`, by default today. Returns the event's number."""
        return self._decide(code, ev.MethodologyReviewed, day, reason)

    def record_discretion(self, code: str, day: Day | None = None, *, reason: str) -> int:
        """Record a judgement that concerns `day`, by default today. Returns the event's number."""
        return self._decide(code, ev.DiscretionExercised, day, reason)

    def suspend(self, code: str, day: Day, *, reason: str) -> int:
        """Stop calculating from `day` on, for a market disruption. Returns the event's number."""
        return self._decide(code, ev.CalculationSuspended, day, reason)

    def resume(self, code: str, day: Day, *, reason: str) -> int:
        """Calculate again from `day` on, after a suspension. Returns the event's number."""
        return self._decide(code, ev.CalculationResumed, day, reason)

    def terminate(self, code: str, last_day: Day, *, reason: str) -> int:
        """Announce the last day that has a level. Returns the event's number."""
        return self._decide(code, ev.TerminationAnnounced, last_day, reason)

    def _decide(self, code: str, kind: Callable[..., ev.Event], day: Day | None, reason: str) -> int:
        on = given.optional_day(day) or today()
        return retrying(lambda: decide.record(self._store, code, kind(day=on, reason=reason), self._actor))

    def substitute(
        self,
        code: str,
        instrument: str,
        day: Day,
        *,
        reason: str,
        successor: str | None = None,
        price: Number | None = None,
    ) -> int:
        """Remove an instrument at the open of `day`, at its last price or at `price`. Returns the event's number.

        Its weight goes to the `successor`, or else to all other components pro rata.
        """
        terms = (given.day_of(day), instrument, successor, None if price is None else given.number_of(price))
        return retrying(lambda: decide.substitute(self._store, code, *terms, reason, self._actor))

    def decide_late_data(
        self,
        code: str,
        rebalance_day: Day,
        option: ev.LateDataOption,
        *,
        reason: str,
        postpone_to: Day | None = None,
        provider: str | None = None,
        last_day: Day | None = None,
    ) -> int:
        """Record what happens to the review of `rebalance_day`, whose data is late. Returns the event's number.

        The option `postpone` needs `postpone_to`, `replace-provider` needs `provider`, and `terminate` needs
        `last_day`.
        """

        def record() -> int:
            day, later = given.day_of(rebalance_day), given.optional_day(postpone_to)
            decision = ev.LateDataDecided(day=day, option=option, reason=reason, postponed_to=later, provider=provider)
            return decide.late_data(self._store, code, decision, given.optional_day(last_day), self._actor)

        return retrying(record)

    def changelog(
        self,
        code: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        *,
        kinds: Sequence[str] = (),
        as_known: PointInTime = None,
    ) -> Table[changelog.Entry]:
        """Return the change log of one index, or of all, narrowed to some `kinds` of entry if given.

        An entry is in the period if it concerns a day of it, or was recorded in it.
        """
        indices = [self._known(each, as_known) for each in self._one_or_all(code)]
        return oversight.changelog(indices, *given.period(start, end), given.several(kinds))

    def announcements(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        kinds: Sequence[str] = (),
        as_known: PointInTime = None,
    ) -> Table[announcements.Announcement]:
        """Return the notices to the index's users for a period, narrowed to some `kinds` if given."""
        return oversight.announcements(self._known(code, as_known), *given.period(start, end), given.several(kinds))

    def report(self, code: str | None, start: Day, end: Day, *, as_known: PointInTime = None) -> str:
        """Return the committee's report for a period, on one index or on all, as a self-contained HTML page."""
        indices = [self._known(each, as_known) for each in self._one_or_all(code)]
        return report.report(indices, *given.period(given.day_of(start), given.day_of(end)))
