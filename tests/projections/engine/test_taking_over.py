"""Other providers' conventions: the start of an index and its series, and further formulas."""

from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest

from ledger.api import InputError, RefusedError
from tests.builders import CODE
from tests.projections.worked import FIXING, FORMULAS, FRI, MON, THU, TUE, WED, about, action, selection

GROSS = 'return = "gross"'
DOLLARS = f"date,base,quote,rate\n{MON},EUR,USD,1.25\n{TUE},EUR,USD,1.5"
BEFORE = f"date,A,B\n2024-02-29,80,50\n{MON},100,50\n{TUE},110,50"


def levels(index, series):
    return [row[index.ledger.levels(CODE).columns.index(series)] for row in index.ledger.levels(CODE)]


def confirmed(index):
    return index.ledger.verify(CODE, independent=True).ok


class TestASeriesOfItsOwn:
    @FORMULAS
    def test_has_its_start_level(self, index, formula):
        index(formula=formula, series={"GTR": GROSS, "BIG": f"{GROSS}\nstart_level = 2500"}, A="100 110", B="50 50")
        assert (index.levels(), index.levels("BIG")) == ([1000, 1050], [2500, 2625])

    @FORMULAS
    def test_starts_later_from_the_holdings_of_an_older_one(self, index, formula):
        series = {
            "GTR": GROSS,
            "PR": f'return = "price"\nstart_date = {TUE}\nstart_level = 110',
            "AR": 'underlying = "PR"\npoints = 360',
        }
        index(action(WED, "A dividend amount=12"), formula=formula, series=series, A="100 120 108", B="50 50 50")
        assert levels(index, "PR") == [None, 110, about(Decimal(104))]
        assert levels(index, "AR") == [None, 1000, about(Decimal(999) * 104 / 110)]
        assert (index.ledger.explain(CODE, "PR", TUE).level, confirmed(index)) == (110, True)
        with pytest.raises(InputError, match="starts later"):
            index.ledger.composition(CODE, "PR", MON)

    def test_is_added_by_an_amendment(self, index):
        index.load(A="100 120 132 132", B="50 50 50 60").run(through=TUE)
        rules = "start_divisor = 1\nrounding.level = 6\nrounding.divisor = 14"
        amended = index.desk.guideline(rules, series={"GTR": GROSS, "PR": 'return = "price"\nstart_level = 116'})
        index.ledger.propose_amendment(CODE, amended, effective=WED, reason="funds ask for a price series")
        for member in (index.desk.reviewer, index.desk.ledger.acting_as("chair")):
            member.approve_amendment(CODE, 1, reason="agreed")
        assert (levels(index.run(), "PR"), confirmed(index)) == ([None, None, 116, 126], True)
        moved = index.desk.guideline(rules, series={"GTR": GROSS, "PR": 'return = "price"'})
        with pytest.raises(RefusedError, match="can't change the return, underlying, currency or start of PR"):
            index.ledger.propose_amendment(CODE, moved, effective=FRI, reason="another level")


class TestASeriesInAnotherCurrency:
    SERIES = {"AR": 'underlying = "USD"\npoints = 3600', "USD": 'underlying = "GTR"\ncurrency = "USD"', "GTR": GROSS}

    @pytest.fixture
    def converted(self, index):
        return index(series=self.SERIES, fx=DOLLARS, A="100 110", B="50 50", accept="the dollar does fall by a sixth")

    def test_moves_with_the_rate_and_can_have_a_decrement(self, converted):
        assert (converted.level("USD"), converted.level("AR")) == about((1050 * 1.2, 990 * 1.05 * 1.2))
        assert confirmed(converted)

    def test_is_explained(self, converted):
        points = {each.source: float(each.points) for each in converted.ledger.explain(CODE, "AR").contributions}
        assert points == about({"(decrement)": -10, "(currency move)": 198, "A": 59.4, "B": 0})

    def test_is_recalculated_by_the_workbook(self, converted):
        sheet = openpyxl.load_workbook(BytesIO(converted.ledger.workbook(CODE, "AR")), data_only=True)["Level"]
        cells = dict(sheet.iter_rows(values_only=True))
        assert (cells["After the currency move"], cells["Recalculated level"], cells["Difference"]) == about(
            (1260, 1247.4, 0)
        )

    def test_follows_ticks_of_the_rate(self, converted):
        assert converted.intraday("EUR/USD,1.53", series="USD") == about([1260, 1260 * 1.02])


class TestPriceWeighted:
    def index(self, index, *actions, **inputs):
        return index(*actions, formula="price-weighted", **inputs)

    def test_has_one_share_of_each_and_a_split_moves_the_divisor(self, index):
        self.index(index, action(TUE, "A split ratio=4"), A="100 28", B="50 50")
        assert (index.shares(), index.divisor(), index.level()) == ({"A": 1, "B": 1}, about(0.075), about(1040))

    def test_an_addition_has_one_share_at_once(self, index):
        actions = action(TUE, "C addition shares=5000"), action(TUE, "A spin_off other=S ratio=1 price=20 taxable=yes")
        self.index(index, *actions, series=("NTR",), A="100 80", B="50 50", C="50 50", S="-")
        assert index.level("NTR") == about(1000 * 200 / 205)

    def test_a_selection_only_names_the_members(self, index):
        self.index(index, then=selection(TUE, TUE, A=0.1, C=0.9), A="100 100 106", B="50 50", C="20 20 20")
        assert (index.shares(), index.level()) == ({"A": 1, "C": 1}, about(1050))

    @pytest.mark.parametrize(
        ("terms", "closes"),
        [
            ("A spin_off other=S ratio=1/4", "100 90"),
            ("A merger other=B ratio=2", "100"),
            ("A rights_issue ratio=1 price=60", "100 80"),
        ],
    )
    def test_no_action_moves_the_level_or_the_shares(self, index, terms, closes):
        self.index(index, action(TUE, terms), A=closes, B="50 50", S="- 40")
        assert (set(index.shares().values()), index.level()) == ({1}, about(1000))


