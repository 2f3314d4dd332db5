"""What no event may break. The store checks every event here before it records it, and `verify` does again."""

from datetime import date, timedelta

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.errors import NotFoundError, RefusedError
from ledger.domain.guideline import Guideline
from ledger.domain.index import Index, Proposal
from ledger.domain.published_facts import published_part

# What an amendment can't change, because the levels would not continue.
_FIXED_KEYS = ("code", "currency", "start_date", "start_level", "start_divisor", "formula")
_FIXED_SERIES_KEYS = ("return_", "underlying", "currency", "start_level", "start_date")
_CLOSES = ev.ClosesRecorded | ev.SecondClosesRecorded
_CORRECTED = ev.Fact | ev.RebalanceCarriedOut | ev.IndexAdjusted | ev.LevelsRestated | ev.IndexRescaled


def admit(index: Index, event: ev.Event, actor: str, today: date) -> None:
    if isinstance(event, ev.IndexCreated) != (index.version == 0):
        raise RefusedError(f"{index.code} already exists" if index.version else f"{index.code} was never created")
    correction = event.correction if isinstance(event, _CORRECTED) else None
    if correction != (index.approving.id if index.approving else None):
        raise RefusedError("the changes of a correction are recorded with its approval, and nothing else is")
    if isinstance(event, ev.Fact):
        _admit_fact(index, event)
    elif isinstance(event, ev.LevelsPublished):
        _admit_levels(index, event.day)
    else:
        _admit_correction(index, event, actor)
        _admit_amendment(index, event, actor)
        _admit_decision(index, event, today)


def person(actor: str) -> str:
    """The same for every spelling of one actor's name."""
    return actor.strip().casefold()


def same_person(one: str, other: str) -> bool:
    return person(one) == person(other)


def open_correction(index: Index, number: int) -> Proposal:
    return _open("correction", index.corrections, index.corrections_proposed, index.code, number)


def open_amendment(index: Index, number: int) -> Proposal:
    return _open("amendment", index.amendments, index.amendments_proposed, index.code, number)


def _open(kind: str, waiting: dict[int, Proposal], proposed: int, code: str, number: int) -> Proposal:
    if number in waiting:
        return waiting[number]
    if 0 < number <= proposed:
        raise RefusedError(f"{kind} {number} of {code} has already been decided")
    raise NotFoundError(f"{code} has no {kind} {number}")


def require_another_person(proposal: Proposal, actor: str) -> None:
    if same_person(proposal.proposer, actor):
        raise RefusedError(f"{actor} made this proposal, so someone else must approve it")


def _require_unpublished(index: Index, day: date, what: str) -> None:
    latest = index.published_through or index.guidelines[0][0]
    if day <= latest:
        known = "is published" if index.published_through else "starts"
        raise RefusedError(f"{what} must lie after {latest}, on which {index.code} {known}; {day} does not")


def _admit_fact(index: Index, fact: ev.Fact) -> None:
    stated = fact.fact if isinstance(fact, ev.FactVoided) else fact
    if isinstance(stated, _CLOSES) and columns.extent(stated.closes) > len(index.listings):
        raise RefusedError(f"a close of {fact.day} belongs to an instrument that {index.code} doesn't have")
    if fact.correction is None and (part := published_part(index, fact)):
        raise RefusedError(f"{part[0]} concerns a published day, and changes only by a correction")


def _admit_levels(index: Index, day: date) -> None:
    if index.published_through and day <= index.published_through:
        raise RefusedError(f"{day} is published, and changes only by a correction")
    if day > (index.last_day or date.max) or day >= (index.suspended_since or date.max):
        raise RefusedError(f"{index.code} is not calculated on {day}")
    if index.scheduled and (due := index.corrections_due):
        raise RefusedError(f"the extraordinary rebalance of correction {due[0]} comes before the levels of {day}")


def _admit_correction(index: Index, event: ev.Event, actor: str) -> None:
    match event:
        case ev.CorrectionProposed() if event.id != index.corrections_proposed + 1:
            raise RefusedError("corrections are numbered in order")
        case ev.CorrectionVoted():
            require_another_person(open_correction(index, event.id), actor)
        case ev.CorrectionApproved(treatment="rebalance"):
            _admit_extraordinary_rebalance(index, event)
        case ev.CorrectionApproved():
            proposal = _decided_by_quorum(index, event, actor)
            if (event.day, event.through, event.decided_in) != (proposal.day, index.published_through, None):
                raise RefusedError(f"correction {event.id} covers {proposal.day} to {index.published_through}")
        case ev.CorrectionScheduled():
            _decided_by_quorum(index, event, actor)
            if event.treatment != "rebalance":
                raise RefusedError("only the treatment rebalance takes effect on a later day")
            _require_unpublished(index, event.rebalance_day, "an extraordinary rebalance")
        case ev.CorrectionRejected() if event.id not in index.scheduled:
            open_correction(index, event.id)


