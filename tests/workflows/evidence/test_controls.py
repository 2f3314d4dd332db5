"""Each control passes on an orderly record, and finds an exception of each kind that is planted."""

from datetime import date

import pytest
from freezegun import freeze_time

from tests.builders import CODE
from tests.workflows.stories import (
    NEXT_WEEK,
    SCHEDULE,
    action,
    amend,
    and_selection,
    closes,
    march,
    number_of,
    together,
)
from tests.workflows.tampering import forge, rewrite, stream_of

BY_COMMITTEE = '[[correction.rules]]\ntreatment = "committee"\nquorum = 2'
FEE = "[rebalance]\nfee = 0.001"


@pytest.fixture(autouse=True)
def clock():
    """The evening of Friday 8 March, the last day of `TWO_STOCKS`."""
    with freeze_time("2024-03-08 18:00", ignore=["_pytest"]) as frozen:
        yield frozen


def found_by(desk, control, start="2024-03-01", end="2024-03-31"):
    """How many occurrences the control has, and the subject and detail of each exception."""
    evidence = desk.ledger.evidence(CODE, desk.folder / "evidence.zip", start, end, sample=0)
    (tally,) = (each for each in evidence.controls if each.control == control)
    exceptions = [(each.subject, each.detail) for each in evidence.exceptions if each.control == control]
    assert tally.exceptions == len(exceptions)
    return tally.occurrences, exceptions


def without_event(desk, number):
    rewrite(desk, [each for each in stream_of(desk) if each.number != number])


def test_a_correction_approved_by_its_proposer(local):
    local.publish()
    approval = local.correct(closes=closes(6, A=106))
    assert found_by(local, "second approver") == (1, [])
    forge(local, approval.event, actor="Operator")
    assert found_by(local, "second approver") == (
        1,
        [("correction 1", "Proposed by operator, and approved by Operator.")],
    )


def test_an_amendment_that_counts_its_proposers_vote(local):
    local.publish()
    amend(local, FEE, march(11))
    assert found_by(local, "second approver") == found_by(local, "quorum") == (1, [])
    forge(local, number_of(local, "amendment_approval"), actor="operator")
    assert [subject for subject, _ in found_by(local, "second approver")[1]] == ["amendment 1"]
    assert found_by(local, "quorum") == (1, [("amendment 1", "It has 1 approver besides its proposer, and needs 2.")])


def test_one_person_who_votes_twice_makes_no_quorum(local):
    local.publish()
    amend(local, FEE, march(11))
    forge(local, number_of(local, "amendment_approval"), actor="reviewer")
    assert found_by(local, "second approver") == (1, [])
    assert len(found_by(local, "quorum")[1]) == 1


def test_a_committees_correction_short_of_its_quorum(local):
    local.publish(BY_COMMITTEE)
    local.correct(treatment="forward", closes=closes(6, A=106))
    local.ledger.acting_as("chair").approve_correction(CODE, 1, reason="agreed", treatment="forward")
    assert found_by(local, "quorum") == found_by(local, "policy followed") == (1, [])
    without_event(local, number_of(local, "correction_vote"))
    assert found_by(local, "quorum") == (1, [("correction 1", "It has 1 approver besides its proposer, and needs 2.")])


def test_actions_on_components_announced_too_late(local):
    """With two business days' notice, an action announced on Monday 4 March may take effect on Thursday."""
    announced = [(6, "A", 4), (7, "B", 4), (6, "C", 5)]
    dividends = (action(day, name, "dividend", amount=1, announced=march(on)) for day, name, on in announced)
    local.publish(actions=together(*dividends))
    late = "Announced on 2024-03-04, with notice of 1 business day. The guideline asks for 2."
    assert found_by(local, "notice periods") == (2, [("dividend of A (announced 2024-03-04, amount 1)", late)])


@pytest.mark.parametrize(("loaded", "not_testable"), [("2024-03-01", 0), ("2024-03-08", 1)])
def test_an_action_with_no_day_of_announcement_goes_by_when_it_was_loaded(local, clock, loaded, not_testable):
    clock.move_to(loaded)
    local.start(actions=action(7, "A", "dividend", amount=1))
    clock.move_to("2024-03-08 18:00")
    local.ledger.run(CODE)
    evidence = local.ledger.evidence(CODE, local.folder / "evidence.zip", march(1), march(31), sample=0)
    assert ("notice periods", 1, 0, not_testable) in evidence.controls


