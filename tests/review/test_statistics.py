"""Value traded and risk. pandas is the peer for the statistics of returns."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from ledger.domain.errors import CalculationError
from ledger.review.errors import MissingReviewDataError
from tests.review.builders import DAY, World, ago, rules, weekdays

DAYS = weekdays(date(2024, 3, 1))
Z = 1.6448536269514722  # the normal distribution's 95% quantile


def measured(world, statistic):
    return world.figures("x", f"statistics.x = {{ {statistic} }}")


def trading(volumes, currency="EUR"):
    """A closes at 10 on the last weekdays that it has volumes for, and Z trades every day."""
    world = World().listing("A", "Z", close=None, currency=currency)
    for day in DAYS:
        world.closes(day, {"Z": 1}, {"Z": 1})
    for day, volume in zip(DAYS[-len(volumes) :], volumes, strict=True):
        world.closes(day, {"A": 10}, {} if volume is None else {"A": volume})
    return world


def test_average_value_traded_counts_a_trading_day_without_trades_as_zero():
    assert measured(trading([100, 200, 300]), 'type = "value_traded", days = 7')["A"] == 6000 / 5


def test_a_percentile_of_value_traded_can_stop_before_the_selection_day():
    statistic = 'type = "value_traded", days = 8, percentile = 25, include_selection_day = false'
    assert measured(trading([10, 60, 20, 50, 30, 40, 1]), statistic)["A"] == 225


def test_value_traded_is_converted_at_each_days_rate():
    world = trading([1000] * 5, "GBX").fx(ago(30), GBP="0.5").fx(DAY, GBP="1")
    assert measured(world, 'type = "value_traded", days = 7')["A"] == (4 * 200 + 100) / 5


def test_closes_without_any_volume_hold_the_review():
    with pytest.raises(MissingReviewDataError, match=r"needs volumes beside the closes \(A\)"):
        measured(trading([None] * 5), 'type = "value_traded", days = 7')


def test_history_that_was_never_loaded_does_not_pass_for_days_without_trades():
    with pytest.raises(MissingReviewDataError, match="needs the closes from 2023-12-15 to 2024-02-29"):
        measured(trading([1]), 'type = "value_traded", months = 6')


def test_a_stock_whose_closes_begin_late_in_the_window_is_warned_of():
    world = World().listing("A", "B", close=None)
    for day in DAYS:
        quoted = dict.fromkeys("AB" if day >= ago(4) else "A", 10)
        world.closes(day, quoted, quoted)
    table = 'statistics.x = { type = "value_traded", days = 28 }'
    made = world.review(rules('type = "take", by = "x", count = 1', tables=table))
    assert made.verdicts["B"][0].figure == "25"  # 100 on 5 days of 20
    assert made.warnings == ("x counts the days before a stock's closes begin as days without trades (B)",)


def test_half_days_are_left_out_where_they_are_not_the_indexs_trading_days():
    table = 'statistics.x = { type = "value_traded", days = 7, trading_days = "index" }'
    guideline = rules('type = "take", by = "x", count = 1', tables=table)
    guideline = guideline.model_copy(update={"trading_calendar": ("XPAR",), "half_days": False})
    world = World().listing("A", close=None).calendars(guideline, date(2024, 1, 1), date(2025, 1, 31))
    for day, volume in ((23, 30), (24, 1), (27, 50)):
        world.closes(date(2024, 12, day), {"A": 1}, {"A": volume})
    assert world.review(guideline, day=date(2024, 12, 27)).verdicts["A"][0].figure == "40"


def stepping(before, after):
    """A's close steps from one level to another on 5 June."""
    world = World().listing("A", close=None)
    for day in DAYS:
        world.closes(day, {"A": before if day < ago(9) else after})
    return world


@pytest.mark.parametrize(
    ("kind", "terms", "after"),
    [
        ("dividend", {"amount": 4}, 96),
        ("dividend", {"amount": 5, "currency": "USD"}, 96),
        ("split", {"ratio": 4}, 25),
        ("rights_issue", {"ratio": "1/4", "price": 50}, 90),
        ("spin_off", {"other": "KID", "ratio": "1/2", "price": 30}, 85),
        ("listing_change", {"currency": "USD"}, 125),
    ],
)
@pytest.mark.parametrize("currency", ["local", "index"])
def test_a_corporate_action_is_no_return(kind, terms, after, currency):
    world = stepping(100, after).listing("KID", close=None).fx(ago(200), USD="1.25").action(ago(9), "A", kind, **terms)
    statistic = f'type = "total_return", months = 1, currency = "{currency}"'
    assert measured(world, statistic)["A"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("kind", "terms", "after"),
    [
        ("split", {"ratio": 2}, 40),
        ("split", {"ratio": "1/3"}, 240),
        ("dividend", {"amount": 5}, 75),
        ("spin_off", {"other": "SIS", "ratio": 1, "price": 10}, 70),
    ],
)
def test_a_spin_off_without_a_price_is_the_fall_that_the_days_other_actions_leave(kind, terms, after):
    world = stepping(100, after).listing("KID", "SIS", close=None).action(ago(9), "A", kind, **terms)
    world.action(ago(9), "A", "spin_off", other="KID", ratio=1)
    assert measured(world, 'type = "total_return", months = 1')["A"] == pytest.approx(0, abs=1e-12)