def _decided_by_quorum(index: Index, decision: ev.TreatmentChosen, actor: str) -> Proposal:
    proposal = open_correction(index, decision.id)
    require_another_person(proposal, actor)
    votes = dict(zip(map(person, (*proposal.approvers, actor)), (*proposal.votes, decision.treatment), strict=True))
    if list(votes.values()).count(decision.treatment) < proposal.quorum:
        raise RefusedError(f"correction {decision.id} needs {proposal.quorum} votes for one treatment")
    return proposal


def _admit_extraordinary_rebalance(index: Index, approval: ev.CorrectionApproved) -> None:
    if approval.id not in index.corrections_due or approval.decided_in != index.scheduled[approval.id].event:
        raise RefusedError(f"no extraordinary rebalance is due for correction {approval.id}")
    first = index.scheduled[approval.id].proposal.day
    if approval.day > first or approval.through != index.published_through:
        raise RefusedError(f"correction {approval.id} covers {first} to {index.published_through}")


def _admit_amendment(index: Index, event: ev.Event, actor: str) -> None:
    match event:
        case ev.AmendmentProposed():
            if event.id != index.amendments_proposed + 1:
                raise RefusedError("amendments are numbered in order")
            require_amendable(index, event.day, event.guideline)
        case ev.AmendmentApproved():
            proposal = open_amendment(index, event.id)
            require_another_person(proposal, actor)
            _require_unpublished(index, proposal.day, "an amendment's effective date")
            if any(same_person(actor, approver) for approver in proposal.approvers):
                raise RefusedError(f"{actor} has already approved amendment {event.id}")
        case ev.AmendmentRejected():
            open_amendment(index, event.id)
        case ev.GuidelineAmended():
            proposal = open_amendment(index, event.id)
            if len(proposal.approvers) < index.guideline.governance.quorum or event.day != proposal.day:
                raise RefusedError(f"amendment {event.id} has not reached its quorum for {event.day}")
            require_amendable(index, event.day, event.guideline)


def require_amendable(index: Index, day: date, amended: Guideline) -> None:
    _require_unpublished(index, day, "an amendment's effective date")
    since, current = index.guidelines[-1]
    if day <= since:
        raise RefusedError(f"an amendment must take effect after the last one, which does on {since}")
    for key in _FIXED_KEYS:
        if getattr(amended, key) != getattr(current, key):
            raise RefusedError(f"an amendment can't change {key}; that would be another index")

    for name, series in current.series.items():
        if name not in amended.series:
            raise RefusedError(f"an amendment can't remove a series, and this one lacks {name}")
        if any(getattr(series, key) != getattr(amended.series[name], key) for key in _FIXED_SERIES_KEYS):
            raise RefusedError(f"an amendment can't change the return, underlying, currency or start of {name}")
    for name in amended.series.keys() - current.series.keys():
        if (amended.series[name].start_date or day) < day:
            raise RefusedError(f"the new series {name} can't start before the amendment takes effect on {day}")
    if amended == current:
        raise RefusedError("this guideline is the same as the one already adopted")


def _admit_decision(index: Index, event: ev.Event, today: date) -> None:
    match event:
        case ev.DiscretionExercised() if event.substitution:
            _require_unpublished(index, event.substitution.ex_date, "a substitution")
        case ev.LateDataDecided() if index.published_through and event.day < index.published_through:
            raise RefusedError(f"the rebalance of {event.day} is past: {index.code} has published later days")
        case ev.CalculationSuspended():
            if index.suspended_since or event.day < (index.resumed_on or date.min):
                raise RefusedError(f"{index.code} is already suspended on {event.day}")
            _require_unpublished(index, event.day, "a suspension")
        case ev.CalculationResumed() if event.day < (index.suspended_since or date.max):
            raise RefusedError(f"{index.code} is not suspended before {event.day}")
        case ev.MethodologyReviewed() if event.day > today + timedelta(1):
            raise RefusedError(f"a methodology review is recorded once it has happened, and {event.day} has not")
        case ev.TerminationAnnounced():
            _admit_termination(index, event.day, today)


def _admit_termination(index: Index, last_day: date, today: date) -> None:
    if index.last_day:
        raise RefusedError(f"{index.code} already ends on {index.last_day}")
    notice = index.guideline.governance.termination_notice_days
    if last_day < today + timedelta(notice):
        raise RefusedError(f"a termination needs {notice} days' notice: {today + timedelta(notice)} is the earliest")
    _require_unpublished(index, last_day + timedelta(1), "the day after a termination")
