"""Indicative levels from ticks."""

import pytest

from tests.builders import CODE
from tests.projections.worked import FORMULAS, MON, POCKET, TUE, WED, about, action, selection


@FORMULAS
def test_each_tick_moves_the_level_and_nothing_is_recorded(index, formula):
    index(formula=formula, A="100", B="50", C="20")
    events = index.ledger.status(CODE).events
    assert index.intraday("A,102", "C,30", "B,49", "A,101") == [1000, 1010, 1010, 1000, 995]
    assert index.ledger.status(CODE).events == events


@FORMULAS
def test_the_day_opens_on_its_new_composition_at_theoretical_prices(index, formula):
    then = selection(MON, TUE, A=0.8, B=0.2)
    index(action(WED, "A split ratio=2"), formula=formula, then=then, A="100 100", B="50 50")
    assert index.intraday("B,55", "A,51") == about([1000, 800 + 4 * 55, 16 * 51 + 4 * 55])


@FORMULAS
@pytest.mark.parametrize("series", ["PR", "NTR", "AR"])
def test_ticks_at_the_closes_give_the_published_level(index, formula, series):
    dividend, fx = action(TUE, "A dividend amount=4"), f"date,base,quote,rate\n{MON},EUR,USD,1.25\n{TUE},EUR,USD,1.28"
    inputs = {"rules": POCKET, "series": ("PR", "NTR", "AR"), "fx": fx, "listed": {"B": "currency=USD"}}
    index(dividend, formula=formula, A="100 97", B="50 51", **inputs)
    assert index.intraday("A,97", "B,51", "EUR/USD,1.28", series=series, day=TUE)[-1] == index.level(series)


@pytest.mark.filterwarnings("ignore:.*a move of")
def test_a_rate_may_be_quoted_either_way_round(index):
    index(fx=f"date,base,quote,rate\n{MON},EUR,USD,1.25", listed={"B": "currency=USD"}, A="100", B="50")
    assert index.intraday("USD/EUR,0.88", "EUR/USD,1") == [1000, 500 + 625 * 0.88, 500 + 625]


def test_a_frozen_price_ignores_ticks(index):
    assert index(action(TUE, "A sanction_freeze price=60"), A="100", B="50").intraday("A,90") == [800, 800]


@pytest.mark.parametrize(
    ("terms", "ticks", "levels"),
    [
        ("", ["A,80", "A,82", "S,38"], [1000, 1010, 5 * 82 + 500 + 2.5 * 38]),
        ("", ["S,38", "A,82"], [1000, 5 * 82 + 500 + 2.5 * 38]),
        ("price=36", ["A,80"], [900 + 2.5 * 36]),
    ],
)
def test_a_spin_off_is_neither_missing_nor_counted_twice_while_only_one_side_has_traded(index, terms, ticks, levels):
    index(action(TUE, f"A spin_off other=S ratio=1/2 {terms}"), A="100", B="50", S="-")
    assert index.intraday(*ticks) == [1000, *levels]


def test_a_tick_far_from_the_open_is_used_with_one_warning(index):
    fx = f"date,base,quote,rate\n{MON},EUR,USD,1.25"
    index(action(TUE, "A split ratio=2"), fx=fx, listed={"B": "currency=USD"}, A="100", B="50")
    with pytest.warns(UserWarning, match="a move of") as heard:
        levels = index.intraday("A,51", "A,5100", "A,5200", "A,52", "A,20", "USD/EUR,0.81", "USD/EUR,1.25")
    assert levels[2] == 10 * 5100 + 500
    assert [str(each.message) for each in heard] == [
        "the ticks, row 2: A is 5100, after an open of 50: a move of +10100.0%",
        "the ticks, row 5: A is 20, after an open of 50: a move of -60.0%",
        "the ticks, row 7: USD/EUR is 1.25, after an open of 0.8: a move of +56.3%",
    ]
