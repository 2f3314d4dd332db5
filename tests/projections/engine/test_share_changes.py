"""Methodology 2.1.2 to 2.1.5, and section 3.5 of the France Transition guideline."""

import pytest

from tests.builders import CODE
from tests.projections.worked import FORMULAS, MON, THU, TUE, about, action, selection


@FORMULAS
@pytest.mark.parametrize(
    ("terms", "factor"),
    [
        ("split ratio=2", 2),
        ("split ratio=1/4", 1 / 4),
        ("stock_dividend ratio=0.25", 1.25),
        ("capital_reduction ratio=5", 1 / 5),
        ("par_value_conversion old_par=10 new_par=2", 10 / 2),
    ],
)
def test_a_change_in_the_number_of_shares_moves_neither_level_nor_divisor(index, formula, terms, factor):
    index(action(TUE, f"A {terms}"), formula=formula, A=f"100 {100 / factor}", B="50 50")
    assert index.shares() == {"A": 5 * factor, "B": 10}
    assert index.level() == 1000


def test_a_stock_dividend_of_two_percent_gives_one_share_for_fifty(index):
    first = selection(MON, MON, "shares", A=50, B=100)  # the example of 2.1.2
    index(action(TUE, "A stock_dividend ratio=2%"), formula="divisor", first=first, A="102 100", B="49 49")
    assert (index.shares()["A"], index.level()) == (51, 1000)


def test_a_fraction_is_exact(index):
    first = selection(MON, MON, "shares", A=3, B=14)
    index(action(TUE, "A split ratio=1/3"), formula="divisor", first=first, A="100 300", B="50 50")
    assert index.ledger.composition(CODE)[0].shares == 1


OFFERS = pytest.mark.parametrize(
    ("terms", "ex_price", "terms_factor"),
    [
        ("rights_issue ratio=1/4 price=60", (100 + 60 / 4) / 1.25, 1.25),
        ("rights_issue ratio=1/4 price=75 currency=USD", (100 + 60 / 4) / 1.25, 1.25),
        ("rights_issue ratio=1/4 price=60 amount=5", 100 - (100 - 60 - 5) / (4 + 1), 1.25),  # France Transition 3.5.2
        ("rights_issue ratio=1/4 price=0", 100 / 1.25, 1.25),
        ("capital_decrease ratio=0.2 price=120", (100 - 0.2 * 120) / 0.8, 0.8),
    ],
)
DOLLARS = f"date,base,quote,rate\n{MON},EUR,USD,1.25"


@OFFERS
def test_in_a_standard_index_an_offer_changes_shares_by_the_price_adjustment_factor(
    index, terms, ex_price, terms_factor
):
    index(action(TUE, f"A {terms}"), fx=DOLLARS, A="100 90", B="50 50")
    assert index.level() == about(5 * 100 / ex_price * 90 + 500)


@OFFERS
def test_in_a_divisor_index_an_offer_changes_shares_by_its_terms(index, terms, ex_price, terms_factor):
    index(action(TUE, f"A {terms}"), formula="divisor", fx=DOLLARS, A="100 90", B="50 50")
    assert index.shares()["A"] == 5 * terms_factor
    assert index.divisor() == about((5 * terms_factor * ex_price + 500) / 1000)


@FORMULAS
@pytest.mark.parametrize(
    "terms",
    [
        "rights_issue ratio=1 price=100",
        "rights_issue ratio=1 price=97 amount=3",
        "capital_decrease ratio=0.2 price=100",
    ],
)
def test_an_offer_that_is_no_better_than_the_close_is_passed_over(index, formula, terms):
    index(action(TUE, f"A {terms}"), formula=formula, A="100 90", B="50 50")
    assert (index.shares()["A"], index.level()) == (5, 950)


def test_an_offer_is_tested_against_the_close_and_works_on_the_price_after_the_dividend(index):
    actions = action(TUE, "A rights_issue ratio=1 price=98"), action(TUE, "A dividend amount=4")
    index(*actions, formula="divisor", A="100 97", B="50 50")
    assert index.divisor() == about((10 * (96 + 98) / 2 + 500) / 1000)


def test_a_buyback_that_pays_out_more_than_the_company_is_worth_is_never_published(index):
    index.load(action(TUE, "A capital_decrease ratio=0.5 price=200"), A="100 90", B="50 50")
    assert index.ledger.run(CODE, accept="it is right").held


@pytest.mark.parametrize(("announced", "flagged"), [(MON, []), (TUE, [(THU, "A")])])
def test_less_than_two_whole_business_days_of_notice_is_flagged(index, announced, flagged):
    index(action(THU, f"A split ratio=2 announced={announced}"), A="100 100 100 50", B="50 50 50 50")
    assert index.warnings("short notice") == flagged
    assert index.level() == 1000
