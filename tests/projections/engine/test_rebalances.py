"""Methodology 2.2."""

import pytest

from tests.projections.worked import FIXING, FORMULAS, FRI, MON, THU, TUE, WED, about, action, multiday, selection


@FORMULAS
def test_target_weights_apply_at_the_close_of_the_rebalance_day(index, formula):
    then = selection(MON, TUE, A=0.25, C=0.75)
    index(formula=formula, then=then, A="100 110 121", B="50 50 40", C="20 25 24")
    assert index.shares() == about({"A": 1050 * 0.25 / 110, "C": 1050 * 0.75 / 25})
    assert index.levels() == about([1000, 1050, 1050 * (0.25 * 1.1 + 0.75 * 0.96)])


def test_new_factors_change_the_shares_of_a_divisor_index_and_not_its_divisor(index):
    then = selection(MON, TUE, more={"A": "free_float=0.5 cap_factor=0.8"}, A=0.6, B=0.4)
    index(formula="divisor", then=then, A="100 100 100", B="50 50 50")
    assert (index.shares(), index.divisor()) == ({"A": 600 / (100 * 0.5 * 0.8), "B": 8}, 1)


FIXED = {"A": "100 100 120 120", "B": "50 50 50 50", "C": "20 25 22 22"}


def test_a_standard_index_scales_its_fixed_shares_by_the_share_adjustment_ratio(index):
    index(rules=FIXING, then=selection(MON, WED, A=0.5, C=0.5), **FIXED)
    ratio = 1100 / (5 * 120 + 25 * 22)
    assert index.shares() == about({"A": 5 * ratio, "C": 25 * ratio})


def test_a_divisor_index_takes_its_fixed_shares_and_adjusts_the_divisor(index):
    then = selection(MON, WED, more=dict.fromkeys("AC", f"fixing_date={TUE}"), A=0.5, C=0.5)
    index(formula="divisor", rules=FIXING, then=then, **FIXED)
    assert index.shares() == {"A": 5, "C": 500 / 25}
    assert index.divisor() == about((5 * 120 + 20 * 22) / 1100)


@pytest.mark.parametrize(
    ("formula", "terms", "fixed"),
    [
        ("standard", "split ratio=2", 25 * 2),
        ("divisor", "stock_dividend ratio=0.1", 25 * 1.1),
        ("standard", "rights_issue ratio=1 price=12", 25 * 20 / 16),
        ("divisor", "rights_issue ratio=1 price=12", 25 * 2),
        ("divisor", "rights_issue ratio=1 price=20", 25),
        ("standard", "capital_decrease ratio=0.2 price=28", 25 * 20 / 18),
        ("divisor", "capital_decrease ratio=0.2 price=28", 25 * 0.8),
        ("standard", "special_dividend amount=2", 25),
        ("divisor", "dividend amount=2", 25),
    ],
)
def test_fixed_shares_follow_share_changes_as_held_shares_would_but_not_dividends(index, formula, terms, fixed):
    then, closes = selection(MON, TUE, A=0.5, C=0.5), {"A": "100 100 100", "B": "50 50 50", "C": "20 - -"}
    shares = index(action(TUE, f"C {terms}"), formula=formula, rules=FIXING, then=then, **closes).shares()
    assert shares["C"] / shares["A"] == about(fixed / 5)


@FORMULAS
def test_the_multiday_example_moves_in_equal_steps_whatever_prices_do(index, formula):
    first, then = selection(MON, MON, A=0.6, B=0.4), selection(MON, TUE, B=0.5, C=0.5)
    index(formula=formula, rules=multiday(2), first=first, then=then, A="100 100 110", B="50 50 50", C="20 20 20")
    assert index.weights(WED) == about({"A": 0.3, "B": 0.45, "C": 0.25})
    assert index.weights(THU) == about({"B": 0.5, "C": 0.5})
    assert index.level() == about(1000 * (1 + 0.3 * 0.1))


def test_a_multiday_rebalance_takes_no_step_after_a_day_that_is_no_trading_day(index):
    rules, holiday = f'trading_calendar = "XPAR"\n{multiday(2)}', f"date,calendar,status\n{WED},XPAR,closed"
    index(rules=rules, calendar=holiday, then=selection(MON, TUE, A=0.9, B=0.1), A="100 " * 4, B="50 " * 4)
    assert [index.weights(day)["A"] for day in (WED, THU, FRI)] == about([0.7, 0.7, 0.9])


def test_a_new_rebalance_ends_one_that_is_under_way(index):
    then = selection(MON, TUE, A=0.9, B=0.1) + selection(TUE, WED, A=0.2, B=0.8)
    index(rules=multiday(4), then=then, A="100 " * 4, B="50 " * 4)
    assert [index.weights(day)["A"] for day in (WED, THU, FRI)] == about([0.6, 0.5, 0.4])


@FORMULAS
def test_the_fee_counts_each_change_of_weight_once(index, formula):
    then = selection(MON, TUE, A=0.7, C=0.3)
    index(formula=formula, rules="rebalance.fee = 0.01", then=then, A="100 " * 3, B="50 " * 3, C="20 " * 3)
    assert index.levels() == about([1000, 1000, 1000 * (1 - 0.01 * (0.2 + 0.5 + 0.3))])
    assert index.shares()["A"] == about(7 if formula == "divisor" else 7 * 0.99)


@FORMULAS
def test_the_fee_is_charged_on_each_step(index, formula):
    rules = f"{multiday(2)}\nrebalance.fee = 0.01"
    index(formula=formula, rules=rules, then=selection(MON, TUE, A=0.9, B=0.1), A="100 " * 4, B="50 " * 4)
    assert index.levels()[2:] == about([1000 * (1 - 0.004), 1000 * (1 - 0.004) ** 2])


def test_a_rebalance_comes_before_the_next_days_actions(index):
    actions = action(WED, "B dividend amount=5"), action(WED, "C dividend amount=4")
    index(*actions, then=selection(MON, TUE, A=0.5, C=0.5), A="100 100 100", B="50 50 45", C="20 20 16")
    assert index.shares() == about({"A": 5, "C": 25 * 20 / 16})
