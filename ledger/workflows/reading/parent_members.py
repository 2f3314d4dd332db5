"""Another index's members as a review's universe. They are copied into this index's stream, so it replays alone."""

from collections.abc import Iterator
from datetime import date

from ledger.domain import events as ev
from ledger.domain.review_steps import DeliveredList
from ledger.review.errors import MissingReviewDataError
from ledger.review.gaps import some_of
from ledger.review.schedule import ReviewDates
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts


def copied_lists(store: Store, facts: Facts, dates: ReviewDates) -> Iterator[ev.ReviewDataRecorded]:
    """The lists that the review's steps take from other indices, unless its selection day has them already.

    Raises MissingReviewDataError if such an index is not published that far.
    """
    rules, day = facts.guideline_on(dates.rebalance_day).selection, dates.selection_day
    steps = (rules.steps_to_universes() if dates.only_reweights else rules.steps) if rules else ()
    for step in (each for each in steps if isinstance(each, DeliveredList)):
        if step.index is None or any(step.field in row for row in facts.review_data.get(day, {}).values()):
            continue
        needs = f"the review of {day} takes its universe from the index {step.index}"
        if not store.has(step.index):
            raise MissingReviewDataError(f"{needs}, which this ledger doesn't have. Create it, or load {step.field}")
        parent = AsKnown.at(store, step.index)
        if not (members := _members(parent, dates, coming=step.members == "coming")):
            raise MissingReviewDataError(f"{needs}, which is not published for that day. Run it first")
        if unknown := members - facts.instruments.keys():
            raise MissingReviewDataError(f"{needs}. Load these instruments with their closes: {some_of(unknown)}")
        source = ev.Source(name=f"{step.index} at event {parent.upto}", sha256=parent.event(parent.upto).hash)
        yield ev.ReviewDataRecorded(
            day=day, values={name: {step.field: "yes"} for name in sorted(members)}, source=source
        )


def _members(parent: AsKnown, dates: ReviewDates, *, coming: bool) -> set[str]:
    """At its last close by the selection day. With `coming`, as its selections leave it by the rebalance day."""
    day, published = dates.selection_day, parent.published_through or date.min
    if published < parent.static_facts.start_date or parent.static_facts.calculation_days(published + ONE_DAY, day):
        return set()
    calculation = parent.resume(day + ONE_DAY)
    calculation.levels(day)
    if coming:
        selections = (each for each, _ in calculation.facts.selections_in_force())
        pending = [
            each for each in selections if each.selection_date <= day <= each.rebalance_date <= dates.rebalance_day
        ]
        if pending:
            return set(pending[-1].targets)
    return set(calculation.state.components)
