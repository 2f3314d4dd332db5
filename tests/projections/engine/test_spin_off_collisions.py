"""A spin-off that meets other actions leaves the index with what a holder would have. Figures are worked by hand."""

import pytest

from tests.projections.engine.test_collisions import HOLIDAY, causes
from tests.projections.worked import (
    FIXING,
    FORMULAS,
    MON,
    THU,
    TUE,
    WED,
    about,
    action,
    on,
    selection,
)


class TestASpinOffComesOffItsParentFirst:
    @pytest.mark.parametrize(("terms", "company"), [("", "30 30"), ("price=30", "-"), ("", "- 30/30"), ("", "- 30")])
    def test_a_dividend_buys_the_parent_without_the_company(self, index, terms, company):
        index(*on(TUE, f"A spin_off other=S ratio=1 {terms}", "A dividend amount=7"), A="100 63", B="50 50", S=company)
        assert (index.shares()["A"], index.level()) == about((5 * 70 / 63, 1000))

    def test_without_a_value_the_day_is_held(self, index):
        index.load(*on(TUE, "A spin_off other=S ratio=1", "A dividend amount=7"), A="100 63", B="50 50", S="-")
        assert "has no value: give its price, as the dividend of A" in index.held()
        index.desk.load(actions=f"ex_date,instrument,type,other,ratio,price\n{TUE},A,spin_off,S,1,30")
        assert index.run().level() == about(1000)

    def test_a_divisor_needs_no_value_for_a_dividend(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1", "A dividend amount=7")
        assert index(*actions, formula="divisor", A="100 63 63", B="50 50 50", S="- - 30").level() == about(1000)

    @FORMULAS
    def test_the_first_close_counts_without_the_companys_own_actions(self, index, formula):
        """S is worth 30 as it is handed out: (30 - 2 + 12) / 2 = 20."""
        actions = on(TUE, "A spin_off other=S ratio=1", "S dividend amount=2", "S rights_issue ratio=1 price=12")
        index(*actions, formula=formula, A="100 70", B="50 50", S="- 20")
        assert (index.column("price", day=TUE, opening=True)["A"], index.level()) == about((70, 1000))

    @FORMULAS
    def test_a_company_merges_in_the_night_in_which_it_is_handed_out(self, index, formula):
        actions = on(TUE, "A spin_off other=S ratio=1 price=25", "S merger other=B ratio=1/2")
        assert index(*actions, formula=formula, A="100 75", B="50 50", S="-").shares() == about({"A": 5, "B": 12.5})

    @pytest.mark.parametrize("priced", ["A", "B"])
    def test_a_price_on_either_parents_row_values_the_company(self, index, priced):
        rows = [f"{name} spin_off other=S ratio=1 {'price=10' * (name == priced)}" for name in "AB"]
        assert index(*on(TUE, *rows), A="100 90", B="50 40", S="-").level() == about(1000)

    @pytest.mark.parametrize(("taxed", "other"), [("M", "N"), ("N", "M")])
    def test_the_tax_does_not_depend_on_names(self, index, taxed, other):
        rows = [f"A spin_off other={taxed} taxable=yes", f"A spin_off other={other}"]
        index(
            *on(TUE, *(f"{row} ratio=1 treatment=dividend" for row in rows)),
            series=("NTR",),
            A="100 76",
            B="50 50",
            M="- 12",
            N="- 12",
        )
        assert index.shares()["A"] == about(5 * 100 / (100 - 24 + 3))

    def test_the_tax_is_not_borne_by_shares_that_the_companys_proceeds_buy(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1 price=20 taxable=yes", "S delisting")
        index(*actions, series=("NTR",), A="100 80", B="50 50", S="-")
        assert index.level("NTR") == about(1000 - 5 * 80 * 5 / 105)

    def test_a_successor_hands_out_a_stock_that_leaves_that_night(self, index):
        actions = on(TUE, "C stock_distribution other=A ratio=0.1 taxable=yes", "A delisting")
        index.load(*actions, series=("NTR",), A="100", B="50 50", C="50 40").substitute("B", TUE, successor="C")
        assert index.run().level("NTR") == about(1000 - 10 * 40 * 2.5 / 52.5)

    def test_the_tax_is_on_the_previous_close_of_a_company_that_gets_a_new_identifier(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1 taxable=yes", "S identifier_change other=N")
        index(*actions, series=("NTR",), rules="cash_pocket = true", A="100 80", B="50 50", S="20", N="- 24")
        assert index.level("NTR") == about(1020 - 5 * 20 * 0.25)

    def test_the_parents_fall_to_its_open_is_without_a_company_that_is_paid_as_a_dividend(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1", "A stock_distribution other=C ratio=1 treatment=dividend")
        index(*actions, formula="divisor", A="100 70/70", B="50 50", C="20 20", S="-")
        assert (index.column("price")["S"], index.level()) == (10, about(1000))

    def test_a_company_acquires_a_component_in_the_night_in_which_it_is_handed_out(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1", "B merger other=S ratio=2 add_acquirer=yes")
        assert index(*actions, A="100 75", B="50", S="- 25").shares() == about({"A": 5, "S": 25})

    @pytest.mark.parametrize("rules", ["", FIXING])
    def test_each_parent_keeps_its_part_of_a_company_that_has_not_traded_by_the_rebalance(self, index, rules):
        actions = on(TUE, "A spin_off other=S ratio=1 price=10", "B spin_off other=S ratio=1 price=10")
        index(*actions, rules=rules, then=selection(MON, WED, A=0.7, B=0.3), A="100 90 90", B="50 40 40", S="-")
        assert index.weights() == about({"A": 0.7, "B": 0.3})

    @pytest.mark.parametrize(("first", "second"), [("add", "temporary"), ("temporary", "add")])
    def test_a_company_stays_if_either_parent_adds_it_for_good(self, index, first, second):
        actions = on(
            TUE, f"A spin_off other=S ratio=1 treatment={first}", f"B spin_off other=S ratio=1 treatment={second}"
        )
        assert index(*actions, A="100 90 90", B="50 40 40", S="10 10 10").shares()["S"] == 15

    def test_a_company_without_a_value_keeps_its_claim_to_a_target_when_its_sibling_leaves(self, index):
        actions = on(TUE, "C spin_off other=S ratio=1", "C spin_off other=N ratio=1 price=5", "N delisting")
        index(
            *actions, then=selection(MON, WED, B=0.5, C=0.5), A="100 " * 3, B="50 " * 3, C="20 10 10", S="- 5 5", N="-"
        )
        assert index.weights() == about({"B": 4 / 7, "C": 2 / 7, "S": 1 / 7})

    def test_a_later_spin_off_of_the_parents_own_shares_cannot_be_undone(self, index):
        actions = action(TUE, "A spin_off other=S ratio=1"), action(WED, "S stock_distribution other=A ratio=0.1")
        assert "has no value" in index.load(*actions, calendar=HOLIDAY, A="100 - 80", B="50 - 50", S="- - 12").held()

    def test_stocks_that_give_each_other_shares_are_held(self, index):
        index.load(*on(TUE, "A stock_distribution other=B ratio=0.1", "B merger other=A ratio=0.5"), A="100 95", B="50")
        assert "A and B give each other shares" in index.held()


class TestTheValueOfASpinOff:
    @FORMULAS
    def test_the_last_close_outranks_the_price_also_when_it_is_paid_as_a_dividend(self, index, formula):
        paid = action(TUE, "A spin_off other=S ratio=1 price=30 treatment=dividend")
        assert index(paid, formula=formula, A="100 60", B="50 50", S="40 40").level() == about(1000)

    @pytest.mark.parametrize("ticks", [("A,70", "M,10"), ("M,10", "A,70")])
    def test_the_parents_fall_prices_the_last_of_two_companies_whatever_the_order_of_ticks(self, index, ticks):
        index(*on(TUE, "A spin_off other=M ratio=1", "A spin_off other=N ratio=1"), A="100", B="50", M="-", N="-")
        assert index.intraday(*ticks, "N,24")[-2:] == about([1000, 1020])

    def test_a_future_component_shares_its_target_at_its_price_without_a_company_that_it_pays_out(self, index):
        """C falls from 100 to 60. So S takes 20 / 80 of its target of a half, and that goes pro rata."""
        actions = "C spin_off other=S ratio=1 price=20", "C spin_off other=D ratio=1 treatment=dividend", "S delisting"
        closes = {"A": "100 " * 3, "B": "50 " * 3, "C": "100 60 60", "D": "- 20 20", "S": "-"}
        index(*on(TUE, *actions), then=selection(MON, WED, A=0.5, C=0.5), **closes)
        assert index.weights() == about({"A": 4 / 7, "C": 3 / 7})

    def test_is_not_the_gap_between_a_frozen_price_and_an_open(self, index):
        actions = (
            action(TUE, "A sanction_freeze price=130"),
            action(WED, "A spin_off other=S ratio=1 treatment=dividend"),
        )
        index.load(*actions, A="100 100 80/80", B="50 50 50", S="-")
        assert "S, which A spun off on 2024-03-06, has no value" in index.held()

    def test_a_halted_parent_is_not_bought_with_what_its_company_has_paid_out_still_in_it(self, index):
        actions = *on(TUE, "C spin_off other=S ratio=1", "S dividend amount=5"), action(THU, "C addition weight=0.1")
        index.load(*actions, A="100 " * 4, B="50 " * 4, C="100", S="- - 15")
        assert "C has no usable price on 2024-03-06: S, which C spun off" in index.held()

    def test_a_company_that_is_frozen_before_it_trades_comes_off_its_halted_parent(self, index):
        actions = action(TUE, "A spin_off other=S ratio=1"), action(WED, "S sanction_freeze price=20")
        index(*actions, A="100", B="50 " * 3, S="-")
        assert (index.column("price"), index.level()) == ({"A": 80, "B": 50, "S": 20}, about(1000))

    @pytest.mark.parametrize(("parent", "target"), [("C", "D"), ("D", "C")])
    def test_a_company_that_joins_a_selection_from_two_stocks_takes_the_lower_free_float(self, index, parent, target):
        actions = on(
            TUE, f"{parent} spin_off other=S ratio=1 price=10", f"{target} merger other=S ratio=2 add_acquirer=yes"
        )
        floats = {parent: "free_float=0.8", target: "free_float=0.5"}
        then = selection(MON, TUE, more=floats, C=0.5, D=0.5)
        closes = {parent: "20 10", target: "20"}
        index(*actions, formula="divisor", then=then, A="100 100", B="50 50", S="- 10", **closes)
        assert index.column("free_float", opening=True) == {parent: 0.8, "S": 0.5}

    def test_a_company_that_also_acquires_a_target_still_leaves_its_weight_with_its_parent(self, index):
        actions = on(TUE, "C spin_off other=S ratio=1 price=10", "B merger other=S ratio=5 add_acquirer=yes")
        index(*actions, then=selection(MON, TUE, A=0.5, B=0.25, C=0.25), A="100 100", B="50", C="20 10", S="-")
        assert index.weights() == about({"A": 0.5, "C": 0.5})

    def test_is_not_a_first_close_in_another_currency(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1", "S listing_change currency=USD")
        index.load(*actions, A="100 80", B="50 50", S="- 40", fx=f"date,base,quote,rate\n{MON},EUR,USD,2")
        assert "S, which A spun off on 2024-03-05, has no value" in index.held()

    def test_is_not_the_close_of_a_company_whose_frozen_price_was_spoilt(self, index):
        actions = (
            *on(TUE, "C sanction_freeze price=20", "C dividend amount=25"),
            action(WED, "A spin_off other=C ratio=1"),
        )
        index.load(*actions, A="100 100 70", B="50 " * 3, C="55 30 30")
        assert "C has no usable price" in index.held()

    def test_a_halted_parent_that_fell_by_a_frozen_price_reopens_by_the_rules_and_not_by_the_market(self, index):
        actions = on(TUE, "S sanction_freeze price=30", "A spin_off other=S ratio=1")
        index(*actions, A="100 - 80", B="50 50 50", S="20 20 20")
        assert causes(index) == about({("price set by the rules", "A"): 50})


def test_rights_that_were_below_the_companys_value_and_are_above_its_first_close_count_as_taken_up(index):
    """S is worth 20, pays 4, and issues a share at 18, which leaves 17. A has no close, and falls by the 20."""
    actions = on(TUE, "A spin_off other=S ratio=1", "S dividend amount=4", "S rights_issue ratio=1 price=18")
    index(*actions, A="100", B="50 50", S="- 17")
    assert (index.column("price")["A"], index.level()) == (80, about(1000))
