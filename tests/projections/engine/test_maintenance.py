"""Additions, deletions, and new shares or factors between reviews."""

import pytest

from tests.projections.worked import FORMULAS, MON, THU, TUE, WED, about, action, selection


@FORMULAS
def test_a_stock_is_added_at_its_last_close_with_its_weight(index, formula):
    index(action(TUE, "C addition weight=0.2"), formula=formula, A="100 100", B="50 50", C="20 22")
    assert index.weights(TUE) == about({"A": 0.4, "B": 0.4, "C": 0.2})
    assert index.level() == about(1020)


@pytest.mark.parametrize(("formula", "level"), [("divisor", 1000 * 1120 / 1100), ("standard", 1000 + 10 * 4)])
def test_or_with_its_shares_and_factors(index, formula, level):
    index(action(TUE, "C addition shares=10 free_float=0.5"), formula=formula, A="100 100", B="50 50", C="20 24")
    assert (index.shares()["C"], index.level()) == about((10, level))


@FORMULAS
def test_a_deletion_and_two_additions_make_one_change(index, formula):
    actions = [action(TUE, each) for each in ("A deletion price=80", "C addition weight=0.3", "D addition weight=0.2")]
    index(*actions, formula=formula, A="100 100", B="50 50", C="20 20", D="10 10")
    assert (index.weights(TUE), index.level()) == (about({"B": 0.5, "C": 0.3, "D": 0.2}), about(900))


def test_an_added_stock_takes_part_in_its_own_actions_of_that_night(index):
    index(
        action(TUE, "C addition shares=10"),
        action(TUE, "C split ratio=2"),
        formula="divisor",
        A="100 100",
        B="50 50",
        C="20 10",
    )
    assert (index.shares()["C"], index.level()) == about((20, 1000))


def test_a_deleted_stock_stays_listed_and_can_come_back(index):
    index(action(TUE, "A deletion"), then=selection(WED, WED, A=0.5, B=0.5), A="100 90 80 88", B="50 " * 4)
    assert index.levels() == about([1000, 1000, 1000, 1050])


@pytest.mark.parametrize(("formula", "others"), [("divisor", 10), ("standard", (500 - 2 * 50) / 50)])
def test_new_shares_count_from_the_open_after_a_split(index, formula, others):
    index(
        action(TUE, "A split ratio=2"), action(TUE, "A share_change shares=12"), formula=formula, A="100 50", B="50 50"
    )
    assert (index.shares(), index.level()) == (about({"A": 12, "B": others}), about(1000))


def test_a_new_factor_moves_the_divisor_and_leaves_the_other_as_it_is(index):
    first = selection(MON, MON, "shares", {"A": "cap_factor=0.5"}, A=10, B=10)
    index(action(TUE, "A factor_change free_float=0.6"), formula="divisor", first=first, A="100 110", B="50 50")
    assert (index.divisor(), index.level()) == about((0.8, (330 + 500) / 0.8))


def test_changes_of_other_stocks_and_of_frozen_ones_do_nothing(index):
    actions = [
        action(TUE, each) for each in ("C share_change shares=7", "A sanction_freeze", "A share_change shares=7")
    ]
    assert index(*actions, formula="divisor", A="100 100", B="50 50", C="20 20").shares() == {"A": 5, "B": 10}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["A deletion", "A merger other=B ratio=2"], "can't leave twice"),
        (["A addition shares=1"], "it is a component"),
        (["C sanction_ineligible", "C addition shares=1"], "under sanctions"),
        (["C addition weight=0.6", "D addition weight=0.4"], "make up the whole index"),
    ],
)
def test_a_change_that_cannot_be_made_is_held(index, rows, cause):
    assert cause in index.load(*(action(THU, row) for row in rows), A="100 " * 4, B="50 " * 4, C="20", D="10").held()
