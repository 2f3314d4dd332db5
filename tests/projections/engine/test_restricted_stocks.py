"""Methodology 2.4 and 2.5: Stock Connect and sanctions."""

import pytest

from tests.projections.worked import FORMULAS, FRI, MON, POCKET, THU, TUE, WED, about, action, multiday, selection

# Stock Connect is closed on Tuesday and Wednesday, while A trades at home.
CONNECT = {
    "listed": {"A": "china_connect=yes"},
    "calendar": f"date,calendar,status\n{TUE},XPAR,closed\n{WED},XPAR,closed",
    "rules": 'china_connect.calendar = "XPAR"',
}
DIVIDEND = action(TUE, "A dividend amount=4")
FOUR_DAYS_OF_B = "50 50 50 50"


@pytest.mark.parametrize(("formula", "level"), [("standard", 5 * 94 / 90 * 99 + 500), ("divisor", 995 * 970 / 950)])
def test_a_dividend_is_reinvested_when_connect_trades_again(index, formula, level):
    index.load(DIVIDEND, formula=formula, A="100 96 90 99", B=FOUR_DAYS_OF_B, **CONNECT)
    assert index.run(through=TUE).run().levels() == about([1000, 980, 950, level])


def test_a_postponed_dividend_reaches_the_cash_pocket_net_and_late(index):
    rules = {"rules": f"{POCKET}\n{CONNECT['rules']}"}
    index(DIVIDEND, series=("NTR", "PR"), A="100 96 96 96", B=FOUR_DAYS_OF_B, **CONNECT | rules)
    assert (index.levels("NTR"), index.level("PR")) == ([1000, 980, 980, 980 + 5 * 3], 980)


@pytest.mark.parametrize(("formula", "shares"), [("standard", 5 * 100 / 92), ("divisor", 5 * 1.25)])
def test_a_rights_issue_is_taken_up_when_connect_trades_again(index, formula, shares):
    rights = action(TUE, "A rights_issue ratio=1/4 price=60")
    index(rights, formula=formula, A="100 92 92 92", B=FOUR_DAYS_OF_B, **CONNECT)
    assert index.levels() == about([1000, 960, 960, 1000])
    assert [index.shares(day=day)["A"] for day in (WED, THU)] == about([5, shares])


@FORMULAS
def test_a_split_is_not_postponed_and_what_is_owed_follows_it(index, formula):
    index(DIVIDEND, action(WED, "A split ratio=2"), formula=formula, A="100 96 48 48", B=FOUR_DAYS_OF_B, **CONNECT)
    assert index.levels() == about([1000, 980, 980, 1000])


@FORMULAS
@pytest.mark.parametrize(
    ("actions", "then"), [([action(WED, "A connect_removal")], []), ([], selection(MON, TUE, A=0.1, B=0.9))]
)
def test_what_is_owed_is_settled_before_the_position_is_sold(index, formula, actions, then):
    index(DIVIDEND, *actions, formula=formula, then=then, A="100 96 96 96", B=FOUR_DAYS_OF_B, **CONNECT)
    assert index.levels() == about([1000, 980, 1000, 1000])


FREEZE = action(TUE, "A sanction_freeze")
NEW_WEIGHTS = selection(MON, TUE, A=0.2, B=0.2, C=0.6)
FLAT = {"A": "100 100 100", "B": "50 50 50", "C": "20 20 20"}


@FORMULAS
def test_frozen_shares_stay_through_a_rebalance_which_shares_out_the_rest(index, formula):
    index(FREEZE, formula=formula, then=NEW_WEIGHTS, **FLAT)
    assert index.shares() == about({"A": 5, "B": 500 * 0.25 / 50, "C": 500 * 0.75 / 20})


def test_frozen_shares_take_no_part_in_a_removals_proceeds(index):
    index(FREEZE, action(WED, "C delisting"), first=selection(MON, MON, A=0.4, B=0.4, C=0.2), **FLAT)
    assert index.shares() == about({"A": 4, "B": 600 / 50})


def test_a_frozen_stocks_dividend_buys_the_other_components(index):
    index(FREEZE, action(WED, "A dividend amount=4"), A="100 100 96", B="50 50 50")
    assert index.shares() == about({"A": 5, "B": 520 / 50})


def test_a_company_spun_off_from_a_frozen_stock_is_not_bought_at_its_entry_price_of_zero(index):
    actions = action(TUE, "A spin_off other=S ratio=1/2"), action(TUE, "A dividend amount=4")
    index(FREEZE, *actions, A="100 76", B="50 50", S="- 40")
    assert (index.shares(), index.level()) == ({"A": 5, "B": 520 / 50, "S": 2.5}, 1000)


def test_proceeds_that_only_frozen_stocks_could_take_are_held(index):
    assert "no component that can be bought" in index.load(FREEZE, action(WED, "B delisting"), **FLAT).held()


@FORMULAS
def test_a_frozen_price_stands_until_the_sanctions_are_lifted(index, formula):
    actions = action(TUE, "A sanction_freeze price=60"), action(THU, "A sanction_lifted")
    assert index(*actions, formula=formula, A="100 90 80 70", B=FOUR_DAYS_OF_B).levels() == [1000, 800, 800, 850]


@FORMULAS
@pytest.mark.parametrize(("day", "closes"), [(WED, "100 90 45 44"), (TUE, "100 45 45 44"), (TUE, "100 - - 44")])
def test_a_frozen_price_follows_a_split(index, formula, day, closes):
    actions = action(TUE, "A sanction_freeze price=60"), action(day, "A split ratio=2")
    assert index(*actions, formula=formula, A=closes, B=FOUR_DAYS_OF_B).levels() == [1000, 800, 800, 800]


def test_a_frozen_price_follows_a_new_identifier(index):
    actions = action(TUE, "A sanction_freeze price=60"), action(WED, "A identifier_change other=N")
    assert index(*actions, A="100 90 -", B="50 50 50", N="- - 90").level() == 800


@FORMULAS
def test_an_ineligible_stock_stays_until_the_rebalance_which_leaves_it_out(index, formula):
    index(action(TUE, "A sanction_ineligible"), formula=formula, then=NEW_WEIGHTS, **FLAT)
    assert index.shares(day=TUE)["A"] == 5
    assert index.weights(WED) == about({"B": 0.25, "C": 0.75})


@pytest.mark.parametrize(("lifted", "members"), [([], ["B"]), ([action(WED, "A sanction_lifted")], ["A", "B"])])
def test_a_deleted_stock_can_come_back_only_once_the_sanctions_are_lifted(index, lifted, members):
    then = selection(WED, WED, A=0.5, B=0.5)
    index(action(TUE, "A sanction_delete"), *lifted, then=then, A="100 100 100 100", B=FOUR_DAYS_OF_B)
    assert list(index.shares()) == members


@FORMULAS
def test_a_stock_that_is_thawed_during_a_multiday_rebalance_sets_out_from_its_weight(index, formula):
    actions, then = (
        (action(TUE, "A sanction_freeze"), action(THU, "A sanction_lifted")),
        selection(TUE, WED, A=0.8, B=0.2),
    )
    index(*actions, formula=formula, rules=multiday(4), then=then, A="100 " * 5, B="50 " * 5)
    assert index.weights(FRI) == about({"A": 0.5 + (0.8 - 0.5) / 3, "B": 0.4})
