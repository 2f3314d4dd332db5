from datetime import date
from decimal import Decimal

import pytest
from pydantic import TypeAdapter, ValidationError

from ledger.domain.actions import TERMS_BY_TYPE, Action, Stage

ACTION = TypeAdapter(Action)


def terms(text):
    type, *cells = text.split()
    given = {"ex_date": "2024-03-12", "instrument": "A", "type": type} | dict(cell.split("=") for cell in cells)
    return ACTION.validate_python(given)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("split ratio=0", "must be above zero"),
        ("split ratio=1/0", "must be above zero"),
        ("split ratio=-2", "must be above zero"),
        ("split ratio=NaN", "must be above zero"),
        ("split ratio=two", "neither a number nor a fraction"),
        ("split ratio=2 amount=1", "Extra inputs"),
        ("addition", "either shares or a weight"),
        ("addition shares=5 weight=0.1", "either shares or a weight"),
        ("factor_change", "needs the new free_float or cap_factor"),
        ("factor_change free_float=80", "less than or equal to 1"),
        ("dividend", "amount: is required"),
        ("dividend amount=-1", "greater than or equal to 0"),
        ("dividend amount=1 tax_rate=25", "less than or equal to 1"),
        ("dividend amount=1 fee=2", "can't exceed it"),
        ("dividend amount=1 franking=0.8 conduit_income=0.3", "together exceed the dividend"),
        ("dividend amount=1 franking=0.5 imputation_credit=0.1", "give one"),
        ("special_dividend amount=1 regular=true", "never regular"),
        ("dividend_confirmation amount=1", "announced"),
        ("capital_decrease ratio=1 price=5", "must be below 1"),
        ("par_value_conversion old_par=1 new_par=0", "greater than 0"),
        ("spin_off other=A ratio=1", "both sides of its own spin_off"),
        ("merger other=A ratio=1", "both sides of its own merger"),
        ("identifier_change other=A", "both sides"),
        ("merger other=B", "needs a ratio of shares, an amount of cash, or both"),
        ("merger ratio=1", "needs the acquirer"),
        ("merger other=B amount=5 add_acquirer=true", "needs stock terms"),
        ("merger amount=5 reinvestment=member", "reinvest_in"),
        ("merger amount=5 reinvest_in=B", "reinvest_in"),
        ("listing_change", "needs the new exchange, country or currency"),
        ("listing_change country=NL eligible=false", "new exchange"),
        ("sanction_ineligible price=0", "goes with a sanction_freeze"),
    ],
)
def test_impossible_terms_are_refused_with_their_cause(text, cause):
    with pytest.raises(ValidationError, match=cause):
        terms(text)


@pytest.mark.parametrize("type", TERMS_BY_TYPE)
def test_every_type_of_action_has_its_stage_and_its_section(type):
    terms = TERMS_BY_TYPE[type].model_construct(type=type)
    assert terms.stage in Stage
    assert terms.section


@pytest.mark.parametrize(
    ("text", "shares", "price"),
    [
        ("dividend amount=2 currency=USD", 1, 99),
        ("split ratio=4", 4, 25),
        ("stock_dividend ratio=1/4", 1.25, 80),
        ("capital_reduction ratio=2", 0.5, 200),
        ("par_value_conversion old_par=5 new_par=1", 5, 20),
        ("rights_issue ratio=1 price=38 amount=2", 2, 70),
        ("capital_decrease ratio=1/5 price=400 currency=USD", 0.8, 75),
        ("sanction_freeze", 1, 100),
    ],
)
def test_the_terms_say_what_a_share_worth_100_becomes(text, shares, price):
    change = terms(text).share_change(Decimal(100), lambda amount, currency: amount / (2 if currency else 1))
    assert (float(change.shares(1)), change.ex_price(100), change.cum_price(price)) == (shares, price, 100)


@pytest.mark.parametrize("text", ["rights_issue ratio=1 price=100", "capital_decrease ratio=1/5 price=100"])
def test_an_offer_at_the_market_price_is_not_taken_up(text):
    assert terms(text).share_change(Decimal(100), lambda amount, _: amount) is None


def test_a_fraction_is_stored_as_it_was_written():
    stored = ACTION.dump_json(terms("split ratio=1/3"))
    assert b'"ratio":"1/3"' in stored
    assert ACTION.validate_json(stored).ratio.of(Decimal(3)) == 1


def test_a_later_action_replaces_one_of_its_kind_unless_something_tells_them_apart():
    assert terms("dividend amount=1").key == terms("dividend amount=2").key
    distinct = ["dividend amount=1", "dividend amount=1 reference=b", "dividend amount=1 tax_class=reit"]
    distinct += ["special_dividend amount=1", "spin_off other=B ratio=1", "spin_off other=C ratio=1"]
    assert len({terms(each).key for each in distinct}) == len(distinct)


@pytest.mark.parametrize(("announced", "friday"), [(1, 15), (14, 15), (15, 22), (16, 22)])
def test_a_confirmation_takes_effect_on_the_first_friday_after_it_and_its_ex_date(announced, friday):
    confirmation = terms(f"dividend_confirmation amount=1 announced={date(2024, 3, announced)}")
    assert confirmation.takes_effect == date(2024, 3, friday)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("merger amount=5 announced=2024-03-01", 12),
        ("merger amount=5 last_trading_day=2024-03-05", 6),
        ("merger amount=5 last_trading_day=2024-03-05 announced=2024-03-07", 7),
        ("delisting last_trading_day=2024-03-05", 12),
        ("delisting last_trading_day=2024-03-05 price=1", 6),
        ("insolvency price=0 announced=2024-03-07", 7),
    ],
)
def test_a_leavers_terms_count_once_they_are_known_and_it_has_stopped_trading(text, day):
    assert terms(text).first_affects == date(2024, 3, day)