def test_a_spin_off_on_a_day_without_a_close_is_no_return_either():
    world = World().listing("A", "KID", close=None).action(ago(9), "A", "spin_off", other="KID", ratio=1)
    for day in set(DAYS) - {ago(9)}:
        world.closes(day, {"A": 100 if day < ago(9) else 80})
    assert measured(world, 'type = "total_return", months = 1')["A"] == pytest.approx(0, abs=1e-12)


def test_a_halted_parents_close_falls_by_the_companys_first():
    world = World().listing("A", "KID", close=None).closes(ago(10), {"A": 100}).closes(ago(7), {"KID": 20})
    assert world.action(ago(9), "A", "spin_off", other="KID", ratio=1).figures("close")["A"] == 80


def test_a_dividend_is_taxed_by_the_country_that_the_stock_then_had():
    world = stepping(100, 90).tax("FR", "0.15").tax("GB", "0").action(ago(9), "A", "dividend", amount=10)
    world.action(ago(3), "A", "listing_change", country="GB")
    net = measured(world, 'type = "total_return", months = 1, dividends = "net"')
    assert net["A"] == pytest.approx(90 / (100 - 8.5) - 1)


def test_a_net_return_loses_the_tax_and_needs_its_rate():
    world, net = stepping(100, 96).action(ago(9), "A", "dividend", amount=4), 'type = "total_return", months = 1'
    with pytest.raises(CalculationError, match="tax rate for FR"):
        measured(world, f'{net}, dividends = "net"')
    assert measured(world.tax("FR", "0.25"), f'{net}, dividends = "net"')["A"] == pytest.approx(96 / 97 - 1)
    assert measured(world, f'{net}, dividends = "none"')["A"] == pytest.approx(-0.04)


def test_a_price_history_stays_whole_under_a_new_identifier():
    world = World().listing("OLD", "NEW", close=None).action(ago(9), "OLD", "identifier_change", other="NEW")
    for day in DAYS:
        world.closes(day, {"OLD": 100} if day < ago(9) else {"NEW": 110})
    assert measured(world, 'type = "total_return", months = 3') == {"NEW": pytest.approx(0.1)}


def test_a_stock_listed_last_week_has_no_three_month_risk():
    assert measured(trading([1] * 6), 'type = "volatility", months = 3')["A"] == "x has too short a history"


@pytest.fixture(scope="module")
def market():
    moves = np.random.default_rng(7).standard_t(4, (len(DAYS), 3)) / 100
    closes = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), pd.to_datetime(DAYS), list("ABC")).round(4)
    world = World().listing(*"ABC", close=None)
    for day, row in closes.iterrows():
        world.closes(day.date(), row.to_dict())
    return world, closes, closes.pct_change()["2024-03-15":]


def agrees(figures, peer):
    return figures == pytest.approx(peer.to_dict(), rel=1e-7)


def test_weekly_volatility_is_the_annualised_deviation_of_friday_to_friday_returns(market):
    world, closes, _ = market
    weekly = closes["2024-03-15":].resample("W-FRI").last().pct_change()
    assert agrees(measured(world, 'type = "volatility", months = 3, frequency = "weekly"'), weekly.std() * 52**0.5)


def test_semi_deviation_divides_by_the_number_of_returns_below_the_mean(market):
    world, _, returns = market
    peer = returns.apply(lambda r: ((r[r < r.mean()] - r.mean()) ** 2).mean() ** 0.5)
    assert agrees(measured(world, 'type = "semi_deviation", months = 3'), peer)


def test_beta_is_against_the_remaining_stocks_in_equal_weights(market):
    world, _, returns = market
    benchmark = returns.mean(axis=1)
    assert agrees(measured(world, 'type = "beta", months = 3'), returns.apply(benchmark.cov) / benchmark.var())


def test_modified_var_is_a_loss_in_both_its_forms(market):
    world, closes, _ = market
    returns = np.log(closes).diff()["2024-03-15":]
    standard = (returns - returns.mean()) / returns.std(ddof=0)
    s, k = (standard**3).mean(), (standard**4).mean() - 3
    printed = Z + (Z**2 - 1) * s / 6 + (Z**3 - 3 * Z) * k / 24 + (2 * Z**3 - 5 * Z) * s**2 / 36
    textbook = Z - (Z**2 - 1) * s / 6 + (Z**3 - 3 * Z) * k / 24 - (2 * Z**3 - 5 * Z) * s**2 / 36
    statistic = 'type = "modified_var", months = 3, logarithmic = true'
    assert agrees(measured(world, statistic), returns.std() * textbook - returns.mean())
    loss = (returns.std() * 252**0.5) ** 0.5 * printed - returns.mean()
    assert agrees(measured(world, f'{statistic}, form = "root_of_volatility"'), loss)
