"""Methodology 2.1.1.3.8: estimates, and the adjustment once they are confirmed."""

import pytest

from tests.projections.worked import FORMULAS, FRI, MON, MON2, POCKET, THU, TUE, WED, about, action, selection

ESTIMATE = action(TUE, "A dividend amount=4 estimated=yes")
CLOSES = {"A": "100 96 96 96 96 96", "B": "50 50 50 50 50 50"}


def confirmed(amount, on=WED, ex_date=TUE, name="A"):
    return action(ex_date, f"{name} dividend_confirmation amount={amount} announced={on}")


def test_a_standard_index_scales_all_shares_on_friday_and_restates_nothing(index):
    index(ESTIMATE, confirmed(6), series=("GTR", "NTR", "PR"), **CLOSES)
    correction_factor = 1 + (6 - 4) * 5 / 1000
    assert index.levels() == about([1000] * 4 + [1000 * correction_factor] * 2)
    assert index.shares("GTR") == about({"A": 500 / 96 * correction_factor, "B": 10 * correction_factor})
    assert index.level("NTR") == about((500 / 97 * 96 + 500) * (1 + 2 * 0.75 * 5 / 1000))
    assert index.level("PR") == 980


@pytest.mark.parametrize("amount", [6, 1, 0])
def test_a_divisor_index_adds_the_points_at_the_ex_dates_divisor(index, amount):
    index(ESTIMATE, confirmed(amount), formula="divisor", **CLOSES)
    opening = 1000 + (amount - 4) * 5 / 0.98
    assert index.levels()[3:5] == about([1000, opening])
    assert index.divisor() == about(0.98 * 1000 / opening)


def test_the_difference_is_converted_at_the_rate_before_the_implementation_date(index):
    fx = f"date,base,quote,rate\n{MON},USD,EUR,1\n{THU},USD,EUR,0.98\n{FRI},USD,EUR,0.96"
    index(ESTIMATE | {"currency": "USD"}, confirmed(6), fx=fx, **CLOSES)
    assert index.level() == about(1000 * (1 + 2 * 5 * 0.98 / 1000))


def test_a_confirmation_on_a_friday_waits_for_the_next_friday(index):
    index(ESTIMATE, confirmed(6, on=FRI), A="100" + " 96" * 9, B="50 " * 10)
    assert index.levels()[-2:] == about([1000, 1010])


def test_the_adjustment_waits_for_monday_if_the_stocks_market_is_closed_on_friday(index):
    holiday = f"date,calendar,status\n{FRI},XPAR,closed"
    index.load(ESTIMATE, confirmed(6), listed={"A": "exchange=XPAR"}, calendar=holiday, **CLOSES)
    assert index.run(through=FRI).run().levels()[3:] == about([1000, 1000, 1010])


@pytest.mark.parametrize(("formula", "points"), [("standard", 2 * 5), ("divisor", 2 * 5 / 0.98)])
def test_the_adjustment_applies_though_the_stock_has_left(index, formula, points):
    index(ESTIMATE, confirmed(6), action(WED, "A delisting"), formula=formula, **CLOSES)
    assert index.level() == about(1000 + points)


@FORMULAS
def test_a_stock_that_joined_after_its_ex_date_gets_no_adjustment(index, formula):
    first, then = selection(MON, MON, B=1), selection(TUE, TUE, A=0.5, B=0.5)
    assert index(ESTIMATE, confirmed(6), formula=formula, first=first, then=then, **CLOSES).level() == about(1000)


def test_the_confirmations_of_one_friday_make_one_correction_factor(index):
    estimates = ESTIMATE, action(TUE, "B dividend amount=0 estimated=yes")
    index(*estimates, confirmed(6), confirmed(3, name="B"), **CLOSES)
    assert index.level() == about(1000 * (1 + (2 * 5 + 3 * 10) / 1000))


def test_the_cash_pocket_takes_part_in_the_correction_factor(index):
    assert index(ESTIMATE, confirmed(6), rules=POCKET, **CLOSES).level() == about(1000 * 1.01)


def test_shares_bought_with_another_dividend_of_that_day_earn_no_difference(index):
    actions = action(TUE, "A dividend amount=3"), action(TUE, "A special_dividend amount=1 estimated=yes")
    assert index(*actions, confirmed(3), **CLOSES).level() == about(1000 * (1 + 2 * 5 / 1000))


def test_franking_counts_even_where_the_estimate_was_zero(index):
    estimate = action(TUE, "A dividend amount=0 estimated=yes franking=0.6")
    index(estimate, confirmed(2), series=("NTR",), **CLOSES)
    assert index.level("NTR") == about(980 * (1 + 2 * (1 - 0.25 * 0.4) * 5 / 1000))


@FORMULAS
@pytest.mark.parametrize("resumed", [FRI, MON2])
def test_a_confirmation_that_falls_due_with_its_estimate_replaces_it(index, formula, resumed):
    index.load(ESTIMATE, confirmed(6), formula=formula, A="100 - - - 94 94", B="50 - - - 50 50")
    assert index.suspend(TUE, resumed).run().level() == about(1000)


def test_two_estimates_of_one_day_need_references(index):
    assert (
        "two estimated dividends"
        in index.load(ESTIMATE, action(TUE, "A special_dividend amount=1 estimated=yes"), **CLOSES).held()
    )


@pytest.mark.parametrize(
    ("history", "estimate"),
    [
        ([], 0),
        ([("2023-03-07", "A dividend amount=3"), ("2023-09-05", "A dividend amount=9")], 3),
        ([("2023-09-05", "A dividend amount=9")], 0),
        ([("2023-03-07", "A special_dividend amount=9")], 0),
        ([("2023-03-07", "A dividend amount=3"), ("2023-06-01", "A split ratio=2")], 3 / 2),
        ([("2023-03-07", "A dividend amount=3"), ("2023-06-01", "A stock_dividend ratio=0.2")], 3 / 1.2),
        ([("2023-03-07", "A dividend amount=3"), ("2023-06-01", "A rights_issue ratio=1/2 price=1")], 3 / 1.5),
        ([("2023-03-07", "OLD dividend amount=3"), ("2023-06-01", "OLD identifier_change other=A")], 3),
        (
            [
                ("2023-03-07", "A dividend amount=3 estimated=yes"),
                ("2023-03-07", "A dividend_confirmation amount=3.5 announced=2023-05-10"),
            ],
            3.5,
        ),
    ],
)
def test_an_estimate_without_an_amount_is_last_years_dividend_per_share_of_today(index, history, estimate):
    actions = [action(*each) for each in history]
    index(*actions, action(TUE, "A dividend estimated=yes"), rules=POCKET, A="100 100", B="50 50", OLD="-")
    assert index.level() == about(1000 + 5 * estimate)
