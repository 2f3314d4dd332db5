"""Methodology 2.1.7 to 2.1.10: mergers, delistings, changes of line, nationalization and insolvency."""

from decimal import Decimal

import pytest

from tests.builders import CODE
from tests.projections.worked import FORMULAS, MON, THU, TUE, WED, about, action, selection

# 4 of A at 100, 8 of B at 50 and 10 of C at 20.
THREE = selection(MON, MON, A=0.4, B=0.4, C=0.2)


class TestTheWorkedExamples:
    """Of 2.1.7.1. Their level is 200 and ours 1000, so our standard shares are five times theirs."""

    CASH, STOCK = action(TUE, "A merger other=B amount=25"), action(TUE, "A merger other=B ratio=1.25")
    MARKET = {"A": "25 -", "B": "20 20", "C": "5 5", "D": "10 10", "E": "20 20"} | {
        "listed": dict.fromkeys("CDE", "currency=USD"),
        "fx": f"date,base,quote,rate\n{MON},USD,EUR,0.94459925",
    }
    WEIGHTS = selection(MON, MON, A=0.15, B=0.3, C=0.25, D=0.2, E=0.1)
    SHARES = selection(MON, MON, "shares", A=1000, B=2000, C=3000, D=4000, E=5000)

    @pytest.mark.parametrize(
        ("merger", "shares"),
        [(CASH, [3.529412, 12.454706, 4.981882, 1.245471]), (STOCK, [4.5, 10.5865, 4.2346, 1.05865])],
    )
    def test_a_standard_index_has_the_shares_that_are_printed(self, index, merger, shares):
        index(merger, first=self.WEIGHTS, **self.MARKET)
        assert [round(each / 5, 6) for each in index.shares().values()] == shares
        assert index.level() == 1000

    @pytest.mark.parametrize(
        ("merger", "acquirer", "divisor", "weights"),
        [
            (CASH, 2000, 932.064419, [21.46, 7.6, 20.27, 50.67]),
            (STOCK, 3250, 1057.064419, [30.75, 6.7, 17.87, 44.68]),
        ],
    )
    def test_a_divisor_index_has_the_divisor_that_is_printed(self, index, merger, acquirer, divisor, weights):
        index(merger, formula="divisor", first=self.SHARES, **self.MARKET)
        assert (index.shares()["B"], round(index.divisor() * 5, 6), index.level()) == (acquirer, divisor, 1000)
        assert [round(100 * each, 2) for each in index.column("weight").values()] == weights


@FORMULAS
@pytest.mark.parametrize(
    "terms",
    [
        "merger amount=120",
        "merger other=B amount=120",
        "merger other=X ratio=3",
        "merger other=X ratio=1 amount=60",
        "delisting",
        "nationalization",
        "insolvency",
        "connect_removal",
        "sanction_delete",
    ],
)
def test_a_stock_leaves_at_its_last_close_and_its_weight_is_spread_pro_rata(index, formula, terms):
    index(action(TUE, f"A {terms}"), formula=formula, first=THREE, A="100 90", B="50 53", C="20 20", X="40 40")
    assert index.weights(TUE) == about({"B": 2 / 3, "C": 1 / 3})
    assert index.level() == about(1000 * (8 * 53 + 200) / 600)


@FORMULAS
def test_on_mixed_terms_the_index_takes_the_gain_and_spreads_the_cash(index, formula):
    merger = action(TUE, "A merger other=B ratio=1.5 amount=35")
    index(merger, formula=formula, first=THREE, A="100 -", B="50 53", C="20 20")
    at_terms, acquirer = 4 * (1.5 * 50 + 35) + 600, 8 + 4 * 1.5
    assert index.level() == about(at_terms * (acquirer * 53 + 200) / (acquirer * 50 + 200))


def test_terms_in_other_currencies_are_converted(index):
    fx, listed = f"date,base,quote,rate\n{MON},EUR,USD,1.25\n{MON},EUR,GBP,0.8", {"B": "currency=GBX"}
    merger = action(TUE, "A merger other=B ratio=1 amount=75 currency=USD")
    assert index(merger, fx=fx, listed=listed, A="100 -", B="4000 4000").level() == about(5 * (50 + 60) + 500)


@FORMULAS
def test_an_acquirer_from_outside_can_be_added(index, formula):
    index(action(TUE, "A merger other=X ratio=3 add_acquirer=yes"), formula=formula, A="100 -", B="50 50", X="35 36")
    assert (index.shares(), index.level()) == ({"B": 10, "X": 15}, 500 + 15 * 36)


@FORMULAS
def test_stocks_that_leave_together_do_not_share_in_each_others_proceeds_or_losses(index, formula):
    actions = action(TUE, "A delisting"), action(TUE, "C insolvency price=5")
    assert index(*actions, formula=formula, first=THREE, A="100 -", B="50 50", C="20 -").level() == about(850)


def test_a_target_whose_acquirer_leaves_that_night_gets_what_the_acquirers_shares_become(index):
    actions = action(TUE, "A merger other=B ratio=3"), action(TUE, "B merger other=C ratio=2.5")
    assert index(*actions, first=THREE, A="100 -", B="50 -", C="20 20").shares() == about({"C": 10 + (8 + 4 * 3) * 2.5})


