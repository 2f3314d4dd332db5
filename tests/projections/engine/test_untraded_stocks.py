"""A stock without a close, while something else happens to it or to its counterpart."""

import pytest

from tests.builders import CODE
from tests.projections.worked import (
    FIXING,
    FORMULAS,
    FRI,
    MON,
    MON2,
    THU,
    TUE,
    TUE2,
    WED,
    about,
    action,
    multiday,
    selection,
)

METHODS = pytest.mark.parametrize("rules", ["", FIXING])


def holds(index):
    return [
        (each.check, each.subject, str(each.day)) for each in index.ledger.run(CODE).remarks if each.status == "held"
    ]


@FORMULAS
@METHODS
@pytest.mark.parametrize("selected", [WED, THU])
def test_a_leaver_that_has_stopped_trading_is_bought_at_its_terms(index, formula, rules, selected):
    merger, then = (
        action(MON2, f"T merger other=B ratio=2 last_trading_day={TUE}"),
        selection(selected, THU, A=0.5, T=0.5),
    )
    index.load(merger, formula=formula, rules=rules, then=then, A="100 " * 6, B="50 50 55 55 55 55", T="100 100")
    assert index.run(through=THU).run().levels() == about([1000, 1000, 1050, 1050, 1050, 1050])
    assert index.shares(day=FRI)["T"] == about(525 / 110)
    assert index.ledger.verify(CODE).ok


def test_so_is_a_successor(index):
    index.load(action(FRI, f"T merger amount=55 last_trading_day={MON}"), A="100 " * 4, B="50 " * 4, T="50")
    assert index.substitute("B", WED, successor="T").run().levels() == about([1000] * 4)


def test_so_is_a_first_component(index):
    early = "date,instrument,close\n2024-03-01,B,50\n" + "\n".join(f"{day},A,100" for day in (MON, TUE))
    index(action(FRI, "B merger amount=55 last_trading_day=2024-03-01"), A="", B="", closes=early)
    assert index.levels() == about([1000, 1000])
    assert "at the terms of its merger; its last close is of 2024-03-01" in index.result.remarks[-1].message


@pytest.mark.parametrize("rules", ["", FIXING, multiday(2)])
@pytest.mark.parametrize("price", ["0", "0.00000001"])
def test_an_insolvent_stock_is_not_bought_at_its_token_price(index, rules, price):
    insolvency, then = action(MON2, f"T insolvency price={price} announced={WED}"), selection(TUE, WED, A=0.5, T=0.5)
    index(insolvency, rules=rules, then=then, A="100 " * 5, B="50 " * 5, T="50 50")
    assert (index.levels(), list(index.shares())) == (about([1000] * 5), ["A"])


def test_an_action_before_a_new_identifier_is_not_held_for_sharing_its_night(index):
    index.load(
        action(TUE, "A dividend amount=2"),
        action(WED, "A identifier_change other=N"),
        A="100",
        B="50 - - 50",
        N="- - - 98",
    )
    assert index.suspend(TUE, THU).run().levels() == about([1000, 1000])


def test_a_leaver_that_is_gone_by_the_rebalance_needs_no_price(index):
    merger = action(THU, f"T merger other=X ratio=2 last_trading_day={TUE}")
    index(merger, then=selection(WED, THU, A=0.5, T=0.5), A="100 " * 5, B="50 " * 5, T="100 100", X="-")
    assert index.shares() == {"A": 10}


@FORMULAS
@METHODS
def test_a_halted_parent_is_bought_without_the_company_that_it_has_spun_off(index, formula, rules):
    closes = {"A": "100 " * 7, "B": "50 " * 7, "P": "100 100 - - - - 80", "S": "- - - 20 20 20 20"}
    then = selection(TUE, FRI, A=0.5, P=0.5)
    index(action(WED, "P spin_off other=S ratio=1"), formula=formula, rules=rules, then=then, **closes)
    assert index.levels() == about([1000] * 7)


def test_impossible_terms_of_a_halted_parent_outside_the_index_stop_nothing(index):
    closes = {"A": "100 100 100", "B": "50 50 50", "P": "10", "S": "- - 20"}
    assert index(action(TUE, "P spin_off other=S ratio=1"), **closes).level() == 1000


@FORMULAS
@pytest.mark.parametrize(("terms", "close"), [("split ratio=2", 10), ("dividend amount=2", 18)])
def test_a_halted_parent_loses_the_companys_shares_as_they_were_handed_out(index, formula, terms, close):
    actions = action(TUE, "A spin_off other=S ratio=1"), action(TUE, f"S {terms}")
    assert index(*actions, formula=formula, A="100", B="50 50", S=f"20 {close}").column("price")["A"] == 80


