"""What stops a run or is remarked on, besides the checks of a day's input in `projections.checks`."""

import hashlib
from collections.abc import Iterable
from datetime import date, timedelta

from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import LedgerError, TreatmentError
from ledger.domain.events import Finding, LateDataDecided
from ledger.review.errors import MissingReviewDataError
from ledger.review.timetable import overruled, undelivered
from projections.checks import Findings as Findings
from projections.checks import inspect
from projections.checks.start import check_start
from projections.checks.watchlist import Watchlist
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.facts.disruption import escalation_day
from projections.facts.in_force import Facts

_LONG_GAP = timedelta(7)
_ID_DIGITS = 8


class HoldError(LedgerError):
    """A day is not closed, for these findings."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__("; ".join(each.message for each in findings))
        self.findings = findings


class InputChecks:
    """Every check of a day's input, for the days after `first` and up to `last`. An inspector for the daily loop."""

    def __init__(self, facts: Facts, first: date, last: date, today: date) -> None:
        first = max(first, facts.start_date)
        self._undelivered, self._overruled = undelivered(facts, first, last), overruled(facts, first, last)
        self._today, self._watchlist = today, Watchlist()

    def __call__(self, calculation: Calculation, day: date) -> Findings:
        """Open `day` and inspect it. Raises TreatmentError if no level can be calculated until the input is mended."""
        previous = calculation.state.day
        if previous is None:
            return Findings(*map(tuple, check_start(calculation.facts, day)))
        calculation.open(day, noted=False)
        inspection = inspect(calculation, day, self._watchlist)
        found = stray_close(calculation.facts, day, self._today)
        found += [no_selection(day, each) for each in self._undelivered if previous <= each < day]
        found += [overruled_selection(day, due, each) for due, each in self._overruled.items() if previous <= due < day]
        return Findings((*found, *inspection.holds), inspection.warnings)


def id_of(hold: Finding) -> str:
    """The message gives the figures in doubt, so an acceptance doesn't pass on to other figures."""
    said = "\n".join((str(hold.day), hold.check, hold.subject, hold.message))
    return hashlib.sha256(said.encode()).hexdigest()[:_ID_DIGITS]


def by_effect(found: Iterable[Finding]) -> list[Finding]:
    """The largest first, after those whose effect is not known."""
    return sorted(found, key=lambda each: (each.effect_bp is not None, -abs(each.effect_bp or ZERO), each.day))


def for_review_data(day: date, error: MissingReviewDataError) -> HoldError:
    return HoldError(Finding(day=day, check="review data", message=str(error), acceptable=False))


def for_action(code: str, day: date, error: TreatmentError) -> HoldError:
    """An action can't be treated, or has left a stock without a price."""
    mend = f". Load the right terms, or void it with `index-ledger load {code} --void {error.event}`"
    message = f"{error}{mend if error.event else ''}"
    found = Finding(day=day, check=error.check, subject=error.subject, message=message, acceptable=False)
    return HoldError(found.model_copy(update={"events": (error.event,)}) if error.event else found)


def no_selection(day: date, rebalance_day: date) -> Finding:
    mend = "Load it, or choose an option with `decide late-data`"
    message = f"the schedule's rebalance on {rebalance_day} has no selection. {mend}"
    return Finding(day=day, check="no selection", message=message)


def overruled_selection(day: date, rebalance_day: date, decision: LateDataDecided) -> Finding:
    said = f"a selection is loaded for {rebalance_day}, and the committee chose to {decision.option} that rebalance"
    mend = "Void it" + (f", and load it for {decision.postponed_to}" if decision.postponed_to else "")
    return Finding(day=day, check="overruled selection", message=f"{said} when it was due on {decision.day}. {mend}")


def stray_close(facts: Facts, day: date, today: date) -> list[Finding]:
    """A run goes on to the last close, so a mistyped year would publish years of carried closes."""
    coming = day if day in facts.closes else min((each for each in facts.closes if each > day), default=day)
    if coming <= max(today, day + _LONG_GAP):
        return []
    said = f"there is no close from {day} until {coming}, which is after today. That date is probably mistyped"
    mend = f"Find its event with `events --kind closes --from {coming}`, and withdraw it with `load --void N`"
    return [Finding(day=day, check="future close", message=f"{said}. {mend}")]


def future_day(day: date) -> Finding:
    return Finding(day=day, check="future close", message=f"{day} is after today, and is published all the same")


def terminated_series(day: date, state: State) -> list[Finding]:
    return [
        Finding(day=day, check="termination", subject=name, message=f"{name} reaches zero on {day}, and terminates")
        for name, following in state.followers.items()
        if not following.level
    ]


def suspension(facts: Facts, since: date, last: date) -> Finding:
    """A warning, until the suspension has lasted so long that it raises HoldError."""
    escalates = escalation_day(facts, since)
    if escalates is None or last < escalates:
        return Finding(day=since, check="disruption", message=f"calculation is suspended since {since}")
    message = (
        f"calculation has been suspended from {since} through {escalates}, so the committee must act. "
        "Record its measures with `decide substitution` or `decide discretion`, and then `decide resume`"
    )
    raise HoldError(Finding(day=escalates, check="disruption", message=message, acceptable=False))
