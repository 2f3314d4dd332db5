"""Whether a day's input called for the holds on record, no more and no fewer.

The checks use floats, whose last digits vary between machines. So a hold is known by its day, its subject and its
rough effect, never by its message. One that turns on the last digits of a limit is not held against the record.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import LedgerError
from ledger.domain.events import Finding
from ledger.domain.guideline import Guideline
from ledger.review.timetable import due_by_rule
from ledger.workflows.auditing.recomputing.rewinder import Rewinder
from ledger.workflows.daily_loop import Inspector, close_days
from ledger.workflows.holds import Findings, HoldError, InputChecks
from projections.engine.calculation import Calculation
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

_MARGIN = Decimal("1e-9")  # of a limit: far above a float's error, and far below any figure that matters
_NOISE_BP = Decimal("0.1")  # an effect is rounded, which can tip its last decimal


def inspector_for(facts: Facts, published: date, last: date, today: date) -> Inspector:
    """The checks that `run` made on `today`, of the days after `published` and up to `last`."""
    checks = InputChecks(facts, published, last, today)
    return lambda calculation, day: checks(calculation, day) if day > published else Findings()


def unmatched(findings: Sequence[Finding], others: Sequence[Finding]) -> list[Finding]:
    """Those of a day's `findings` that `others` don't have. Of two with one subject, the same check counts first."""
    left = list(findings)
    for other in sorted(others, key=lambda each: not any(_same_check(each, own) for own in findings)):
        if alike := [each for each in left if _alike(each, other)]:
            left.remove(next((each for each in alike if _same_check(each, other)), alike[0]))
    return left


def skipped_holds(rewinder: Rewinder, day: date, today: date, accepted: Sequence[Finding]) -> list[Finding]:
    """The holds of `day` that any machine would have raised, and that are not among those `accepted`."""
    return min((unmatched(holds, accepted) for holds in _possible_holds(rewinder, day, today)), key=len)


def unfounded_holds(rewinder: Rewinder, day: date, today: date, recorded: Sequence[Finding]) -> list[Finding]:
    """Those of the `recorded` holds of `day` that no machine would have raised."""
    left = list(recorded)
    for holds in _possible_holds(rewinder, day, today):
        if not (left := unmatched(left, holds)):
            break
    return left


def _alike(one: Finding, other: Finding) -> bool:
    """The acceptance of one figure doesn't pass on to another."""
    effects = one.effect_bp or ZERO, other.effect_bp or ZERO
    return one.subject == other.subject and abs(effects[0] - effects[1]) <= _NOISE_BP + _MARGIN * abs(effects[0])


def _same_check(one: Finding, other: Finding) -> bool:
    return (one.check, one.subject) == (other.check, other.subject)


def _possible_holds(rewinder: Rewinder, day: date, today: date) -> Iterator[Sequence[Finding]]:
    """Under the limits as they are, a little lower and a little higher. A run may also have begun before midnight."""
    for scale, when in ((Decimal(1), today), (1 - _MARGIN, today - ONE_DAY), (1 + _MARGIN, today)):
        facts = rewinder.facts.changed_by(())
        facts.guidelines = [(since, _with_scaled_limits(each, scale)) for since, each in facts.guidelines]
        yield _holds_of(rewinder.resume(day, facts, record=True), day, when)


def _with_scaled_limits(guideline: Guideline, scale: Decimal) -> Guideline:
    limits = {name: limit * scale for name, limit in guideline.checks if isinstance(limit, Decimal)}
    return guideline.model_copy(update={"checks": guideline.checks.model_copy(update=limits)})


def _holds_of(calculation: Calculation, day: date, today: date) -> Sequence[Finding]:
    facts, closed = calculation.facts, calculation.state.day or calculation.facts.start_date
    checks = InputChecks(facts, closed, day, today)

    def stop_at_the_day(calculation: Calculation, opened: date) -> Findings:
        if opened == day:
            raise HoldError(*checks(calculation, day).holds)
        return Findings()

    # A run that is held doesn't record the review that it has just made.
    reviews = due_by_rule(facts, closed, max(day - ONE_DAY, facts.start_date))
    try:
        for _ in close_days(calculation, day, reviews, inspector=stop_at_the_day):
            pass
    except HoldError as hold:
        return hold.findings
    except LedgerError:  # no level can be calculated, which is reported with the levels
        pass
    return ()
