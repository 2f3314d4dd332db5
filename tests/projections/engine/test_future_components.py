"""Methodology 2.3: mergers and spin-offs between the selection day and the adjustment day.

The index holds A and B. On Monday it selects 40% of T, 30% of B, 20% of C and 10% of D, for Wednesday's close.
"""

import pytest

from ledger.api import CalculationError
from tests.projections.worked import (
    FIXING,
    FORMULAS,
    FRI,
    MON,
    MON2,
    SAT,
    THU,
    TUE,
    WED,
    about,
    action,
    multiday,
    on,
    selection,
)

PRICES = {"A": 100, "B": 50, "C": 20, "D": 10, "T": 80, "X": 50}
FLAT = {name: f"{price} " * 4 for name, price in PRICES.items()}
FUTURE = selection(MON, WED, T=0.4, B=0.3, C=0.2, D=0.1)
MIXED = "ratio=1.2 amount=20"  # 60 in stock and 20 in cash: the 75% of the methodology's examples

SCENARIOS = pytest.mark.parametrize(
    ("terms", "parts"),
    [
        ("delisting", {"B": 30, "C": 20, "D": 10}),
        ("merger other=B amount=80", {"B": 30, "C": 20, "D": 10}),
        ("merger other=B ratio=1.6", {"B": 30 + 40, "C": 20, "D": 10}),
        ("merger other=X ratio=1.6", {"B": 30, "C": 20, "D": 10}),
        ("merger other=X ratio=1.6 add_acquirer=yes", {"B": 30, "C": 20, "D": 10, "X": 40}),
        (f"merger other=B {MIXED}", {"B": 30 + 30, "C": 20, "D": 10}),
        (f"merger other=B {MIXED} reinvestment=proportional", {"B": 30, "C": 20, "D": 10}),
        (f"merger other=B {MIXED} reinvestment=uniform", {"B": 30 + 40 / 3, "C": 20 + 40 / 3, "D": 10 + 40 / 3}),
        (f"merger other=B {MIXED} reinvestment=member reinvest_in=D", {"B": 30, "C": 20, "D": 10 + 40}),
        (f"merger other=B {MIXED} reinvestment=member reinvest_in=A", {"B": 30, "C": 20, "D": 10}),
        (f"merger other=B {MIXED} reinvestment=stock", {"B": 30 + 40, "C": 20, "D": 10}),
        (f"merger other=X {MIXED} reinvestment=stock", {"B": 30, "C": 20, "D": 10}),
        (f"merger other=B {MIXED} reinvestment=cash_and_stock", {"B": 30 + 30, "C": 20, "D": 10}),
        (f"merger other=X {MIXED} reinvestment=cash_and_stock", {"B": 30, "C": 20, "D": 10}),
        (f"merger other=B {MIXED} reinvestment=cash_and_stock_member reinvest_in=D", {"B": 60, "C": 20, "D": 20}),
        (f"merger other=X {MIXED} reinvestment=cash_and_stock_member reinvest_in=D", {"B": 30, "C": 20, "D": 20}),
    ],
)


def scaled(parts):
    """What goes to no one in particular is spread pro rata."""
    return {name: part / sum(parts.values()) for name, part in parts.items()}


@SCENARIOS
@pytest.mark.parametrize(("formula", "rules"), [("standard", ""), ("divisor", FIXING)], ids=["weights", "fixing"])
def test_a_leavers_target_goes_where_its_scenario_says(index, formula, rules, terms, parts):
    index(action(TUE, f"T {terms}"), formula=formula, rules=rules, then=FUTURE, **FLAT)
    assert index.weights(THU) == about(scaled(parts))
    assert index.levels() == about([1000] * 4)


@FORMULAS
def test_an_acquirers_fixed_shares_rise_by_the_terms_and_not_by_the_weight(index, formula):
    index(action(TUE, "T merger other=B ratio=2"), formula=formula, rules=FIXING, then=FUTURE, **FLAT)
    assert index.weights(THU) == about(scaled({"B": (6 + 5 * 2) * 50, "C": 200, "D": 100}))


def test_an_acquirer_that_is_added_takes_the_targets_factors(index):
    then = selection(MON, WED, "shares", {"T": "free_float=0.5"}, T=10, B=8)
    index(action(TUE, "T merger other=X ratio=1.6 add_acquirer=yes"), formula="divisor", then=then, **FLAT)
    assert index.weights(THU) == about({"X": 0.5, "B": 0.5})


def test_a_selection_that_loses_every_member_is_an_error(index):
    with pytest.raises(CalculationError, match="has no component left"):
        index(action(TUE, "T delisting"), then=selection(MON, WED, T=1), **FLAT)


@FORMULAS
def test_a_merger_before_the_first_step_changes_where_the_line_ends(index, formula):
    index(action(TUE, "T merger other=B ratio=1.6"), formula=formula, rules=multiday(2), then=FUTURE, **FLAT)
    assert index.weights(THU) == about({"A": 0.25, "B": 0.6, "C": 0.1, "D": 0.05})


@FORMULAS
def test_a_merger_during_the_steps_restarts_the_line_from_the_opening_weights(index, formula):
    merger = action(WED, "T merger amount=80 reinvestment=member reinvest_in=B")
    index(merger, formula=formula, rules=multiday(3), then=selection(MON, TUE, A=0.2, B=0.2, T=0.6), **FLAT)
    # The first step gives 40%, 40% and 20%, and T is sold pro rata. The line now ends at 20% and 80%.
    assert [index.weights(day)["A"] for day in (WED, THU, FRI)] == about([0.5, 0.35, 0.2])


SPIN_OFF = action(TUE, "T spin_off other=S ratio=1/2")
HALVES = selection(MON, WED, T=0.5, B=0.5)


