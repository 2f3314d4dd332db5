"""Terms that set a price or convert an amount. A closes at 100 on 7 March, and B at 52."""

import pytest

from tests.builders import TWO_STOCKS
from tests.workflows.stories import WITH_DOLLARS, action, march

WITH_D = TWO_STOCKS["instruments"] + "\nD,EUR,FR"


def found(result):
    return [(each.status, each.check, each.subject, each.day.day) for each in result.remarks]


@pytest.mark.parametrize(
    ("type", "terms", "expected"),
    [
        ("merger", {"other": "B", "ratio": 2}, None),
        ("merger", {"other": "B", "ratio": "1/2"}, ("held", "large move")),
        ("merger", {"other": "B", "ratio": 200}, ("held", "unit jump")),
        ("merger", {"other": "B", "ratio": 0.02}, ("held", "unit jump")),
        ("merger", {"other": "B", "ratio": 1, "amount": 5000}, ("held", "unit jump")),
        ("delisting", {"price": 10000}, ("held", "unit jump")),
        ("delisting", {"price": 1}, ("warning", "large move")),
        ("delisting", {"price": 0}, None),
        ("insolvency", {"price": 0.01}, None),
    ],
)
def test_a_leavers_terms_are_checked_against_its_last_close(local, type, terms, expected):
    result = local.publish(actions=action(8, "A", type, **terms))
    assert found(result) == ([(*expected, "A", 8)] if expected else [])


def test_cash_terms_are_checked_on_the_day_that_trading_stops(local):
    closes = TWO_STOCKS["closes"].replace("104,53", ",53")
    result = local.publish(closes=closes, actions=action(12, "A", "merger", amount=10000, last_trading_day=march(7)))
    assert ("held", "unit jump", "A", 8) in found(result)


@pytest.mark.parametrize(
    ("parent", "company", "expected"),
    [(60, 40, None), (90, 1000, ("held", "spin-off above price")), (100, 40, ("held", "large move"))],
)
def test_a_parent_and_its_spin_off_are_together_worth_about_what_the_parent_was(local, parent, company, expected):
    local.start(instruments=WITH_D, actions=action(8, "A", "spin_off", other="D", ratio=1))
    local.load(closes=f"date,A,D\n2024-03-08,{parent},{company}")
    assert found(local.ledger.run("T")) == ([(*expected, "A", 8)] if expected else [])


@pytest.mark.parametrize(("close", "warned"), [(10, False), (1000, True)])
def test_a_late_first_close_of_a_spin_off_is_compared_with_its_parent(local, close, warned):
    local.start(instruments=WITH_D, actions=action(7, "A", "spin_off", other="D", ratio=1))
    local.load(closes=f"date,D\n2024-03-08,{close}")
    assert (("warning", "large move", "D", 8) in found(local.ledger.run("T"))) == warned


@pytest.mark.parametrize(("rate", "held"), [(1.26, False), (0.8, True)])
def test_the_rate_that_converts_a_dividend_is_checked_though_no_stock_trades_in_it(local, rate, held):
    fx = f"date,base,quote,rate\n2024-03-06,EUR,USD,1.25\n2024-03-07,EUR,USD,{rate}"
    result = local.publish(fx=fx, actions=action(8, "A", "dividend", amount=2, currency="USD"))
    assert found(result) == [("held", "inverted rate", "EUR/USD", 8)] * held


@pytest.mark.parametrize(("rate", "moved"), [(2.5, False), (0.4, True)])
def test_a_rate_is_checked_when_it_starts_to_come_as_a_cross(local, rate, moved):
    fx = f"{WITH_DOLLARS['fx']}\n2024-03-08,EUR,GBP,0.8\n2024-03-08,GBP,USD,{rate}"
    result = local.publish(**WITH_DOLLARS | {"fx": fx})
    assert [each.subject for each in result.remarks if each.day == march(8)] == ["USD/EUR"] * moved


@pytest.mark.parametrize(("close", "warned"), [(84, False), (100, True)])
def test_a_small_split_that_the_closes_do_not_show_is_warned_about(local, close, warned):
    closes = TWO_STOCKS["closes"].replace("104,53", f"{close},53")
    result = local.publish(closes=closes, actions=action(8, "A", "split", ratio="6/5"))
    assert found(result) == [("warning", "split not shown", "A", 8)] * warned


def rates(*daily):
    return "\n".join(["date,base,quote,rate", *(f"{march(day)},EUR,USD,{rate}" for day, rate in enumerate(daily, 4))])


def test_a_rate_that_was_inverted_days_before_it_converts_a_dividend_is_held(local):
    fx = rates(1.25, 1.25, 0.8, 0.8).replace("rate\n", "rate\n2024-03-01,EUR,USD,1.25\n")
    local.start(series=["GTR"], fx=fx, actions=action(8, "A", "dividend", amount=2, currency="USD"))
    (hold,) = local.ledger.holds("T")
    # 5 shares get 2.50 in place of 1.60 euros, of a level of 1020.
    assert (hold.check, hold.subject, round(hold.effect_bp)) == ("inverted rate", "EUR/USD", 45)


def test_the_rate_of_a_series_in_another_currency_is_checked(local):
    series = {"PR": 'return = "price"', "USD": 'underlying = "PR"\ncurrency = "USD"'}
    result = local.publish(series=series, fx=rates(1.25, 1.25, 1.25, 1.25, 0.8))
    assert found(result) == [("held", "inverted rate", "EUR/USD", 8)]


def test_the_rate_of_cash_terms_is_checked_while_they_value_a_stock(local):
    closes = TWO_STOCKS["closes"].replace("104,53", ",53").replace("100,52", ",52")
    deal = action(12, "A", "merger", amount=130, currency="USD", last_trading_day=march(6))
    result = local.publish(closes=closes, actions=deal, fx=rates(1.25, 1.25, 1.25, 1.25, 0.8))
    assert ("held", "inverted rate", "EUR/USD", 8) in found(result)
