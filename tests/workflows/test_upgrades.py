"""A release that mends a fault of the calculation."""

import pytest

from ledger.api import RefusedError
from projections.engine.series.decrement import Decrement
from tests.builders import CODE, figures
from tests.workflows.stories import NEXT_WEEK, assert_sound, number_of, pretended_release

SERIES = {"PR": 'return = "price"', "AR": 'underlying = "PR"\npoints = 3600'}  # 10 a day
FAULTY, RIGHT = figures("1000 1010 1030"), figures("1000 999.90 1009.50")


@pytest.fixture
def upgraded(desk):
    with pretended_release("0.9.0") as patch:
        patch.setattr(Decrement, "carried", lambda self, previous, reading: previous.level)
        desk.publish(series=SERIES)
        assert desk.ledger.verify(CODE).ok
    return desk


def test_verify_names_the_first_level_that_this_release_does_not_give(upgraded):
    verification = upgraded.ledger.verify(CODE)
    assert verification.first_bad_event == number_of(upgraded, "levels", 5)
    assert "from release 0.9.0; `correction propose --recalculate` is the way on" in verification.fault
    assert verification.fault.endswith("4 published days: 2024-03-05 to 2024-03-08")


def test_a_run_does_not_go_on_from_other_levels_than_those_published(upgraded):
    upgraded.load(closes=NEXT_WEEK)
    with pytest.raises(RefusedError, match="--recalculate"):
        upgraded.ledger.run(CODE)


@pytest.mark.parametrize(("treatment", "levels"), [("restate", RIGHT), ("forward", FAULTY)])
def test_an_approved_recalculation_lets_the_index_verify_and_go_on(upgraded, treatment, levels):
    shown = upgraded.ledger.propose_correction(CODE, reason="the decrement was left out", recalculate=True)
    upgraded.reviewer.approve_correction(CODE, 1, reason="confirmed", treatment=treatment)
    upgraded.load(closes=NEXT_WEEK)
    assert upgraded.ledger.run(CODE).days == 2
    assert (shown.series, shown.days) == (("AR",), 4)
    assert upgraded.levels("AR")[:3] == levels
    verification = upgraded.ledger.verify(CODE)
    assert verification.ok
    assert "4 results of an earlier release" in verification.notes[-1]


def test_a_release_that_changes_no_figure_needs_no_correction(local):
    with pretended_release("0.9.0"):
        local.publish(series=SERIES)
    local.load(closes=NEXT_WEEK)
    assert local.ledger.run(CODE).days == 2
    assert local.ledger.propose_correction(CODE, reason="to be sure", recalculate=True).days == 0
    assert "without restatement" in local.reviewer.approve_correction(CODE, 1, reason="confirmed").notice
    assert_sound(local)
