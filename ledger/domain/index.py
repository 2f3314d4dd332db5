"""The Index aggregate: one stream of events, folded into what its invariants need to know."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.guideline import Guideline
from ledger.domain.instruments import Instrument

NO_HASH = "0" * 64


class Listing(NamedTuple):
    """What the calculation reads of an instrument."""

    currency: str
    country: str
    exchange: str | None
    security_type: str | None
    china_connect: bool

    @classmethod
    def of(cls, each: Instrument) -> "Listing":
        return cls(each.currency, each.country, each.exchange, each.security_type, each.china_connect)


class Proposal(NamedTuple):
    """A correction or an amendment that awaits a decision."""

    event: int
    proposer: str
    day: date
    approvers: tuple[str, ...] = ()
    quorum: int = 1  # of a correction
    votes: tuple[ev.Treatment, ...] = ()  # on a correction: one for each of `approvers`, the latest last


class Scheduled(NamedTuple):
    """An approved correction that takes effect once the day of its extraordinary rebalance is published."""

    proposal: Proposal
    event: int
    rebalance_day: date


class Approving(NamedTuple):
    """A correction whose changes are being recorded, and the numbers of its events."""

    id: int
    proposal: int
    approval: int
    last: int


@dataclass
class Index:
    code: str
    version: int = 0  # the number of the last event
    head: str = NO_HASH
    guidelines: list[tuple[date, Guideline]] = field(default_factory=list)
    listings: dict[str, Listing] = field(default_factory=dict)  # in the order of their positions
    # From when and until when each exit can have its stock valued at the terms, which follow the splits in between.
    at_terms: list[tuple[date, date]] = field(default_factory=list)
    taxed: list[str] = field(default_factory=list)  # the key of each tax rate

    published_through: date | None = None
    levels: dict[str, Decimal] = field(default_factory=dict)  # what the facts in force give for that day
    tenures: dict[str, tuple[date, date]] = field(default_factory=dict)  # first and last day as a component
    held: tuple[ev.Finding, ...] = ()

    corrections_proposed: int = 0
    corrections: dict[int, Proposal] = field(default_factory=dict)
    scheduled: dict[int, Scheduled] = field(default_factory=dict)
    approving: Approving | None = None
    amendments_proposed: int = 0
    amendments: dict[int, Proposal] = field(default_factory=dict)
    created_on: date = date.min
    reviewed_on: date | None = None  # the methodology
    postponed: dict[date, date] = field(default_factory=dict)  # rebalances, from the day scheduled to the new one
    suspended_since: date | None = None
    resumed_on: date | None = None
    last_day: date | None = None

    @property
    def guideline(self) -> Guideline:
        """The version in force on the last published day."""
        return self.guideline_on(self.published_through or date.min)

    def guideline_on(self, day: date) -> Guideline:
        return next((each for since, each in reversed(self.guidelines) if since <= day), self.guidelines[0][1])

    def is_published(self, day: date) -> bool:
        return self.published_through is not None and self.guidelines[0][0] <= day <= self.published_through

    def was_component(self, name: str, day: date) -> bool:
        return name in self.tenures and self.tenures[name][0] <= day <= self.tenures[name][1]

    @property
    def components(self) -> list[str]:
        return [name for name, (_, last) in self.tenures.items() if last == date.max]

    @property
    def corrections_due(self) -> list[int]:
        """The scheduled corrections whose day is published, in the order of their approval."""
        return [number for number, each in self.scheduled.items() if self.is_published(each.rebalance_day)]

    def apply(self, recorded: ev.Recorded[ev.Event]) -> None:
        """Fold in an event that has happened. `ledger.domain.invariants` decides whether it may."""
        self.version, self.head, event = recorded.number, recorded.hash, recorded.event
        match event:
            case ev.ActionRecorded(action=action) if action.first_affects < action.takes_effect:
                self.at_terms = [*self.at_terms, (action.first_affects, action.takes_effect)]
            case ev.ClosesRecorded() | ev.ActionRecorded() | ev.FxRatesRecorded():
                pass
            case ev.LevelsPublished():
                self._change_components(event.entered or (), event.left or (), event.day)
                self.published_through, self.levels, self.held = event.day, event.levels, ()
            case ev.PublicationHeld():
                self.held = event.findings
            case ev.InstrumentsRecorded():
                self.list_instruments(event)
            case ev.TaxRateRecorded() if tax_key(event) not in self.taxed:
                self.taxed.append(tax_key(event))
            case _:
                self._track_proposals(event, recorded.actor)
                self._govern(event, recorded.recorded_at)
        if self.approving and self.approving.last <= self.version:
            self.approving = None

    def list_instruments(self, event: ev.InstrumentsRecorded) -> None:
        self.listings = self.listings | {each.id: Listing.of(each) for each in event.instruments}

    def _track_proposals(self, event: ev.Event, actor: str) -> None:
        match event:
            case ev.CorrectionProposed():
                self.corrections_proposed = event.id
                self.corrections[event.id] = Proposal(self.version, actor, event.day, quorum=event.quorum)
            case ev.CorrectionDecision():
                self._decide_correction(event, actor)
            case ev.AmendmentProposed():
                self.amendments_proposed = event.id
                self.amendments[event.id] = Proposal(self.version, actor, event.day)
            case ev.AmendmentApproved() if event.id in self.amendments:
                proposal = self.amendments[event.id]
                self.amendments[event.id] = proposal._replace(approvers=(*proposal.approvers, actor))
            case ev.AmendmentRejected() | ev.GuidelineAmended():
                self.amendments.pop(event.id, None)

    def _govern(self, event: ev.Event, recorded_at: datetime) -> None:
        match event:
            case ev.IndexCreated():
                self.guidelines.append((event.day, event.guideline))
                self.created_on = recorded_at.date()
            case ev.GuidelineAmended():
                self.guidelines.append((event.day, event.guideline))
            case ev.MethodologyReviewed():
                self.reviewed_on = max(event.day, self.reviewed_on or date.min)
            case ev.LateDataDecided() if event.postponed_to:
                self.postponed[event.day] = event.postponed_to
            case ev.CalculationSuspended():
                self.suspended_since, self.held = event.day, ()
            case ev.CalculationResumed():
                self.suspended_since, self.resumed_on, self.held = None, event.day, ()
            case ev.TerminationAnnounced():
                self.last_day = event.day

    def _decide_correction(self, decision: ev.CorrectionDecision, actor: str) -> None:
        scheduled = self.scheduled.pop(decision.id, None)
        proposal = scheduled.proposal if scheduled else self.corrections.get(decision.id)
        if proposal is None:
            return
        if isinstance(decision, ev.CorrectionVoted):
            voters, votes = (*proposal.approvers, actor), (*proposal.votes, decision.treatment)
            self.corrections[decision.id] = proposal._replace(approvers=voters, votes=votes)
            return
        self.corrections.pop(decision.id, None)
        if isinstance(decision, ev.CorrectionScheduled):
            self.scheduled[decision.id] = Scheduled(proposal, self.version, decision.rebalance_day)
        elif isinstance(decision, ev.CorrectionApproved):
            self._correct(decision, proposal)

    def _correct(self, approval: ev.CorrectionApproved, proposal: Proposal) -> None:
        self.approving = Approving(approval.id, proposal.event, self.version, self.version + approval.consequences)
        if approval.through is None or not approval.levels:
            return
        self.levels, now = approval.levels, set(approval.components)
        self._change_components(approval.components, tuple(set(self.components) - now), approval.day)
        for name, last in approval.former_components.items():
            first, known = self.tenures.get(name, (approval.day, last))
            self.tenures[name] = (first, max(known, last))

    def _change_components(self, entered: tuple[str, ...], left: tuple[str, ...], day: date) -> None:
        """An instrument is bought and sold at the close before the day on which it enters or has left."""
        before = self.published_through or day
        for name in entered:
            self.tenures[name] = (self.tenures[name][0] if name in self.tenures else min(before, day), date.max)
        for name in left:
            self.tenures[name] = (self.tenures.get(name, (before,))[0], before)


def tax_key(event: ev.TaxRateRecorded) -> str:
    return f"{event.country} {event.tax_class} {event.day}"
