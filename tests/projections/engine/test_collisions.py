"""When actions meet, the index ends the night with what a holder would have. Each figure is worked by hand."""

import pytest

from ledger.api import RefusedError
from tests.builders import CODE
from tests.projections.worked import (
    ALL_RETURNS,
    FORMULAS,
    FRI,
    HOLD,
    MON,
    MON2,
    SAT,
    THU,
    TUE,
    WED,
    about,
    action,
    on,
    selection,
)

# 4 of A at 100, 8 of B at 50 and 10 of C at 20.
THREE = selection(MON, MON, A=0.4, B=0.4, C=0.2)
HOLIDAY = f"date,calendar,status\n{TUE},weekdays,closed"
CONNECT = {
    "listed": {"A": "china_connect=yes"},
    "calendar": f"date,calendar,status\n{TUE},XPAR,closed\n{WED},XPAR,closed",
    "rules": 'china_connect.calendar = "XPAR"',
}


def causes(index, series=None, day=None):
    rows = index.ledger.explain(CODE, series, day).causes
    return {(each.cause, each.instrument): float(each.points) for each in rows if abs(each.points) > 1e-9}


class TestDateByDate:
    @FORMULAS
    def test_a_dividend_after_a_holidays_split_is_per_new_share(self, index, formula):
        actions = action(TUE, "A split ratio=4"), action(WED, "A dividend amount=1")
        index(*actions, formula=formula, series=("GTR", "PR"), calendar=HOLIDAY, A="100 - 24", B="50 - 50")
        assert (index.level(), index.level("PR")) == about((1000, 1000 - 20))

    def test_a_weekend_is_no_different(self, index):
        actions = action(SAT, "B split ratio=2"), action(MON2, "A merger other=B ratio=4")
        assert index(*actions, A="100 " * 5, B="50 " * 5 + "25").shares() == {"B": 40}

    def test_proceeds_buy_a_stock_without_the_dividend_that_it_paid_on_the_holiday(self, index):
        actions = action(TUE, "A dividend amount=10"), action(WED, "C delisting")
        index(*actions, first=THREE, series=("PR",), calendar=HOLIDAY, A="100 - 90", B="50 - 50", C="20")
        assert causes(index) == about({("dividend not reinvested", "A"): -40})

    def test_a_company_that_joined_a_selection_on_the_holiday_inherits_a_target(self, index):
        actions = action(TUE, "A spin_off other=S ratio=1 price=20"), action(WED, "C merger other=S ratio=1")
        then = selection(MON, WED, A=0.5, B=0.3, C=0.2)
        index(*actions, then=then, calendar=HOLIDAY, A="100 - 80", B="50 - 50", C="20", S="- - 20")
        assert index.weights() == about({"A": 0.4, "B": 0.3, "S": 0.1 + 0.2})

    @pytest.mark.parametrize(("old", "closes"), [("A", {"A": "100 80", "S": "- 20"}), ("S", {"A": "100", "S": "- 20"})])
    def test_a_spin_off_that_trades_on_the_holiday_counts_once_under_a_new_identifier(self, index, old, closes):
        actions = action(TUE, "A spin_off other=S ratio=1"), action(WED, f"{old} identifier_change other=N")
        assert index(*actions, calendar=HOLIDAY, B="50 - 50", N="-", **closes).level() == about(1000)

    def test_a_close_of_the_holiday_passes_to_the_new_identifier(self, index):
        actions = on(WED, "A identifier_change other=N", "N split ratio=2")
        index(*actions, calendar=HOLIDAY, A="100 104", B="50 - 50", N="-")
        assert index.column("price")["N"] == 52


