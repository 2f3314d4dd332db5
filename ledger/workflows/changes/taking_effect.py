"""The events by which a correction takes effect: at its approval, or on the day of its extraordinary rebalance."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError
from ledger.domain.events import Overnight
from ledger.domain.impact import LevelChange, Periods, lies_in
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.calendars import with_calendars
from ledger.workflows.changes.impact import differences, standing_periods
from ledger.workflows.changes.what_if import Replay, first_day_replayed, replay
from projections.corrections.impact import effect_of
from projections.corrections.superseded import Supersessions, identity
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.facts.calendars import ONE_DAY

_LONGEST_CLOSURE = timedelta(62)


def taking_effect(
    as_known: AsKnown,
    chosen: ev.TreatmentChosen,
    changes: Sequence[ev.Change],
    found: Replay,
    decided_in: int | None = None,
) -> list[ev.Event]:
    """The approval and its consequences. `found` is the replay of the changes from `chosen.day`."""
    through, standing = as_known.require_published(None), standing_periods(as_known, chosen.day)
    levels = differences(as_known.current_levels(chosen.day), found.levels, standing)
    superseded, redone = _overnight_anew(as_known, found, standing) if chosen.treatment == "restate" else ((), [])
    reviews = sorted([*found.rescheduled, *found.reselections], key=_in_turn)
    changed: list[ev.Event] = [*changes, *reviews, *redone]
    consequences = [each.model_copy(update={"correction": chosen.id}) for each in changed]
    consequences += _treatment_of_levels(chosen, found, levels, through)
    approval = ev.CorrectionApproved(
        day=chosen.day,
        id=chosen.id,
        reason=chosen.reason,
        incident=chosen.incident,
        treatment=chosen.treatment,
        recommended=chosen.recommended,
        reselected=True if found.reselections else chosen.reselected,
        effect=effect_of(levels),
        impact=chosen.impact,
        through=through,
        levels=found.last_levels,
        components=found.components,
        former_components=found.former_components,
        entered=found.entered,
        left=found.left,
        superseded=superseded,
        consequences=len(consequences),
        engine=VERSION,
        standing=standing,
        decided_in=decided_in,
    )
    return [approval, *consequences]


def _treatment_of_levels(
    chosen: ev.TreatmentChosen, found: Replay, levels: Sequence[LevelChange], through: date
) -> list[ev.Event]:
    if chosen.treatment == "restate" and levels:
        anew = {change.day: found.levels.get(change.day, {}) for change in levels}
        return [ev.LevelsRestated(day=min(anew), correction=chosen.id, levels=anew, engine=VERSION)]
    if chosen.treatment == "rebalance" and any(ratio != 1 for ratio in found.ratios.values()):
        since = levels[0].day if levels else through
        return [ev.IndexRescaled(day=through, correction=chosen.id, since=since, factors=found.ratios)]
    return []


def _in_turn(event: ev.Event) -> tuple[bool, date]:
    """Voids first, and then each review after those that chose the members it starts from."""
    return not isinstance(event, ev.FactVoided), event.day


def _overnight_anew(as_known: AsKnown, found: Replay, standing: Periods) -> tuple[tuple[int, ...], list[Overnight]]:
    """The events that the restated days supersede, and the rebalances and adjustments to record for those days."""

    def restated(event: Overnight) -> bool:
        morning = event.day + ONE_DAY if event.kind == "rebalance" else event.day
        return morning > found.eve and not lies_in(morning, standing)

    stream = as_known.read("rebalance", "adjustment", "correction_approval")
    in_force, given = Supersessions(stream).in_force, set(map(identity, found.overnight))
    latest = {
        identity(each): each.model_copy(update={"correction": None})
        for *_, each in stream
        if isinstance(each, Overnight)
    }
    superseded = (number for key, (number, event) in in_force.items() if key not in given and restated(event))
    changed = (each for each in found.overnight if identity(each) not in in_force or each != latest[identity(each)])
    return tuple(sorted(superseded)), list(filter(restated, changed))


def rebalance_days(store: Store, index: Index) -> list[date]:
    """The closes that the scheduled corrections wait for. If an announced day gets no level, the next one serves."""
    if not index.scheduled:
        return []
    announced = [each.rebalance_day for each in index.scheduled.values()]
    facts = with_calendars(AsKnown(store, index.code, index.version).static_facts, max(announced))
    resumed = index.resumed_on or date.min
    coming = (facts.calculation_days(day, max(day, resumed) + _LONGEST_CLOSURE) for day in announced)
    return sorted({days[0] for days in coming if days})


def carry_out_due(store: Store, index: Index, actor: str) -> None:
    """Record the extraordinary rebalance of each scheduled correction whose day is published."""
    for number in index.corrections_due:
        _carry_out(store, index, number, actor)


def _carry_out(store: Store, index: Index, number: int, actor: str) -> None:
    as_known = AsKnown(store, index.code, index.version)
    chosen, changes, found = _as_scheduled(as_known, index, number)
    store.append(index, taking_effect(as_known, chosen, changes, found, index.scheduled[number].event), actor)


def scheduled_calculations(as_known: AsKnown, day: date) -> Iterator[tuple[date, Calculation]]:
    """For each extraordinary rebalance that was awaited at this day's open: its day, and the right holdings' eve."""
    announced = as_known.numbers(["correction_schedule"])
    if not announced:
        return
    published = as_known.numbers(["levels"], day, day)
    eve = as_known.earlier(published[0] - 1) if published else as_known
    if announced[0] > eve.upto:
        return
    index = eve.store.index_at(eve.code, eve.upto)
    for number, scheduled in index.scheduled.items():
        _, changes, found = _as_scheduled(eve, index, number)
        facts = eve.facts().changed_by([*changes, *sorted([*found.rescheduled, *found.reselections], key=_in_turn)])
        yield max(scheduled.rebalance_day, day), Calculation(facts, State.from_json(found.last_state))


def _as_scheduled(
    as_known: AsKnown, index: Index, number: int
) -> tuple[ev.CorrectionScheduled, Sequence[ev.Change], Replay]:
    """The decision, its changes, and their replay through the last published day."""
    scheduled = index.scheduled[number]
    proposal = of_kind([as_known.event(scheduled.proposal.event)], ev.CorrectionProposed)[0].event
    chosen = of_kind([as_known.event(scheduled.event)], ev.CorrectionScheduled)[0].event
    first = min(proposal.day, first_day_replayed(as_known, proposal.changes, index))
    # A review made since the approval has read facts that were known to be wrong, so nobody chose to keep it.
    approved_through = as_known.earlier(scheduled.event).require_published(None)
    try:
        found = replay(
            as_known, proposal.changes, first, reselect_after=date.min if chosen.reselected else approved_through
        )
    except CalculationError as error:
        raise CalculationError(
            f"the extraordinary rebalance of correction {number} can't be carried out: {error}. Load what is missing, "
            f"or call it off with `index-ledger correction reject {index.code} {number} --reason TEXT`"
        ) from None
    return chosen.model_copy(update={"day": first, "impact": None}), proposal.changes, found
