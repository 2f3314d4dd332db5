"""The policy as an ordered list of rules, and the rule that leaves the treatment to the committee."""

from datetime import date

import pytest

from ledger.api import InputError, RefusedError
from tests.builders import CODE
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    action,
    and_selection,
    assert_sound,
    closes,
    head,
    march,
    selection,
)

CLOSE = {"closes": closes(5, A="104.02")}  # 100 bp, three business days before the last published one
DIVIDEND = {"actions": action(6, "A", "dividend", amount=2)}  # nothing in PR, and 100.97 bp in GTR
MEMBERS = {"selections": selection(5, 5, C=1)}


def rule(treatment, conditions=""):
    return f'[[correction.rules]]\n{conditions}\ntreatment = "{treatment}"\n'


@pytest.mark.parametrize(
    ("conditions", "right", "matches"),
    [
        ('kinds = ["closes", "fx"]', CLOSE, True),
        ('kinds = ["closes", "fx"]', DIVIDEND, False),
        ('kinds = ["actions"]', DIVIDEND, True),
        ('kinds = ["dividend"]', DIVIDEND | CLOSE, True),
        ('kinds = ["split"]', DIVIDEND, False),
        ("within_days = 3", CLOSE, True),
        ("within_days = 2", CLOSE, False),
        ("at_least_bp = 100", CLOSE, True),
        ("at_least_bp = 100.01", CLOSE, False),
        ("below_bp = 100", CLOSE, False),
        ('at_least_bp = 1\nseries = "PR"', DIVIDEND, False),
        ('at_least_bp = 1\nseries = "GTR"', DIVIDEND, True),
        ("members_change = true", MEMBERS, True),
        ("members_change = true", DIVIDEND, False),
        ("members_change = false", DIVIDEND, True),
        ('kinds = ["closes"]\nwithin_days = 2', CLOSE, False),
    ],
)
def test_a_rule_applies_if_all_its_conditions_are_met(local, conditions, right, matches):
    local.publish(rule("forward", conditions), series=("PR", "GTR"))
    shown = local.propose(**right)
    assert shown.recommended == ("forward" if matches else "restate")
    assert shown.because.startswith("rule 1 applies" if matches else "no rule applies")


@pytest.mark.parametrize(
    ("conditions", "last_in_time", "too_late"),
    [
        ("within_days = 5", march(12), march(13)),
        ("within_months = 1", date(2024, 4, 5), date(2024, 4, 6)),
        ("before_next_rebalance = true", march(7), march(8)),
    ],
)
def test_the_age_is_measured_on_the_day_of_discovery(local, conditions, last_in_time, too_late):
    local.publish(rule("restate", conditions) + rule("forward"), selections=and_selection(7, 7, A=1))
    for day, recommended in ((last_in_time, "restate"), (too_late, "forward")):
        shown = local.ledger.propose_correction(CODE, reason="wrong", discovered=day, **local.files(**CLOSE))
        assert (shown.discovered, shown.recommended) == (day, recommended)
        local.reviewer.reject_correction(CODE, shown.id, reason="only a trial")
    assert_sound(local)


def test_an_error_is_not_discovered_in_the_future(local):
    local.publish()
    with pytest.raises(InputError, match="lies in the future"):
        local.ledger.propose_correction(CODE, reason="wrong", discovered="2199-01-01", **local.files(**CLOSE))


def test_the_first_rule_that_matches_decides(local):
    small = rule("forward", 'name = "Small"\nbelow_bp = 200')
    local.publish(rule("restate", 'kinds = ["fx"]') + small + rule("rebalance", 'kinds = ["closes"]'))
    assert local.propose(**CLOSE).because == "rule 2 (Small) applies: its largest difference, 100 bp, is below 200 bp"
    assert local.ledger.propose_correction(CODE, reason="a new release", recalculate=True).recommended == "forward"


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (rule("forward", 'kinds = ["close"]'), "did you mean 'closes'"),
        (rule("forward", "within_day = 2"), "did you mean 'within_days'"),
        (rule("forward", "quorum = 2"), 'needs treatment = "committee"'),
        (rule("forward", 'series = "PR"'), "needs at_least_bp or below_bp"),
        (rule("forward", 'series = "NTR"\nbelow_bp = 1'), "none of the series PR"),
        (rule("forward", "at_least_bp = 5\nbelow_bp = 5"), "no error is at least 5 bp and below 5 bp"),
        (rule("forward") + rule("restate"), "the rules after it would never apply"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(local, rules, said):
    with pytest.raises(InputError, match=said):
        local.create(rules)


def test_the_committee_decides_once_a_quorum_agrees_on_a_treatment(local):
    local.publish(rule("committee", "quorum = 2"))
    assert (local.propose(**CLOSE).recommended, local.ledger.correction(CODE, 1).quorum) == ("committee", 2)

    def vote(actor, treatment):
        return local.ledger.acting_as(actor).approve_correction(CODE, 1, reason="my view", treatment=treatment)

    with pytest.raises(InputError, match="choose one with --treatment"):
        vote("reviewer", None)
    with pytest.raises(RefusedError, match="someone else must approve"):
        vote("operator", "restate")
    assert vote("reviewer", "restate").votes_needed == vote("chair", "forward").votes_needed == 1
    with pytest.raises(RefusedError, match="already voted"):
        vote(" Reviewer", "restate")
    assert (local.ledger.corrections(CODE)[0].status, local.levels()) == ("open", FIRST_WEEK)
    assert "reviewer for restate, chair for forward so far" in local.ledger.changelog(CODE)[-1].what

    approval = vote("chair", "restate")
    assert (approval.votes_needed, approval.discretion, approval.days) == (0, False, 1)
    assert local.ledger.correction(CODE, 1).decided_by == "reviewer, chair"
    assert not local.ledger.changelog(CODE, kinds=["discretion"])
    assert_sound(local)


def test_the_same_proposal_is_not_opened_twice(local):
    local.publish()
    local.propose(closes=closes(5, A=104), **DIVIDEND)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    before = head(local)
    with pytest.raises(RefusedError, match="correction 1 already proposes this"):
        local.propose(closes="date,instrument,close\n2024-03-05,A,104.00\n2024-03-05,B,50", **DIVIDEND)
    assert head(local) == before
    local.reviewer.reject_correction(CODE, 1, reason="no evidence")
    assert local.propose(closes=closes(5, A=104), **DIVIDEND).id == 2