class TestALeaverEarnsWhatItPaysThatDay:
    @FORMULAS
    def test_a_dividend_beside_the_deal(self, index, formula):
        actions = on(TUE, "A dividend amount=8", "A merger other=B ratio=2")
        index(*actions, formula=formula, series=ALL_RETURNS, A="100", B="50 50")
        assert [index.level(each) for each in ALL_RETURNS] == about([1000, 1030, 1040])
        assert causes(index, "NTR") == about({("tax", "A"): -10, ("deal premium", "A"): 40})

    @FORMULAS
    def test_a_spin_off_beside_a_delisting(self, index, formula):
        index(
            *on(TUE, "A spin_off other=S ratio=1", "A delisting price=70"),
            formula=formula,
            A="100",
            B="50 50",
            S="- 30",
        )
        assert (index.level(), index.weights()) == (about(1000), about({"B": 500 / 650, "S": 150 / 650}))

    @FORMULAS
    def test_rights_beside_the_deal(self, index, formula):
        """For 5 * 60 it has 10 shares, which become 16 of B."""
        index(
            *on(TUE, "A rights_issue ratio=1 price=60", "A merger other=B ratio=1.6"),
            formula=formula,
            A="100",
            B="50 50",
        )
        assert index.level() == about(1000)

    def test_a_spin_off_beside_a_listing_change(self, index):
        actions = on(TUE, "A spin_off other=S ratio=1", "A listing_change exchange=ELSEWHERE eligible=no")
        assert index(*actions, A="100 70", B="50 50", S="- 30").level() == about(1000)

    @FORMULAS
    def test_a_dividend_beside_the_price_at_which_it_stays(self, index, formula):
        index(*on(TUE, "A dividend amount=8", "A delisting price=92"), formula=formula, rules=HOLD, A="100", B="50 50")
        assert (index.column("price")["A"], index.level()) == (92, about(1000))

    @pytest.mark.parametrize("change", ["tendered_line", "identifier_change"])
    @pytest.mark.parametrize("payers", ["A", "N", "AN"])
    def test_one_dividend_whichever_line_it_is_loaded_for(self, index, change, payers):
        index(
            *on(TUE, f"A {change} other=N", *(f"{name} dividend amount=4" for name in payers)),
            A="100",
            B="50 50",
            N="- 96",
        )
        assert index.level() == about(1000)


@pytest.mark.parametrize(("parent", "target"), [("C", "D"), ("D", "C")])
def test_a_company_that_another_leaver_hands_out_inherits_no_target_that_night(index, parent, target):
    rows = (
        f"{parent} spin_off other=S ratio=1 price=10",
        f"{parent} delisting",
        f"{target} merger amount=20 reinvestment=uniform",
    )
    then = selection(MON, WED, B=0.4, **{parent: 0.4, target: 0.2})
    index(*on(TUE, *rows), then=then, A="100 " * 3, B="50 " * 3, C="20", D="20", S="- 10 10")
    assert index.weights() == about({"B": 0.6 / 0.8, "S": 0.2 / 0.8})


@pytest.mark.parametrize(("target", "acquirer"), [("C", "D"), ("D", "C")])
def test_an_acquirer_for_cash_passes_on_the_target_weight_that_it_inherits(index, target, acquirer):
    rows = f"{target} merger other={acquirer} amount=20 reinvestment=stock", f"{acquirer} merger other=A ratio=0.2"
    index(
        *on(TUE, *rows),
        then=selection(MON, WED, A=0.1, B=0.4, C=0.25, D=0.25),
        A="100 " * 3,
        B="50 " * 3,
        C="20",
        D="20",
    )
    assert index.weights() == about({"A": 0.6, "B": 0.4})