@pytest.mark.parametrize(("day", "exceptions"), [(12, 1), (13, 0)])
def test_a_substitution_at_short_notice(local, day, exceptions):
    local.publish()
    local.ledger.substitute(CODE, "A", march(day), reason="it is halted")
    assert len(found_by(local, "notice periods")[1]) == exceptions


@pytest.mark.parametrize(("day", "exceptions"), [(11, 1), (12, 0)])
def test_an_extraordinary_rebalance_at_short_notice(local, clock, day, exceptions):
    local.publish()
    local.propose(actions=action(6, "B", "special_dividend", amount=10))
    clock.move_to("2024-03-11 09:00")
    local.reviewer.approve_correction(CODE, 1, reason="agreed", treatment="rebalance", rebalance_day=march(day))
    occurrences, found = found_by(local, "notice periods")
    assert (occurrences, len(found)) == (1, exceptions)


def test_an_amendment_adopted_after_its_effective_date(local, clock):
    local.publish()
    clock.move_to("2024-03-12")
    amend(local, FEE, march(11))
    late = "Adopted on 2024-03-12, to take effect on 2024-03-11."
    assert found_by(local, "notice periods") == (1, [("amendment 1", late)])


def test_a_termination_at_short_notice(local):
    local.publish()
    number = local.ledger.terminate(CODE, date(2024, 4, 8), reason="nobody uses it")
    assert found_by(local, "notice periods") == (1, [])
    forge(local, number, day=march(28))
    short = "Decided on 2024-03-08, with notice of 20 days. The guideline asks for 30."
    assert found_by(local, "notice periods") == (1, [("termination", short)])


def test_a_departure_from_the_policy(local):
    local.publish()
    local.correct(closes=closes(5, A=103))
    local.correct(treatment="forward", closes=closes(6, A=106))
    departure = "The policy recommends restate, and the treatment is forward. The reason given: confirmed"
    assert found_by(local, "policy followed") == (2, [("correction 2", departure)])


def test_a_departure_that_is_passed_off_as_the_policys_advice(local):
    local.publish()
    approval = local.correct(treatment="forward", closes=closes(6, A=106))
    forge(local, approval.event - 1, recommended="forward")
    forge(local, approval.event, recommended="forward")
    ((_, detail),) = found_by(local, "policy followed")[1]
    assert "The verification does not confirm" in detail


@pytest.mark.parametrize(("rules", "later_days"), [(SCHEDULE, None), (SCHEDULE, NEXT_WEEK), ("", NEXT_WEEK)])
def test_a_review_that_rebalances_on_its_day(local, rules, later_days):
    local.publish(rules, selections=and_selection(6, 8, A=0.5, C=0.5))
    if later_days:
        local.load(closes=later_days)
        local.ledger.run(CODE)
    assert found_by(local, "reviews on time") == (1, [])


def test_a_review_that_never_came(local):
    local.publish(SCHEDULE)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE, accept="the provider is silent")
    assert found_by(local, "reviews on time") == (1, [("review", "No rebalance was carried out when it was due.")])


def test_a_review_that_was_postponed(local):
    local.publish(selections=and_selection(6, 8, A=0.5, C=0.5))
    local.ledger.decide_late_data(CODE, march(8), "postpone", postpone_to=march(12), reason="the data is late")
    ((_, detail),) = found_by(local, "reviews on time")[1]
    assert detail.startswith("The committee postponed it to 2024-03-12")


def test_a_review_that_was_called_off(local):
    local.publish(SCHEDULE)
    local.ledger.decide_late_data(CODE, march(8), "omit", reason="the data is late")
    ((_, detail),) = found_by(local, "reviews on time")[1]
    assert detail.startswith("The committee called it off")


@pytest.mark.parametrize(
    ("reviewed", "detail"),
    [
        ("2025-03-07", None),
        ("2025-03-20", "It was due by 2025-03-08, and took place on 2025-03-20."),
        ("2025-04-20", "It was due by 2025-03-08, and took place on 2025-04-20."),
        (None, "It was due by 2025-03-08, and is not on record."),
    ],
)
def test_a_methodology_review_that_is_late_or_missing(local, clock, reviewed, detail):
    local.publish()
    clock.move_to("2025-05-01")
    if reviewed:
        local.ledger.record_methodology_review(CODE, reviewed, reason="the yearly review")
    exceptions = [("methodology review", detail)] if detail else []
    assert found_by(local, "reviews on time", "2025-01-01", "2025-03-31") == (1, exceptions)
    assert found_by(local, "reviews on time", "2024-01-01", "2024-12-31") == (0, [])
