"""Methodology 2.1.6."""

import pytest

from tests.projections.worked import ALL_RETURNS, FORMULAS, HOLD, MON, POCKET, THU, TUE, WED, about, action, selection


def spin_off(terms="", company="S"):
    return action(TUE, f"A spin_off other={company} ratio=1/2 {terms}")


def test_the_example_adds_200_shares_for_1000_until_the_next_rebalance(index):
    first, then = selection(MON, MON, "shares", A=1000), selection(WED, WED, A=1)
    terms = action(TUE, "A spin_off other=A2 ratio=1/5")
    index(terms, formula="divisor", first=first, then=then, A="100 90 90 90", A2="- 50 50 50")
    assert index.column("price", day=TUE, opening=True) == {"A": 100, "A2": 0}
    assert index.shares(day=WED) == {"A": 1000, "A2": 200}
    assert list(index.shares(day=THU)) == ["A"]
    assert index.levels() == about([1000] * 4)


def test_the_company_takes_its_parents_factors(index):
    first = selection(MON, MON, "shares", {"A": "free_float=0.5 cap_factor=0.5"}, A=20, B=10)
    index(spin_off(), formula="divisor", first=first, A="100 80", B="50 50", S="- 44")
    assert index.level() == 5 * 80 + 500 + 10 * 0.25 * 44


@FORMULAS
@pytest.mark.parametrize(
    ("terms", "parent", "worth"),
    [("price=36", "81/80", 36), ("", "81/80", (100 - 80) / 0.5), ("", "81/101", 0), ("", "81", 0)],
)
def test_until_it_trades_the_company_is_worth_its_price_or_the_parents_fall_or_zero(
    index, formula, terms, parent, worth
):
    index(spin_off(terms), formula=formula, A=f"100 {parent} 81 81", B="50 50 50 50", S="- - - 38")
    assert index.levels()[1:] == [905 + 2.5 * worth, 905 + 2.5 * worth, 905 + 2.5 * 38]


def test_the_parents_fall_is_measured_after_its_dividend_and_split(index):
    actions = spin_off(), action(TUE, "A dividend amount=4"), action(TUE, "A split ratio=2")
    index(*actions, formula="divisor", A="100 40/40", B="50 50", S="-")
    assert index.column("price")["S"] == (100 - 4 - 2 * 40) / 0.5
    assert index.level() == about(1000)


def test_the_theoretical_price_is_in_the_companys_own_currency(index):
    fx, listed = f"date,base,quote,rate\n{MON},EUR,USD,1.25", {"S": "currency=USD"}
    index(spin_off(), fx=fx, listed=listed, A="100 80/80", B="50 50", S="-")
    assert (index.column("price")["S"], index.level()) == (40 * 1.25, 1000)


@pytest.mark.parametrize(("sibling", "terms"), [("- 30", ""), ("-", "price=30")])
def test_two_companies_do_not_both_get_the_parents_whole_fall(index, sibling, terms):
    index(spin_off(), spin_off(terms, "R"), A="100 80/80", B="50 50", R=sibling, S="-")
    assert index.column("price")["S"] == (100 - 80 - 30 / 2) / 0.5
    assert index.level() == 1000


def test_two_companies_without_a_price_are_worth_zero(index):
    assert index(spin_off(), spin_off("", "R"), A="100 80/80", B="50 50", R="-", S="-").level() == 900


@FORMULAS
def test_shares_of_a_component_are_added_to_it(index, formula):
    index(action(TUE, "A stock_distribution other=B ratio=0.4"), formula=formula, A="100 80", B="50 51")
    assert index.shares() == {"A": 5, "B": 10 + 5 * 0.4}
    assert index.level() == 5 * 80 + 12 * 51


def test_a_parent_cannot_hand_out_more_than_it_is_worth(index):
    assert (
        "pays out 100 a share, which is not below its price"
        in index.load(action(TUE, "A stock_distribution other=B ratio=2"), A="100 80", B="50 50").held()
    )


@FORMULAS
@pytest.mark.parametrize("company", ["- 40 40", "- - 40"])
def test_a_halted_parents_close_falls_by_the_company_once_that_has_a_price(index, formula, company):
    index.load(spin_off(), formula=formula, A="100 - - 82", B="50 50 50 50", S=f"{company} 40")
    assert index.run(through=TUE).run().levels() == [1000, 1000, 1000, 5 * 82 + 500 + 2.5 * 40]


@FORMULAS
@pytest.mark.parametrize("day", [TUE, WED, THU])
@pytest.mark.parametrize(
    ("terms", "parent"),
    [("split ratio=2", (100 - 20) / 2), ("stock_dividend ratio=1/4", (100 - 20) / 1.25), ("dividend amount=4", 76)],
)
def test_a_halted_parent_falls_by_what_each_of_its_shares_still_holds(index, formula, day, terms, parent):
    """A dividend goes to the pocket, as it couldn't buy a parent whose price is unknown."""
    closes = {"A": "100", "B": "50 50 50 50", "S": "- - - 40"}
    index.load(spin_off(), action(day, f"A {terms}"), formula=formula, rules=POCKET, **closes)
    index.run(through=WED).run()
    assert index.column("price")["A"] == parent