class TestTermsFollowBothCompanies:
    def test_an_acquirer_that_has_become_the_target_holds_the_day(self, index):
        actions = action(TUE, "C merger other=A ratio=0.2"), action(WED, "A merger other=C ratio=5")
        index.load(*actions, A="100 100", B="50 50 50", C="20")
        assert "shares of C, and those have become shares of A itself" in index.held()

    @pytest.mark.parametrize(("target", "heir"), [("A", "Z"), ("Z", "A")])
    def test_shares_of_a_former_acquirer_leave_with_the_stock_that_they_have_become(self, index, target, heir):
        actions = (
            action(TUE, f"C merger other={heir} ratio=1"),
            *on(WED, f"{target} merger other=C ratio=5", f"{heir} delisting"),
        )
        first = selection(MON, MON, **{target: 0.4, "B": 0.4, heir: 0.2})
        index(*actions, first=first, B="50 " * 3, C="20", **{target: "100 100", heir: "20 20"})
        assert index.shares() == about({"B": 20})

    def test_a_circle_outside_the_index_stops_nothing_until_one_of_its_prices_is_needed(self, index):
        circle = on(TUE, "C stock_distribution other=D ratio=0.1", "D stock_distribution other=C ratio=0.1")
        index.load(*circle, action(WED, "C addition weight=0.1"), A="100 " * 3, B="50 " * 3, C="20", D="20")
        assert f"C has no usable price on {TUE}: C and D give each other shares" in index.held()

    def test_an_acquirer_without_closes_holds_the_first_day_at_the_terms(self, index):
        index.load(action(FRI, f"A merger other=C ratio=2 last_trading_day={TUE}"), A="100 100", B="50 50 50", C="-")
        assert f"A has no usable price on {WED}: no close of C is known" in index.held()
        assert index.levels() == [1000, 1000]

    STOPPED = f"last_trading_day={MON}"

    @pytest.mark.parametrize("acquirer", ["B", "N"])
    def test_through_a_new_identifier(self, index, acquirer):
        actions = (
            action(FRI, f"A merger other={acquirer} ratio=2 {self.STOPPED}"),
            action(WED, "B identifier_change other=N"),
        )
        assert index(*actions, A="100", B="50 51", N="- - 52 53 54").levels() == about([1000, 1020, 1040, 1060, 1080])

    def test_through_a_split_of_the_target(self, index):
        actions = action(FRI, f"A merger amount=25 {self.STOPPED}"), action(WED, "A split ratio=4")
        assert index(*actions, A="100", B="50 " * 5).levels() == about([1000] * 5)

    def test_through_a_further_merger_and_a_later_split(self, index):
        """A share of B became 2 of C and 10 in cash, and then 4 of C. So one of A is worth 8 * 11 + 20 at the end."""
        actions = (
            action(FRI, f"A merger other=B ratio=2 {self.STOPPED}"),
            action(TUE, "B merger other=C ratio=2 amount=10"),
            action(WED, "C split ratio=2"),
        )
        index(*actions, first=selection(MON, MON, A=0.5, C=0.5), A="100", B="50", C="20 20 10 11 11")
        assert index.levels() == about([1000, 1000, 1000, 5 * 108 + 550, 1090])

    def test_but_not_through_a_split_in_the_night_of_the_acquirers_own_merger(self, index):
        actions = (
            action(FRI, f"A merger other=C ratio=5 {self.STOPPED}"),
            *on(WED, "C merger amount=20", "C split ratio=2"),
        )
        assert index(*actions, A="100", B="50 " * 5, C="20 20").levels() == about([1000] * 5)

    def test_intraday_a_target_follows_its_acquirers_ticks(self, index):
        index(action(FRI, f"A merger other=B ratio=2 {self.STOPPED}"), A="100", B="50 50")
        assert index.intraday("B,51") == [1000, 1020]

    def test_a_split_that_would_change_published_days_at_the_terms_needs_a_correction(self, index):
        index(action(FRI, f"A merger other=B ratio=4 {self.STOPPED}"), A="100", B="25 25")
        split = {"actions": f"ex_date,instrument,type,ratio\n{THU},B,split,2"}
        with pytest.raises(RefusedError, match="correction"):
            index.desk.load(**split)
        index.desk.correct(**split)
        assert (index.levels(), index.ledger.verify(CODE).ok) == ([1000, 750], True)