@pytest.mark.parametrize(
    ("formula", "level"), [("divisor", 1070 * 1155 / 1050), ("standard", 5 * 114 / 110 * 121 + 550)]
)
def test_a_dividend_is_cash_until_the_close_of_its_ex_date(index, formula, level):
    index(
        action(TUE, "A dividend amount=4"),
        formula=formula,
        rules='reinvest_dividends = "close"',
        A="100 110 121",
        B="50 50 55",
    )
    assert (index.levels(), confirmed(index)) == (about([1000, 550 + 20 + 500, level]), True)


class TestTheStartDivisor:
    SHARES = selection(MON, MON, "shares", A=30, B=40)

    def test_is_used_as_published_if_it_gives_the_start_level(self, index):
        rules = "start_divisor = 5.00002\nrounding.level = 2"
        index(formula="divisor", rules=rules, first=self.SHARES, A="100 200", B="50 100", accept="both do double")
        assert (index.divisor(), index.levels(), confirmed(index)) == (5.00002, [1000, 1999.99], True)

    def test_holds_the_start_date_if_it_does_not(self, index):
        index.load(formula="divisor", rules="start_divisor = 4", first=self.SHARES, A="100 100", B="50 50")
        result = index.ledger.run(CODE)
        assert (result.days, [each.check for each in result.remarks]) == (0, ["start divisor"])
        assert "give 1250.000000 and not the start level, 1000" in result.remarks[0].message
        assert (index.run(accept="the divisor is mistyped").divisor(), confirmed(index)) == (5, True)


class TestAFirstSelectionFixedBeforeTheStart:
    FIRST = selection("2024-02-29", MON, A=0.5, B=0.5)

    @FORMULAS
    def test_has_drifted_by_the_start(self, index, formula):
        index(formula=formula, rules=FIXING, first=self.FIRST, closes=BEFORE, A="", B="")
        assert (index.weights(TUE), confirmed(index)) == (about({"A": 1.25 / 2.25, "B": 1 / 2.25}), True)

    def test_follows_a_split(self, index):
        closes = BEFORE.replace("80", "200")
        index(action("2024-03-01", "A split ratio=2"), rules=FIXING, first=self.FIRST, closes=closes, A="", B="")
        assert index.weights(TUE) == about({"A": 0.5, "B": 0.5})

    def test_is_fixed_at_the_start_under_a_guideline_as_release_1_stored_it(self, index):
        index(rules=f"fix_before_start = false\n{FIXING}", first=self.FIRST, closes=BEFORE, A="", B="")
        assert index.weights(TUE) == about({"A": 0.5, "B": 0.5})

    def test_so_is_a_later_selection_with_an_early_fixing_day(self, index):
        then, rules = selection("2024-02-29", WED, A=0.5, B=0.5), f"fix_before_start = false\n{FIXING}"
        index(rules=rules, then=then, A="100 120 150", B="50 50 50")
        assert index.weights() == about({"A": 0.6, "B": 0.4})

    def test_is_fixed_at_the_start_with_a_warning_if_no_close_is_that_early(self, index):
        assert index(rules=FIXING, first=self.FIRST, A="100", B="50").warnings("first fixing") == [(MON, "")]


def test_a_notice_has_the_official_names_and_identifiers(index):
    rules, series = (
        'official_name = "The Test Index"\nwkn = "TEST01"',
        {"GTR": f'{GROSS}\nisin = "DE000TEST011"\nric = ".TEST"'},
    )
    (notice,) = index(action(THU, "A split ratio=2"), rules=rules, series=series, A="100", B="50").ledger.announcements(
        CODE
    )
    assert notice.title == "The Test Index (T): split of A"
    assert notice.text.endswith("\n\nT: The Test Index, WKN TEST01\nGTR: ISIN DE000TEST011, RIC .TEST")


def test_shares_that_a_special_dividend_buys_earn_no_regular_one_at_the_close(index):
    actions = action(TUE, "A redemption amount=6"), action(TUE, "A return_of_capital amount=4 regular=yes")
    index(*actions, rules='reinvest_dividends = "close"', A="100 90", B="50 50")
    assert (index.column("cash_pocket")["A"], index.shares()["A"]) == about((20, 5 * 96 / 90))


def test_a_dividend_that_waits_for_the_close_buys_the_payers_new_line(index):
    actions = action(TUE, "A dividend amount=4"), action(WED, "A identifier_change other=N")
    index.load(*actions, rules='reinvest_dividends = "close"', A="100", B="50 - 50 50", N="- - 80 80")
    assert index.suspend(TUE, WED).run().shares() == about({"N": 5 + 20 / 80, "B": 10})