@FORMULAS
@pytest.mark.parametrize("day", [WED, THU])
@pytest.mark.parametrize(
    ("terms", "closes"),
    [
        ("A split ratio=2", {"S": "- - - 40", "N": "-"}),
        ("S split ratio=4", {"S": "- - - 10", "N": "-"}),
        ("A identifier_change other=N", {"S": "- - - 40", "N": "-"}),
        ("S identifier_change other=N", {"S": "-", "N": "- - - 40"}),
    ],
)
def test_a_company_is_counted_once_whatever_happens_while_neither_side_trades(index, formula, day, terms, closes):
    index(spin_off(), action(day, terms), formula=formula, A="100", B="50 50 50 50", **closes)
    assert index.levels() == about([1000] * 4)


@pytest.mark.parametrize(("formula", "level"), [("standard", 500 / 80 * 84 + 500), ("divisor", (5 * 84 + 500) / 0.9)])
def test_an_ineligible_company_can_be_paid_as_a_dividend_in_every_series(index, formula, level):
    index(spin_off("treatment=dividend price=40"), formula=formula, series=ALL_RETURNS, A="100 84", B="50 50", S="-")
    assert list(index.shares()) == ["A", "B"]
    assert [index.level(each) for each in ALL_RETURNS] == about([level] * 3)


def test_a_company_without_a_value_cannot_be_paid_as_a_dividend(index):
    assert (
        "has no value: give its price"
        in index.load(spin_off("treatment=dividend"), A="100 84", B="50 50", S="-").held()
    )


@FORMULAS
@pytest.mark.parametrize("rules", ["", HOLD])
def test_a_temporary_company_leaves_after_its_first_trading_day(index, formula, rules):
    closes = {"A": "100 80 80 88", "B": "50 50 50 50", "S": "- - 40 60"}
    index(spin_off("treatment=temporary price=36"), formula=formula, rules=rules, **closes)
    assert index.levels() == about([1000, 900 + 2.5 * 36, 1000, 1000 * (440 + 500) / 900])
    assert list(index.shares()) == ["A", "B"]


@pytest.mark.parametrize("day", [TUE, WED])
def test_a_temporary_company_can_be_selected_like_any_other(index, day):
    closes = {"A": "100 80 80 80", "B": "50 50 50 50", "S": "- 40 40 44"}
    index(spin_off("treatment=temporary"), then=selection(day, day, B=0.5, S=0.5), **closes)
    assert index.level() == about(500 + 500 * 1.1)


def test_a_temporary_company_that_is_renamed_leaves_under_its_new_identifier(index):
    actions = spin_off("treatment=temporary"), action(WED, "S identifier_change other=N")
    index(*actions, A="100 80 80 80", B="50 50 50 50", S="- 40", N="- - 40 60")
    assert (list(index.shares()), index.level()) == (["A", "B"], about(1000))


def test_a_company_that_will_never_trade_is_a_non_event(index):
    index(spin_off("treatment=none"), A="100 80", B="50 50", S="-")
    assert (index.shares(), index.level()) == ({"A": 5, "B": 10}, 900)


@pytest.mark.parametrize(
    ("formula", "rules", "net"),
    [
        # The negative dividend is 40 * 25% * 1/2 = 5 for each share of A.
        ("standard", "", 5 * 100 / (100 + 5) * 80 + 500 + 105),
        ("divisor", "", 1005 / ((1000 + 5 * 5) / 1000)),
        ("standard", POCKET, 1005 - 5 * 5),
        ("divisor", POCKET, 1005 - 5 * 5),
    ],
)
def test_tax_on_a_spin_off_is_a_negative_dividend_in_net_series_only(index, formula, rules, net):
    index(spin_off("taxable=yes"), formula=formula, rules=rules, series=ALL_RETURNS, A="100 80", B="50 50", S="- 42/40")
    assert [index.level(each) for each in ALL_RETURNS] == about([1005, net, 1005])


def test_the_tax_is_on_the_previous_close_of_a_company_that_was_trading(index):
    index(spin_off("tax_rate=0.1"), rules=POCKET, series=("NTR",), A="100 80", B="50 50", S="36 42/40")
    assert index.level("NTR") == about(1005 - 5 * 36 * 0.1 / 2)


@pytest.mark.parametrize(
    ("terms", "parent"), [("price=20", "100 80 80 80"), ("", "100 80/80 80 80"), ("price=20", "100 - - 80")]
)
def test_a_company_that_splits_before_it_trades_is_worth_what_was_handed_out(index, terms, parent):
    """5 * 80 + 10 * 10 + 500."""
    actions = action(TUE, f"A spin_off other=S ratio=1 {terms}"), action(TUE, "S split ratio=2")
    assert index(*actions, A=parent, B="50 " * 4, S="- - 10 10").levels() == about([1000] * 4)