def test_shares_received_in_a_merger_earn_the_acquirers_dividend_and_split_of_that_day(index):
    actions = [action(TUE, each) for each in ("A merger other=B ratio=2", "B dividend amount=2", "B split ratio=2")]
    assert index(*actions, A="100 -", B="50 24").shares() == about({"B": 20 * 50 / 48 * 2})


@FORMULAS
def test_a_target_that_has_stopped_trading_is_valued_at_the_deal_terms_each_day(index, formula):
    merger = action(THU, f"A merger other=X ratio=2 amount=30 last_trading_day={MON}")
    index(merger, formula=formula, A="100 - - -", B="50 50 50 55", X="35 36 38 50")
    wednesday = 5 * (2 * 38 + 30) + 500
    assert index.levels() == about([1000, 5 * (2 * 36 + 30) + 500, wednesday, wednesday * 1.1])


def test_deal_terms_apply_only_once_they_are_announced(index):
    merger = action(THU, f"A merger amount=110 last_trading_day={MON} announced={WED}")
    assert index(merger, A="100 - - -", B="50 50 50 50").levels() == [1000, 1000, 1050, 1050]


def test_without_a_last_trading_day_the_last_price_stands_until_the_effective_date(index):
    assert index(action(THU, "A merger amount=110"), A="100 - - -", B="50 50 50 50").levels() == [1000] * 4


@FORMULAS
def test_a_delisted_stock_is_worth_the_distribution_that_its_holders_get(index, formula):
    index(action(WED, f"A delisting price=80 last_trading_day={MON}"), formula=formula, A="100 - -", B="50 50 55")
    assert index.levels() == about([1000, 900, 900 * 1.1])


@FORMULAS
def test_an_insolvent_stock_without_a_price_is_all_but_worthless_from_the_announcement(index, formula):
    insolvency = action(THU, f"A insolvency price=0.00000001 announced={TUE}")  # the example of 2.1.10.1
    index(insolvency, formula=formula, A="100 - - -", B="50 50 50 55")
    assert index.ledger.composition(CODE, day=TUE)[0].price == Decimal("0.00000001")
    assert index.levels() == about([1000, 500, 500, 550])
    assert index.shares() == about({"B": 10})


@FORMULAS
def test_the_last_member_cannot_leave(index, formula):
    assert (
        "leaves the index empty"
        in index.load(
            action(TUE, "A delisting"), action(TUE, "B merger amount=60"), formula=formula, A="100 90", B="50 50"
        ).held()
    )


def test_a_stock_cannot_leave_twice(index):
    assert (
        "can't leave twice on 2024-03-05, by delisting and merger"
        in index.load(action(TUE, "A delisting"), action(TUE, "A merger amount=120"), A="100 -", B="50 50").held()
    )


@FORMULAS
def test_a_tendered_line_replaces_the_common_line_one_for_one_and_can_be_switched_back(index, formula):
    actions = action(TUE, "A tendered_line other=T"), action(THU, "T tendered_line other=A")
    index(*actions, formula=formula, A="100 101 102 95", B="50 50 50 50", T="103 104 105 -")
    assert index.levels() == [1000, 5 * 104 + 500, 5 * 105 + 500, 5 * 95 + 500]


@FORMULAS
def test_two_lines_that_are_both_held_become_one(index, formula):
    index(action(WED, "A tendered_line other=B"), formula=formula, A="50 52 -", B="50 - 51")
    assert index.levels() == about([1000, 1020, 20 * 51])


@FORMULAS
def test_a_new_identifier_takes_over_the_position_its_last_price_and_its_target(index, formula):
    actions = action(TUE, "A identifier_change other=N"), action(TUE, "N split ratio=2")
    then = selection(MON, WED, A=0.8, B=0.2)
    index(*actions, formula=formula, then=then, A="100 - - -", B="50 50 50 50", N="- - 55 55")
    assert index.levels() == about([1000, 1000, 1050, 1050])
    assert index.weights() == about({"N": 0.8, "B": 0.2})


@pytest.mark.parametrize(
    ("other", "cause"),
    [("A delisting", "name N in that day's delisting"), ("N identifier_change other=M", "N itself moves to M")],
)
def test_an_action_that_is_unclear_beside_a_new_identifier_is_held(index, other, cause):
    actions = action(TUE, "A identifier_change other=N"), action(TUE, other)
    assert cause in index.load(*actions, A="100 -", B="50 50", N="- 98", M="-").held()


@pytest.mark.parametrize(
    ("terms", "stays"),
    [
        ("exchange=NEWVENUE", True),  # the examples of 2.1.8.1: within one country,
        ("exchange=NEWVENUE country=NL", False),  # abroad with its domicile,
        ("country=NL", True),  # and a new domicile alone
        ("exchange=NEWVENUE eligible=no", False),
        ("exchange=NEWVENUE currency=USD", False),
    ],
)
def test_a_change_of_listing_is_a_delisting_unless_venue_currency_and_country_allow_it(index, terms, stays):
    index(action(TUE, f"A listing_change {terms}"), A="100 110", B="50 50")
    assert index.shares() == ({"A": 5, "B": 10} if stays else {"B": 20})


def test_a_new_domicile_changes_the_withholding_tax(index):
    actions = action(TUE, "A listing_change country=NL"), action(WED, "A dividend amount=4")
    index(*actions, series=("NTR",), tax="date,country,rate\n2020-01-01,NL,0.15", A="100 100 96", B="50 50 50")
    assert index.shares()["A"] == about(500 / (100 - 4 * 0.85))
