"""Methodology 2.1.1: dividends, the cash pocket and withholding tax."""

import pytest

from ledger.api import CalculationError
from tests.builders import CODE
from tests.projections.worked import ALL_RETURNS, FORMULAS, MON, POCKET, TUE, WED, about, action, selection

TAXES = f"""date,country,rate,tax_class
    2020-01-01,FR,0.25,
    2020-01-01,AU,0.30,
    2020-01-01,NZ,0.30,
    2020-01-01,NZ,0.15,imputed
    2020-01-01,NZ,0.28,company
    2020-01-01,BR,0,
    2020-01-01,BR,0.15,interest_on_capital
    2020-01-01,GB,0,
    2020-01-01,GB,0.20,pid
    2020-01-01,SG,0,
    2020-01-01,SG,0.10,reit
    2020-01-01,SE,0.30,
    2020-01-01,DE,0.10,
    {TUE},DE,0.20,
    {WED},DE,0.30,"""


def test_a_standard_index_reinvests_a_dividend_in_the_stock_that_pays_it(index):
    index(action(TUE, "A dividend amount=4"), series=ALL_RETURNS, A="100 98", B="50 50")
    assert index.shares("GTR") == about({"A": 5 * 100 / 96, "B": 10})
    assert [index.level(each) for each in ALL_RETURNS] == about([990, 500 / 97 * 98 + 500, 500 / 96 * 98 + 500])


def test_a_divisor_index_reinvests_a_dividend_across_the_basket(index):
    index(action(TUE, "A dividend amount=4"), formula="divisor", series=ALL_RETURNS, A="100 98", B="50 50")
    assert index.shares("GTR") == {"A": 5, "B": 10}
    assert [index.divisor(each) for each in ALL_RETURNS] == [1, (1000 - 5 * 3) / 1000, (1000 - 5 * 4) / 1000]
    assert index.level() == about(990 / 0.98)


@pytest.mark.parametrize(
    ("listing", "terms", "price", "net", "gross"),
    [
        ("", "dividend amount=4", 0, 3, 4),
        ("", "special_dividend amount=4", 4, 3, 4),
        ("", "dividend amount=4 tax_rate=0.1", 0, 3.6, 4),
        ("country=DE", "dividend amount=4", 0, 4 * 0.8, 4),  # the rate in force on the ex-date
        # The example of 2.1.1.3.1: 30% * (1 - 50% - 30%) = 6%.
        ("country=AU", "dividend amount=0.4 franking=0.5 conduit_income=0.12", 0, 0.376, 0.4),
        ("country=AU", "dividend amount=4 franking=1", 0, 4, 4),
        ("country=BR", "dividend amount=4", 0, 4, 4),
        ("country=BR", "dividend amount=4 tax_class=interest_on_capital", 0, 4 * 0.85, 4),
        # The imputation rate is 0.7 * 0.72 / 0.28 / 3.6 = 50%.
        ("country=NZ", "dividend amount=3.6 imputation_credit=0.7", 0, 3.6 * (1 - 0.5 * 0.15 - 0.5 * 0.3), 3.6),
        ("country=SG security_type=reit", "dividend amount=4", 0, 3.6, 4),
        ("security_type=reit", "dividend amount=4", 0, 3, 4),  # France has no rate for REITs here
        ("country=GB security_type=reit", "dividend amount=4 property_income=3", 0, 3 * 0.8 + 1, 4),
        ("security_type=adr", "dividend amount=4 fee=0.02", 0, 2.98, 2.98),
        ("security_type=gdr", "special_dividend amount=4", 3, 3, 3),
        ("", "return_of_capital amount=4", 4, 4, 4),
        ("", "return_of_capital amount=4 tax_rate=0.5", 4, 2, 4),
        ("", "return_of_capital amount=4 regular=yes", 0, 4, 4),
        ("country=SE", "redemption amount=4", 4, 2.8, 4),
    ],
)
def test_each_series_takes_its_own_part_of_a_distribution(index, listing, terms, price, net, gross):
    listed = {"A": listing}
    index(action(TUE, f"A {terms}"), rules=POCKET, series=ALL_RETURNS, listed=listed, tax=TAXES, A="100 96", B="50 50")
    assert [index.level(each) for each in ALL_RETURNS] == about([980 + 5 * price, 980 + 5 * net, 980 + 5 * gross])


