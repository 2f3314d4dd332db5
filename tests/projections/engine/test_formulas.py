"""Methodology 1: the two formulas, prices, FX rates, rounding and decrements."""

import pytest

from ledger.api import CalculationError
from tests.builders import CODE
from tests.projections.worked import FORMULAS, FRI, MON, MON2, SAT, THU, TUE, WED, about, action, selection

ROUND_FIGURES = "the move is large so that it can be worked by hand"


def rates(*rows):
    return "\n".join(["date,base,quote,rate", *rows])


@FORMULAS
def test_the_level_is_shares_times_prices(index, formula):
    index(formula=formula, A="100 102 99", B="50 51 52")
    assert index.levels() == [1000, 5 * 102 + 10 * 51, 5 * 99 + 10 * 52]


def test_a_divisor_index_counts_shares_after_their_free_float_and_cap_factors(index):
    factors = {"A": "free_float=0.5", "B": "free_float=0.8 cap_factor=0.25"}
    index(formula="divisor", first=selection(MON, MON, "shares", factors, A=600, B=2000), A="100 110", B="50 45")
    assert index.divisor() == (300 * 100 + 400 * 50) / 1000
    assert index.level() == (300 * 110 + 400 * 45) / 50


def test_a_standard_index_scales_its_first_shares_to_the_start_level(index):
    index(first=selection(MON, MON, "shares", A=1, B=3), A="100", B="50")
    assert index.shares() == {"A": 4, "B": 12}


@FORMULAS
def test_pence_are_a_hundredth_of_the_pound_whose_rate_is_inverted(index, formula):
    fx = rates(f"{MON},EUR,GBP,0.8", f"{TUE},EUR,GBP,0.9")
    index(formula=formula, listed={"B": "currency=GBp"}, fx=fx, A="100 100", B="4000 4200", accept=ROUND_FIGURES)
    assert index.levels() == about([1000, 500 + 10 * 42 / 0.9])


def test_a_cross_rate_is_derived_and_a_missing_leg_is_the_last_known(index):
    fx = rates(f"{MON},USD,CHF,0.9", f"{MON},USD,EUR,0.9", f"{TUE},USD,CHF,0.75")
    index(listed={"B": "currency=CHF"}, fx=fx, A="100 100 100", B="50 50 51", accept=ROUND_FIGURES)
    assert index.levels() == about([1000, 500 + 10 * 50 * 0.9 / 0.75, 500 + 10 * 51 * 0.9 / 0.75])


def test_a_fresh_cross_outranks_a_stale_direct_rate(index):
    fx = rates(f"{MON},CHF,EUR,1", f"{TUE},USD,CHF,1", f"{TUE},USD,EUR,1.02")
    assert index(listed={"B": "currency=CHF"}, fx=fx, A="100 100", B="50 50").level() == 500 + 10 * 50 * 1.02


def test_a_currency_without_any_rate_is_an_error(index):
    with pytest.raises(CalculationError, match="no FX rate from USD to EUR"):
        index(listed={"B": "currency=USD"}, A="100", B="50")


def test_a_component_without_any_close_is_an_error(index):
    with pytest.raises(CalculationError, match="no close of B"):
        index(A="100 100", B="- 50")


@FORMULAS
def test_a_missing_close_is_the_last_one_known(index, formula):
    assert index(formula=formula, A="100 102 - 104", B="50 50 51 51").levels() == [1000, 1010, 1020, 1030]


@FORMULAS
def test_a_carried_close_follows_each_action_since(index, formula):
    actions = action(TUE, "A split ratio=2"), action(WED, "A dividend amount=10")
    index(*actions, formula=formula, series=("GTR", "PR"), A="100 - - 40", B="50 50 50 50")
    assert index.levels() == about([1000] * 4)
    assert index.levels("PR") == [1000, 1000, 10 * 40 + 500, 10 * 40 + 500]


def test_a_close_of_a_day_without_calculation_is_the_one_that_is_carried_and_adjusted(index):
    holiday = f"date,calendar,status\n{TUE},XPAR,closed"
    split = action(WED, "A split ratio=2")
    index.load(split, rules='calendar = "XPAR"', calendar=holiday, A="100 110 -", B="50 - 50")
    assert index.run().levels() == [1000, 10 * 110 / 2 + 500]


