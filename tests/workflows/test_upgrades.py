"""A release that mends a fault of the calculation."""

import gzip
from pathlib import Path

import pytest

from ledger.api import Ledger, RefusedError
from projections.engine.series.decrement import Decrement
from tests.builders import CODE, Desk, figures
from tests.workflows.stories import NEXT_WEEK, assert_sound, march, number_of, pretended_release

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
    assert "from release 0.9.0; `correction propose --recalculate` mends it" in verification.fault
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


def test_days_that_release_1_0_really_got_wrong_are_named_and_mended(tmp_path):
    """Release 1.0 wrote this ledger from `TWO_STOCKS`, and corrected A's close of 5 March to 103.

    On 7 March B (51) pays a special dividend of 1 and is exchanged for 25/52 of A (104), which is the other 50. So the
    index keeps its 1030, all in A, which closes at 100 and then 104. Release 1.0 lost the dividend.
    """
    fixture = Path(__file__).parents[1] / "fixtures" / "wrong-days-of-1.0.db.gz"
    (tmp_path / "old.db").write_bytes(gzip.decompress(fixture.read_bytes()))
    desk = Desk(str(tmp_path / "old.db"), tmp_path)
    with desk.ledger as ledger:
        assert desk.levels() == figures("1000 1015 1030 980.77 1020")
        found, seal = ledger.verify(CODE), ledger.seal(CODE)
        assert (found.ok, found.differing_days) == (False, (march(7), march(8)))
        assert "from release 1.0.0; `correction propose --recalculate` mends it" in found.fault

        ledger.propose_correction(CODE, reason="release 1.0 lost a dividend", recalculate=True)
        desk.reviewer.approve_correction(CODE, 2, reason="confirmed")
        assert desk.levels() == figures("1000 1015 1030 990.38 1030")
        found = ledger.verify(CODE, seal=seal, independent=True)
        assert (found.ok, found.seal_holds) == (True, True), found.fault
        assert {(each.release, each.correction) for each in found.wrong_results} == {("1.0.0", 2)}
        ledger.export(CODE, tmp_path / "pack.zip")
    with Ledger(tmp_path / "copy.db") as copy:
        assert copy.import_pack(tmp_path / "pack.zip").levels == {"PR": 1030}
