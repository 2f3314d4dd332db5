"""Dividends beside the stock's fall and its other dividends."""

from datetime import date

import pytest

from tests.workflows.stories import action, together

A = "S00"


def paid(amount, type="dividend", reference=""):
    return action(7, A, type, amount=amount, reference=reference)


def after(market, last_autumn, actions, **options):
    market.closes[date(2023, 10, 2), A] = 100
    earlier = f"\n2023-10-03,{A},dividend,{last_autumn}," * bool(last_autumn)
    return market.load(actions=actions + earlier, **options)


@pytest.mark.parametrize(
    ("last_autumn", "amount", "fall", "expected"),
    [
        (2, 2, 0, None),
        ("0.6", 6, 6, None),
        ("0.6", 6, 0, ("held", "dividend not shown")),
        (6, 6, 0, ("warning", "dividend not shown")),
        (None, 6, 0, ("warning", "dividend not shown")),
        (None, 40, 0, ("held", "large dividend")),
        (30, 40, 0, ("warning", "large dividend")),
        (4, "0.04", 4, ("held", "small dividend")),
        (4, "0.04", 0, ("warning", "small dividend")),
        (None, "0.04", 4, ("warning", "small dividend")),
        (None, "0.04", 0, None),
        ("0.04", "0.04", 4, None),
    ],
)
def test_a_dividend_must_fit_the_fall_and_the_other_dividends(market, last_autumn, amount, fall, expected):
    market.scale(A, 7, f"{1 - fall / 100}")
    assert after(market, last_autumn, paid(amount)).remarks() == ([(*expected, A, 7)] if expected else [])


def test_a_dividend_that_no_series_reinvests_has_no_effect_and_holds_nothing(market):
    assert after(market, "0.6", paid(6), series=["PR"]).remarks() == [("warning", "dividend not shown", A, 7)]


def test_the_effect_of_a_wrong_dividend_is_what_it_adds_to_the_level(market):
    (hold,) = after(market, 2, paid(20)).holds()
    assert round(hold.effect_bp) == 125  # a twentieth of the index buys 100/80 as many shares


@pytest.mark.parametrize(
    ("amount", "fall", "expected"),
    [(2, 4, None), (2, 2, "warning"), (8, 16, None), (8, 8, "held")],
)
def test_a_regular_and_a_special_dividend_may_be_equal_if_the_close_shows_both(market, amount, fall, expected):
    market.scale(A, 7, f"{1 - fall / 100}")
    remarks = market.load(actions=together(paid(amount), paid(amount, "special_dividend"))).remarks()
    assert remarks == ([(expected, "repeated dividend", A, 7)] if expected else [])