@FORMULAS
@pytest.mark.parametrize(
    ("parent", "company", "ratio"),
    [
        ("62/60", "- 44/40", 40 / 2 / 60),  # from the opens
        ("62", "- 44", 44 / 2 / 62),  # from the closes
        ("62/60", "- -", (80 - 60) / 60),  # from the theoretical price
        ("-", "- 44", 22 / (80 - 22)),  # from a halted parent's adjusted close
    ],
)
def test_a_parent_shares_its_target_weight_in_the_ratio_r(index, formula, parent, company, ratio):
    index(SPIN_OFF, formula=formula, then=HALVES, **FLAT | {"T": f"80 {parent} 60 60", "S": f"{company} 40 40"})
    assert index.weights(THU) == about({"B": 0.5, "T": 0.5 / (1 + ratio), "S": 0.5 * ratio / (1 + ratio)})


def test_two_companies_share_their_parents_target_by_their_values(index):
    second = action(TUE, "T spin_off other=R ratio=1")
    index(SPIN_OFF, second, then=HALVES, **FLAT | {"T": "80 40 40 40", "S": "- 40 40 40", "R": "- 20 20 20"})
    assert index.weights(THU) == about({"B": 0.5, "T": 0.25, "S": 0.125, "R": 0.125})


@pytest.mark.parametrize("rules", ["", FIXING])
def test_a_company_that_has_not_traded_by_the_adjustment_day_leaves_its_weight_with_its_parent(index, rules):
    index(SPIN_OFF | {"price": 40}, rules=rules, then=HALVES, **FLAT | {"T": "80 60 60 60", "S": "- - - 40"})
    assert index.weights(THU) == about({"B": 0.5, "T": 0.5})


@FORMULAS
def test_a_company_joins_fixed_shares_by_the_terms(index, formula):
    index(SPIN_OFF, formula=formula, rules=FIXING, then=HALVES, **FLAT | {"T": "80 60 60 60", "S": "- 44 40 40"})
    assert index.shares() == about({"B": 10, "T": 6.25, "S": 6.25 / 2})


DURING = action(WED, "A spin_off other=S ratio=1/2")
PARTED = FLAT | {"A": "100 100 80 80", "S": "- - 40 40"}  # R is 1/4


@FORMULAS
@pytest.mark.parametrize(("targets", "second"), [({"A": 0.8, "B": 0.2}, 0.7), ({"B": 1}, 0.5 / 3)])
def test_a_spin_off_during_the_steps_shares_the_line_whether_the_parent_stays_or_not(index, formula, targets, second):
    index(DURING, formula=formula, rules=multiday(3), then=selection(MON, TUE, **targets), **PARTED)
    assert index.weights(THU) == about({"A": second * 0.8, "S": second * 0.2, "B": 1 - second})
    assert index.levels() == about([1000] * 4)


def test_a_spin_off_shares_a_line_that_restarts_that_night(index):
    then = selection(MON, TUE, A=0.2, B=0.2, T=0.6)
    index(DURING, action(WED, "T delisting"), rules=multiday(3), then=then, **PARTED)
    assert index.weights(THU) == about({"A": 0.4, "S": 0.1, "B": 0.5})


def test_a_parent_shares_its_target_before_it_inherits_an_equal_part(index):
    """A's 0.4 is halved with S, and then A, S and B each get a third of C's 0.2."""
    actions = (
        action(SAT, "A spin_off other=S ratio=1 price=50"),
        action(MON2, "C merger amount=20 reinvestment=uniform"),
    )
    closes = {"A": "100 " * 5 + "50", "B": "50 " * 6, "C": "20 " * 5, "S": "- " * 5 + "50"}
    index(*actions, then=selection(TUE, MON2, A=0.4, B=0.4, C=0.2), **closes)
    assert index.weights() == about({"A": 4 / 15, "S": 4 / 15, "B": 7 / 15})


def test_a_stock_that_is_added_during_the_steps_shares_its_point_with_a_company_at_zero(index):
    """On Wednesday X opens at a fifth of the index, half of which is S. Each then goes halfway to no weight."""
    actions = action(WED, "X addition weight=0.2"), action(WED, "X spin_off other=S ratio=1")
    closes = {"A": "100 " * 3, "B": "50 " * 3, "X": "50 50 25", "S": "- - 25"}
    index(*actions, formula="divisor", rules=multiday(3), then=selection(MON, TUE, A=0.5, B=0.5), **closes)
    assert index.weights() == about({"A": 0.45, "B": 0.45, "X": 0.05, "S": 0.05})


def test_an_equal_part_for_a_company_at_zero_holds_the_day_and_is_not_spread_in_silence(index):
    actions = action(TUE, "A spin_off other=S ratio=1"), action(WED, "C merger amount=20 reinvestment=uniform")
    index.load(*actions, then=selection(MON, THU, by="shares", A=5, C=10), A="100 80 80", B="50 " * 3, C="20 20", S="-")
    assert "S can't be given a weight" in index.held()


@pytest.mark.parametrize("payer", "MN")
def test_two_companies_that_leave_at_once_share_their_parents_target_whatever_their_names(index, payer):
    """C is left at 60, beside companies of 20 - 5 and 20. So it keeps 60 / 95 of its half."""
    rows = [f"C spin_off other={name} ratio=1 price=20" for name in "MN"] + [f"{name} delisting" for name in "MN"]
    actions = on(TUE, *rows, f"{payer} dividend amount=5")
    index(*actions, then=selection(MON, TUE, A=0.5, C=0.5), A="100 100", B="50 50", C="100 60", M="-", N="-")
    assert index.weights() == about({"A": 95 / 155, "C": 60 / 155})
