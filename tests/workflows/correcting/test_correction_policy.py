"""What the policy recommends, and what happens when the index moves on before an approval."""

import pytest

from ledger.api import InputError, RefusedError
from tests.builders import CODE, figures
from tests.workflows.stories import FIRST_WEEK, NEXT_WEEK, action, assert_sound, closes, head, march, number_of

# Three business days before the last published one, 1010 becomes 1020.10: exactly 100 bp.
RIGHT_CLOSE = closes(5, A="104.02")
SPLIT = action(7, "A", "split", ratio=2)


def move_on(desk):
    desk.load(closes=NEXT_WEEK)
    desk.ledger.run(CODE)


@pytest.mark.parametrize(
    ("policy", "recommended", "because"),
    [
        ("", "restate", "the policy sets no time limit"),
        ("window_days = 3", "restate", "3 business days old, within the window of 3"),
        ("window_days = 2", "forward", "3 business days old, beyond the window of 2"),
        ("materiality_bp = 100", "restate", "reaches the threshold of 100 bp"),
        ("materiality_bp = 100.01", "forward", "below the threshold of 100.01 bp"),
    ],
)
def test_the_window_and_the_threshold_decide_the_treatment(local, policy, recommended, because):
    local.publish(f"[correction]\n{policy}")
    shown = local.propose(closes=RIGHT_CLOSE)
    approval = local.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert (shown.recommended, approval.treatment, approval.discretion) == (recommended, recommended, False)
    assert because in shown.because
    assert (local.levels() == FIRST_WEEK) == (recommended == "forward")


def test_a_level_that_should_not_exist_is_always_material(local):
    local.publish("[correction]\nmateriality_bp = 5")
    assert local.propose(calendar="date,calendar,status\n2024-03-06,weekdays,closed").recommended == "restate"


def test_departing_from_the_recommendation_is_recorded_as_discretion(desk):
    desk.publish()
    approval = desk.correct(treatment="forward", closes=RIGHT_CLOSE)
    (entry,) = desk.ledger.changelog(CODE, kinds=["discretion"])
    assert approval.discretion
    assert entry.what == "For correction 1, reviewer chose the treatment forward, where the policy recommends restate."
    assert approval.notice.startswith("Test index (T): correction without restatement")


def test_an_unknown_treatment_is_refused(local):
    local.publish()
    with pytest.raises(InputError, match="treatment"):
        local.correct(treatment="ignore", closes=RIGHT_CLOSE)


def test_later_days_that_it_leaves_alone_neither_outdate_a_proposal_nor_age_its_error(desk):
    desk.publish("[correction]\nwindow_days = 3")
    desk.propose(closes=RIGHT_CLOSE)
    move_on(desk)
    assert desk.ledger.correction(CODE, 1).status == "open"
    assert desk.reviewer.approve_correction(CODE, 1, reason="confirmed").treatment == "restate"
    assert_sound(desk)


def test_an_approval_also_restates_the_days_published_since_the_proposal(desk):
    desk.publish()
    assert desk.propose(actions=SPLIT).days == 2
    move_on(desk)
    shown = desk.ledger.correction(CODE, 1)
    assert (shown.status, shown.days, shown.through) == ("open", 4, march(12))
    assert desk.reviewer.approve_correction(CODE, 1, reason="confirmed").days == 4
    assert desk.levels()[-1] == 1144 + 424
    assert desk.ledger.correction(CODE, 1).levels == shown.levels
    assert desk.ledger.correction(CODE, 1, as_known=shown.event).days == 2
    assert_sound(desk)


def test_a_proposal_whose_recommendation_has_changed_is_refused_until_it_is_renewed(desk):
    desk.publish("[correction]\nmateriality_bp = 5500")
    assert desk.propose(actions=SPLIT).recommended == "forward"  # 520 on 1050 at most, and later 572 on 996
    move_on(desk)
    before, shown = head(desk), desk.ledger.correction(CODE, 1)
    assert (shown.status, desk.ledger.corrections(CODE)[0].status) == ("outdated", "outdated")
    assert shown.outdated_because.startswith("the policy now recommends restate")
    with pytest.raises(RefusedError, match="correction propose T --renew 1"):
        desk.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert head(desk) == before

    renewed = desk.ledger.propose_correction(CODE, reason="a split was missed", renew=1)
    desk.reviewer.approve_correction(CODE, 2, reason="confirmed")
    assert (renewed.id, renewed.days, renewed.discovered) == (2, 4, march(8))
    assert desk.levels()[-1] == 1144 + 424
    assert desk.ledger.changelog(CODE, kinds=["correction"])[0].what.endswith("renewed by operator as correction 2.")
    assert_sound(desk)


@pytest.mark.parametrize("treatment", ["restate", "forward"])
def test_one_approval_outdates_a_rival_proposal(local, treatment):
    local.publish()
    local.propose(closes=closes(6, A=106))
    local.correct(treatment=treatment, closes=closes(6, A=108))
    with pytest.raises(RefusedError, match="has changed since it was proposed"):
        local.reviewer.approve_correction(CODE, 1, reason="confirmed")
    renewed = local.ledger.propose_correction(CODE, reason="106 after all", renew=1)
    assert renewed.facts[0][3:] == ("108", "106")


def test_a_proposed_void_never_removes_the_close_that_has_replaced_its_target(local):
    local.publish()
    local.ledger.propose_correction(CODE, reason="no trade", void=f"{number_of(local, 'closes', 6)}:A")
    local.correct(treatment="forward", closes=closes(6, A=108))
    with pytest.raises(RefusedError, match="has changed since it was proposed"):
        local.reviewer.approve_correction(CODE, 1, reason="confirmed")
    with pytest.raises(InputError, match="no longer in force"):
        local.ledger.propose_correction(CODE, reason="no trade", renew=1)


def test_a_proposals_new_instrument_never_takes_the_closes_of_another(local):
    local.publish()
    spin_off = action(8, "A", "spin_off", other="D", ratio=1)
    local.propose(instruments="instrument,currency,country\nD,EUR,FR", actions=spin_off, closes=closes(8, D=10))
    local.load(instruments="instrument,currency,country\nE,EUR,FR")
    assert local.ledger.correction(CODE, 1).status == "outdated"
    with pytest.raises(RefusedError, match="propose it anew from its files"):
        local.reviewer.approve_correction(CODE, 1, reason="confirmed")


def test_corrections_of_different_days_can_be_approved_in_any_order(local):
    local.publish()
    local.propose(closes=closes(5, A=104))
    local.correct(closes=closes(7, A=102))
    local.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert local.levels() == figures("1000 1020 1030 1030 1050")
    assert_sound(local)