@FORMULAS
def test_a_new_identifier_takes_over_a_close_as_it_was_adjusted(index, formula):
    actions = action(TUE, "A split ratio=2"), action(WED, "A identifier_change other=N")
    assert index(*actions, formula=formula, A="100", B="50 " * 5, N="100 - - - 50").levels() == [1000] * 5


def test_so_does_the_common_line_after_a_failed_tender(index):
    there, back = action(TUE, "A tendered_line other=N"), action(THU, "N tendered_line other=A")
    index(there, action(WED, "N stock_dividend ratio=0.1"), back, A="110 - - - 100", B="50 " * 5, N="-")
    assert index.levels() == about([1000] * 5)


def test_the_ratio_counts_the_acquirers_shares_on_the_eve_and_is_scaled_back_before_its_split(index):
    merger = action(FRI, f"A merger other=B ratio=2.2 last_trading_day={TUE}")
    index(merger, action(THU, "B stock_dividend ratio=0.1"), A="110 110", B="55 55 55 50 50")
    assert index.levels() == about([1000] * 5)


@pytest.mark.parametrize(("day", "named", "meant"), [(THU, "A", "N"), (TUE, "N", "A")])
def test_an_action_on_the_wrong_side_of_a_new_identifier_is_held(index, day, named, meant):
    actions = action(WED, "A identifier_change other=N"), action(day, f"{named} dividend amount=2")
    index.load(*actions, A="100 100", B="50 " * 4, N="- - 100 100")
    assert holds(index) == [("wrong identifier", meant, day)]
    index.desk.load(actions=f"ex_date,instrument,type,amount\n{day},{meant},dividend,2")
    assert index.run().level() == about(500 + 500 * 100 / 98)


def test_an_old_identifier_that_trades_on_is_another_company(index):
    actions = action(WED, "A identifier_change other=N"), action(THU, "A dividend amount=2")
    assert index(*actions, A="100 100 7 5", B="50 " * 4, N="- - 100 100").level() == 1000


@pytest.mark.parametrize(("price", "closes"), [("0.00000001", "50 40 - 40 40"), ("0", "50 40")])
def test_no_shares_are_fixed_at_an_insolvent_components_token_price(index, price, closes):
    insolvency = action(TUE2, f"B insolvency price={price} announced={TUE}")
    index.load(insolvency, rules=FIXING, then=selection(WED, THU, A=0.9, B=0.1), A="100 " * 5, B=closes)
    assert list(index.run(accept="the close after the token price is right").shares()) == ["A"]


def test_an_insolvent_stock_without_a_close_is_no_successor(index):
    index.load(action(MON2, f"T insolvency price=0.00000001 announced={TUE}"), A="100 " * 4, B="50 " * 4, T="10")
    assert "T can't succeed B" in index.substitute("B", WED, successor="T").held()


@pytest.mark.parametrize("ex_date", [THU, MON2])
def test_a_targets_shares_are_fixed_at_its_terms_whenever_it_leaves(index, ex_date):
    """T's quarter buys it at 2 * 60, and so becomes a quarter more of B."""
    merger = action(ex_date, f"T merger other=B ratio=2 last_trading_day={MON}")
    then = selection(WED, FRI, A=0.5, B=0.25, T=0.25)
    index(merger, rules=FIXING, then=then, A="100 " * 6, B="50" + " 60" * 5, T="100")
    assert index.weights(MON2) == about({"A": 0.5, "B": 0.5})


@pytest.mark.parametrize("exits", [(MON2, TUE2), (TUE2, MON2)])
def test_a_target_follows_the_terms_of_an_acquirer_that_has_stopped_trading_too(index, exits):
    """From Wednesday B is worth 60 and A 120: 4 * 120 + 8 * 60 + 200."""
    stopped = f"last_trading_day={TUE}"
    mergers = action(exits[0], f"A merger other=B ratio=2 {stopped}"), action(exits[1], f"B merger amount=60 {stopped}")
    index(*mergers, first=selection(MON, MON, A=0.4, B=0.4, C=0.2), A="100 100", B="50 50", C="5 " * 4)
    assert index.levels() == about([1000, 1000, 1160, 1160])


def test_a_targets_cash_buys_no_fixed_shares_at_a_token_price(index):
    """Shares worth 500, 250 and 250 are fixed. T's 250 go to A alone, and B is back at its price by the rebalance."""
    insolvency = action(TUE2, f"B insolvency price=0.00000001 announced={WED}")
    merger = action(THU, "T merger amount=10 reinvestment=uniform")
    then = selection(TUE, FRI, A=0.5, B=0.25, T=0.25)
    index.load(insolvency, merger, rules=FIXING, then=then, A="100 " * 5, B="50 50 - 50 50", T="10 10 10")
    assert index.run(accept="the close after the token price is right").weights() == about({"A": 0.75, "B": 0.25})
