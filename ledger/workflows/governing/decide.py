"""Decisions of the committee that need more than the aggregate knows."""

from datetime import date, timedelta
from decimal import Decimal

from ledger.domain import events as ev
from ledger.domain.actions import Substitution
from ledger.domain.errors import InputError, RefusedError
from ledger.review.months import months_later
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import LONGEST_LEAD, as_decided, planned
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import with_calendars
from ledger.workflows.clock import today
from projections.facts.in_force import Facts
from projections.views.expected_members import expected_days

_A_YEAR = timedelta(366)
_LEAST_NOTICE = timedelta(30)  # whatever the guideline asks of other terminations


def record(store: Store, code: str, decision: ev.Event, actor: str) -> int:
    """Returns the event's number."""
    index = store.index(code)
    store.append(index, [decision], actor)
    return index.version


def substitute(
    store: Store,
    code: str,
    day: date,
    instrument: str,
    successor: str | None,
    price: Decimal | None,
    reason: str,
    actor: str,
) -> int:
    """At the open of `day` the instrument leaves, and its weight goes to the successor or else pro rata."""
    index = store.index(code)
    as_known = AsKnown(store, code, index.version)
    facts = as_known.facts()
    for name in filter(None, (instrument, successor)):
        facts.instrument(name)
    members = frozenset(index.components)
    for each in expected_days(as_known.resume(day), day):
        members = each.members if each.day < day else each.overnight
    pending = (each for each, _ in facts.selections_in_force() if each.selection_date < day <= each.rebalance_date)
    if instrument not in members.union(*(each.targets for each in pending)):
        raise RefusedError(f"on {day}, {instrument} is neither a component of {code} nor selected to become one")
    terms = Substitution(ex_date=day, instrument=instrument, type="substitution", other=successor, price=price)
    store.append(index, [ev.DiscretionExercised(day=day, reason=reason, substitution=terms)], actor)
    return index.version


def late_data(store: Store, code: str, decision: ev.LateDataDecided, last_day: date | None, actor: str) -> int:
    """Each option of methodology 2.2 has its time limit."""
    index = store.index(code)
    facts = with_calendars(AsKnown(store, code, index.version).facts(), decision.day + _A_YEAR)
    dates, following = _review_and_next(facts, decision.day)
    for option, given, flag in (
        ("postpone", decision.postponed_to, "--to"),
        ("replace-provider", decision.provider, "--provider"),
        ("terminate", last_day, "--last-day"),
    ):
        if (decision.option == option) != bool(given):
            raise InputError(f"the option {option} needs {flag}, and no other option takes it")
    events: list[ev.Event] = [decision.model_copy(update={"review": dates.id})]
    if decision.postponed_to:
        _require_postponable(facts, decision.day, decision.postponed_to, following)
    elif decision.option == "omit" and (
        following is None or following.selection_day > months_later(dates.selection_day, 6)
    ):
        raise RefusedError("a review can be omitted only if the next one comes within 6 months")
    elif decision.option == "last-delivered" and facts.guideline_on(decision.day).selection is None:
        events.append(_last_delivered_selection(facts, dates))
    elif last_day:
        if last_day < today() + _LEAST_NOTICE:
            raise RefusedError(f"this termination needs 30 days' notice: {today() + _LEAST_NOTICE} is the earliest")
        events.append(ev.TerminationAnnounced(day=last_day, reason=decision.reason))
    store.append(index, events, actor)
    return index.version - len(events) + 1


def _review_and_next(facts: Facts, day: date) -> tuple[ReviewDates, ReviewDates | None]:
    """Without a schedule, the reviews are those of the selections loaded."""
    reviews = [
        each
        for each in planned(facts, day - LONGEST_LEAD, day + _A_YEAR)
        if each.selection_day >= facts.start_date and each.rebalance_day > facts.start_date
    ]
    if facts.guideline_on(day).schedule is None:
        loaded = (each.fact.selection for _, each in sorted(facts.selections.items()))
        reviews = [
            ReviewDates.all_on(each.rebalance_date, str(each.rebalance_date))._replace(
                selection_day=each.selection_date, fixing_day=each.selection_date
            )
            for each in loaded
        ]
    for at, dates in enumerate(reviews):
        decided = as_decided(facts, dates)
        if decided and decided.rebalance_day == day:
            return decided, next(
                (each for each in reviews[at + 1 :] if dates.only_reweights or not each.only_reweights), None
            )
    coming = next((f"; the next is on {each.rebalance_day}" for each in reviews if each.rebalance_day > day), "")
    raise InputError(f"no review is due to rebalance on {day}{coming}")


def _require_postponable(facts: Facts, day: date, later: date, following: ReviewDates | None) -> None:
    limit = months_later(day, 1)
    if any(each.postponed_to == day for each in facts.late_data.values()):
        raise RefusedError(f"the rebalance of {day} is a postponed one already")
    if not day < later <= limit:
        raise RefusedError(f"a rebalance can be postponed by up to one month: to {limit} at the latest")
    if following and following.rebalance_day <= limit:
        raise RefusedError(f"it can't be postponed: the next one, on {following.rebalance_day}, comes within a month")
    if not facts.calendars.trading(facts.guideline_on(later)).is_open(later):
        raise InputError(f"{later} is not a trading day")


def _last_delivered_selection(facts: Facts, dates: ReviewDates) -> ev.SelectionRecorded:
    if dates.rebalance_day in facts.selections:
        raise RefusedError(f"the selection for {dates.rebalance_day} has been delivered")
    delivered = [
        each.fact.selection
        for day, each in sorted(facts.selections.items())
        if day < dates.rebalance_day and (each.fact.source or each.fact.kind == "review")  # and so no earlier copy
    ]
    if not delivered or delivered[-1].selection_date < months_later(dates.selection_day, -6):
        raise RefusedError("no selection was delivered in the last 6 months")
    if delivered[-1].shares:
        raise RefusedError("the last selection gives shares, which may have split since: load it with the new dates")
    days = {
        "selection_date": dates.selection_day,
        "fixing_date": dates.fixing_day,
        "rebalance_date": dates.rebalance_day,
    }
    return ev.SelectionRecorded(day=dates.selection_day, selection=delivered[-1].model_copy(update=days))