def test_a_dividend_in_another_currency_is_converted_at_the_previous_days_rate(index):
    fx = f"date,base,quote,rate\n{MON},EUR,USD,1.25\n{TUE},EUR,USD,1.28"
    index(action(TUE, "A dividend amount=5 currency=USD"), fx=fx, A="100 96", B="50 50")
    assert index.shares()["A"] == about(5 * 100 / (100 - 5 / 1.25))


def test_a_dividend_in_pounds_is_a_hundred_times_as_many_pence(index):
    fx, listed = f"date,base,quote,rate\n{MON},EUR,GBP,0.8", {"B": "currency=GBX"}
    index(action(TUE, "B dividend amount=2 currency=GBP"), fx=fx, listed=listed, A="100 100", B="4000 3800")
    assert index.shares()["B"] == about(10 * 4000 / 3800)


def test_two_dividends_of_one_day_are_reinvested_as_their_sum(index):
    index(action(TUE, "A dividend amount=2"), action(TUE, "A special_dividend amount=6"), A="100 92", B="50 50")
    assert index.shares()["A"] == about(5 * 100 / 92)


def test_a_dividend_on_the_day_of_a_split_is_per_old_share(index):
    index(action(TUE, "A split ratio=2"), action(TUE, "A dividend amount=4"), A="100 48", B="50 50")
    assert index.shares()["A"] == about(5 * 100 / 96 * 2)


def test_a_net_series_without_a_tax_rate_is_an_error(index):
    with pytest.raises(CalculationError, match="no withholding tax rate for JP"):
        index(action(TUE, "A dividend amount=4"), series=("NTR",), listed={"A": "country=JP"}, A="100 96", B="50 50")


def test_a_stock_outside_the_index_needs_no_tax_rate_and_its_bad_terms_stop_nothing(index):
    dividend, listed = action(TUE, "C dividend amount=400"), {"C": "country=JP"}
    assert index(dividend, series=("NTR",), listed=listed, A="100 100", B="50 50", C="20 -").level("NTR") == 1000


@pytest.mark.parametrize("amount", [100, 400])
def test_a_dividend_at_or_above_the_price_is_never_published(index, amount):
    index.load(action(TUE, f"A dividend amount={amount}"), A="100 96", B="50 50")
    result = index.ledger.run(CODE, accept="it is right")
    assert result.held
    assert f"pays out {amount} a share, which is not below its price of 100" in result.remarks[0].message
    assert index.levels() == [1000]


@FORMULAS
def test_the_cash_pocket_adds_up_until_a_rebalance_reinvests_it(index, formula):
    dividends = action(TUE, "A dividend amount=4"), action(WED, "B dividend amount=1")
    then = selection(WED, WED, A=0.5, B=0.5)
    index(*dividends, formula=formula, rules=POCKET, then=then, A="100 96 100 110", B="50 50 50 50")
    assert index.levels() == about([1000, 980 + 20, 1000 + 20 + 10, 515 * 1.1 + 515])
    assert index.weights(WED) == about({"A": 480 / 970, "B": 490 / 970})  # without the pocket


def test_the_cash_pocket_of_a_divisor_index_counts_the_factors(index):
    first = selection(MON, MON, "shares", {"A": "free_float=0.5"}, A=10, B=10)
    index(action(TUE, "A dividend amount=4"), formula="divisor", rules=POCKET, first=first, A="100 96", B="50 50")
    assert index.column("cash_pocket")["A"] == 10 * 0.5 * 4


@pytest.mark.parametrize(("formula", "level"), [("standard", 980 * 1.1 + 20), ("divisor", (480 * 1.1 + 20) / 0.5)])
def test_a_removals_proceeds_are_not_paid_into_the_cash_pocket(index, formula, level):
    actions = action(TUE, "A dividend amount=4"), action(WED, "B delisting")
    assert index(*actions, formula=formula, rules=POCKET, A="100 96 105.6", B="50 50 -").level() == about(level)