class TestStockConnect:
    @FORMULAS
    def test_shares_that_come_later_are_owed_nothing(self, index, formula):
        actions = action(TUE, "A dividend amount=10"), action(WED, "B merger other=A ratio=0.5")
        index(*actions, formula=formula, A="100 90 90 90", B="45 45", **CONNECT)
        assert index.levels() == about([1000, 950, 950, 1000])
        assert causes(index) == about({("postponed by Stock Connect", "A"): 50})

    @pytest.mark.parametrize("day", [TUE, WED])
    def test_new_factors_do_not_change_what_is_owed(self, index, day):
        actions = action(TUE, "A dividend amount=10"), action(day, "A factor_change free_float=0.5")
        assert index(*actions, formula="divisor", A="100 90 90 90", B="50 " * 4, **CONNECT).level() == about(1000)

    @FORMULAS
    def test_rights_that_are_owed_earn_the_next_days_dividend(self, index, formula):
        actions = action(TUE, "A rights_issue ratio=1 price=60"), action(WED, "A dividend amount=4")
        assert index(*actions, formula=formula, A="100 80 76 76", B="50 " * 4, **CONNECT).level() == about(1000)


class TestAFrozenPrice:
    FREEZE = action(TUE, "A sanction_freeze price=80")

    def test_outlasts_a_day_at_the_terms_of_a_delisting(self, index):
        index(self.FREEZE, action(MON2, f"A delisting price=70 last_trading_day={TUE}"), A="100 100 - 100", B="50 " * 4)
        assert index.levels() == [1000, 900, 900, 900]

    def test_outlasts_further_sanctions_and_a_rebalance(self, index):
        index(
            self.FREEZE, action(WED, "A sanction_ineligible"), then=selection(WED, WED, B=1), A="100 " * 4, B="50 " * 4
        )
        assert (index.shares(), index.level()) == ({"A": 5, "B": 10}, 900)

    def test_is_not_given_up_for_a_close_when_a_spin_off_is_worth_more(self, index):
        index.load(self.FREEZE, action(TUE, "A spin_off other=S ratio=1"), A="100 15", B="50 50", S="- 85")
        assert "85 a share in S, which is not below its price of 80" in index.held()

    def test_goes_ex_outside_the_index_too(self, index):
        actions = (
            *on(TUE, "C sanction_freeze price=50", "C dividend amount=10"),
            action(FRI, f"A merger other=C ratio=2.5 last_trading_day={TUE}"),
        )
        assert index(*actions, A="100 100", B="50 50 50", C="50 40 40").level() == about(1000)

    def test_falls_by_a_spin_off_when_that_first_ticks(self, index):
        index(self.FREEZE, action(TUE, "A spin_off other=S ratio=1"), A="100", B="50", S="-")
        assert index.intraday("A,60", "S,20", "S,22") == [900, 900, 900, 910]


def test_a_split_is_not_announced_for_a_stock_that_a_listing_change_has_removed(index):
    index(
        action(WED, "A listing_change exchange=ELSEWHERE eligible=no"), action(FRI, "A split ratio=2"), A="100", B="50"
    )
    assert [each.title.split(": ")[1] for each in index.ledger.announcements(CODE)] == ["listing change of A"]


def test_a_stock_that_is_substituted_on_the_day_of_its_delisting_is_not_selected_again_in_silence(index):
    index.load(action(TUE, "A delisting"), then=selection(WED, WED, A=0.5, B=0.5), A="100", B="50 " * 4)
    index.substitute("A", TUE).run(accept="to see what is held")
    assert index.warnings("departed") == [(THU, "A")]


def test_rights_that_the_index_passed_over_do_not_dilute_an_estimate(index):
    year_ago, rights = action("2023-03-08", "A dividend amount=3"), action(TUE, "A rights_issue ratio=1 price=120")
    index(
        year_ago,
        rights,
        action(WED, "A dividend estimated=yes"),
        rules="cash_pocket = true",
        A="100 100 100",
        B="50 50 50",
    )
    assert index.level() == about(1000 + 5 * 3)
