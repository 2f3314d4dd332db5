import tomllib
from datetime import date

import pytest
from pydantic import ValidationError

from ledger.domain.errors import NotFoundError
from ledger.domain.guideline import Guideline

LEAST = """
code = "T"
name = "Test index"
currency = "eur"
start_date = 2024-03-04
start_level = 1000
formula = "standard"
series.NTR.return = "net"
"""
DECREMENT = 'series.AR = {underlying = "NTR", points = 50}'


def guideline(more=""):
    return Guideline.model_validate(tomllib.loads(LEAST + more))


def test_the_defaults_are_the_methodologys():
    rules = guideline()
    assert rules.rounding.model_dump() == {"level": 2, "divisor": 6, "shares": None, "price": None, "fx": None}
    assert rules.rebalance.model_dump() == {"method": "weights", "days": 1, "fee": 0}
    assert (rules.currency, rules.cash_pocket, rules.extraordinary_events) == ("EUR", False, "remove")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("cash_poket = true", "unknown key 'cash_poket'; did you mean 'cash_pocket'"),
        ("rounding.levels = 4", "did you mean 'level'"),
        ('series.PR.returns = "price"', "did you mean 'return'"),
        ("rounding.shares = -1", "greater than or equal to 0"),
        ("rebalance.days = 5", 'needs method = "multiday"'),
        ('rebalance.method = "multiday"', "needs days"),
        ("rebalance.fee = 0.5", "should be less than"),
        ("calendar = []", "at least 1 item"),
        ("series.AR = {}", "either a return or an underlying"),
        ('series.AR = {return = "net", underlying = "NTR", rate = 0.05}', "either a return or an underlying"),
        ('series.AR = {underlying = "NTR"}', "one of rate, points and currency"),
        ('series.AR = {underlying = "NTR", rate = 0.05, points = 50}', "one of rate, points and currency"),
        ('series.AR = {return = "net", rate = 0.05}', "other series take none"),
        ('series.AR = {underlying = "NTR", rate = 5}', "less than 1"),
        ('series.US = {underlying = "NTR", rate = 0.05, currency = "USD"}', "one of rate, points and currency"),
        ('series.PR = {return = "price", start_date = 1999-01-04}', "can't start before the index"),
        ('cash_pocket = true\nreinvest_dividends = "close"', "and not both"),
        ('isin = "DE000"', "isin"),
        ('series.AR = {underlying = "AR", rate = 0.05}', "must be a series with a return"),
        ('series.Date.return = "price"', "that name is taken"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused_with_its_cause(more, cause):
    with pytest.raises(ValidationError, match=cause):
        guideline(more)


def test_a_guideline_comes_back_from_json_with_its_series_in_order():
    rules = guideline(f'{DECREMENT}\ncalendar = "XPAR"')
    stored = Guideline.model_validate_json(rules.model_dump_json())
    assert (stored, list(stored.series), stored.calendar) == (rules, ["NTR", "AR"], ("XPAR",))


def test_a_decrement_has_no_basket_but_its_underlyings():
    rules = guideline(DECREMENT)
    assert (rules.baskets, rules.basket_of("AR"), rules.basket_of("NTR")) == ({"NTR": "net"}, "NTR", "NTR")
    with pytest.raises(NotFoundError, match="did you mean 'NTR'"):
        rules.basket_of("ntr")


def test_levels_are_back_tested_before_the_live_date_of_their_series_or_else_of_the_index():
    rules = guideline(f"live_date = 2024-06-03\n{DECREMENT[:-1]}, live_date = 2025-01-02}}")
    assert [rules.back_tested("NTR", date(2024, 6, day)) for day in (2, 3)] == [True, False]
    assert rules.back_tested("AR", date(2024, 6, 3))
    assert not guideline().back_tested("NTR", date(2024, 3, 4))