def test_a_stock_that_split_while_halted_enters_at_its_adjusted_close(index):
    then = selection(WED, WED, A=0.5, C=0.5)
    index(action(TUE, "C split ratio=4"), then=then, A="100 100 100 100", B="50 50 50 50", C="80 - - 21")
    assert index.level() == 500 + 500 / 20 * 21


def test_an_ex_date_on_a_weekend_takes_effect_on_monday(index):
    index(action(SAT, "A split ratio=2"), A="100 100 100 100 100 50", B="50 50 50 50 50 50")
    assert (index.shares(day=FRI)["A"], index.shares(day=MON2)["A"]) == (5, 10)


def test_levels_are_rounded_half_up_for_publication_only(index):
    then = selection(TUE, TUE, A=1)
    index(rules="rounding.level = 2", then=then, A="100 100.001 200.002", B="50 50 50", accept=ROUND_FIGURES)
    assert index.levels() == [1000, 1000.01, 2000.01]  # twice 1000.005, and not twice 1000.01


def test_shares_are_rounded_once_after_all_of_a_nights_actions(index):
    actions = action(TUE, "A dividend amount=3"), action(TUE, "A split ratio=10")
    index(*actions, rules="rounding.shares = 2", A="100 9.7", B="50 50")
    assert index.shares()["A"] == 51.55  # 5 * 100 / 97 * 10 = 51.546; rounding first would give 51.50
    assert index.level() == about(51.55 * 9.7 + 500)


def test_the_divisor_is_rounded_and_then_used_as_rounded(index):
    index(action(TUE, "A dividend amount=1.3"), formula="divisor", rules="rounding.divisor = 3", A="100 99", B="50 50")
    assert index.divisor() == 0.994  # (1000 - 5 * 1.3) / 1000 = 0.9935
    assert index.level() == about(995 / 0.994)


def test_closes_are_rounded_and_so_is_the_pounds_rate_but_not_the_pennys(index):
    fx = rates(f"{MON},GBP,EUR,1.25", f"{TUE},GBP,EUR,1.255")
    rules = "rounding.price = 1\nrounding.fx = 2"
    index(rules=rules, listed={"B": "currency=GBX"}, fx=fx, A="100 100.25", B="4000 4000")
    assert index.level() == about(5 * 100.3 + 10 * 40 * 1.26)


def decrement(keys):
    return {"GTR": 'return = "gross"', "AR": f'underlying = "GTR"\n{keys}'}


def test_a_decrement_in_percent_comes_off_the_previous_close_for_each_calendar_day(index):
    index(series=decrement("rate = 0.036"), A="100 100 100 100 100 120", B="50 50 50 50 50 50")
    friday = 1000 * (1 - 0.036 / 360) ** 4
    assert index.levels("AR")[-2:] == about([friday, friday * (1 - 0.036 * 3 / 360) * 1.1])


def test_a_decrement_in_points_comes_off_before_the_underlyings_return(index):
    index(series=decrement("points = 730\nday_count = 365"), A="100 120", B="50 50")
    assert index.level("AR") == about((1000 - 2) * 1.1)


def test_a_decrement_can_follow_the_rounded_underlying(index):
    series = decrement("points = 3600\nrounded_underlying = true")
    index(rules="rounding.level = 0", series=series, A="100 100.1", B="50 50")
    assert index.level("AR") == 991  # 990 * 1001 / 1000 = 990.99, where 990 * 1000.5 / 1000 = 990.495


@pytest.mark.parametrize(("a_day", "tuesday"), [(500, 500), (600, 400)])
def test_a_decrement_series_terminates_at_or_below_zero_and_its_underlying_goes_on(index, a_day, tuesday):
    index(series=decrement(f"points = {a_day}\nday_count = 1"), A="100 100 100 100", B="50 50 50 50")
    assert index.levels("AR") == [1000, tuesday, 0]
    assert index.ledger.levels(CODE, THU)[0][1:] == (1000, None)
    assert index.warnings("termination") == [(WED, "AR")]
