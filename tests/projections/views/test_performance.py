"""The definitions of return and risk, against empyrical and against figures worked by hand."""

from datetime import date
from decimal import Decimal

import empyrical
import numpy as np
import pandas as pd
import pytest

from projections.views.statistics import performance


def walk(seed, days=900):
    steps = np.random.default_rng(seed).normal(0.0003, 0.012, days)
    return pd.Series((1000 * np.cumprod(1 + steps)).round(2), pd.bdate_range("2019-05-07", periods=days))


def as_levels(series):
    return {day.date(): Decimal(str(level)) for day, level in series.items()}


def close_to(expected):
    return pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_return_and_risk_are_empyricals(seed):
    series = walk(seed)
    levels, returns = as_levels(series), series.pct_change().dropna()
    returns_a_year = len(returns) / ((series.index[-1] - series.index[0]).days / 365.25)
    assert float(performance.total_return(levels)) == close_to(empyrical.cum_returns_final(returns))
    assert float(performance.annual_return(levels)) == close_to(empyrical.cagr(returns, annualization=returns_a_year))
    assert float(performance.risk(levels)[0]) == close_to(empyrical.annual_volatility(returns))
    assert float(performance.risk(levels)[1].depth) == close_to(empyrical.max_drawdown(returns))
    years = {int(row.period): float(row.total_return) for row in performance.yearly_returns("S", levels)}
    assert years == close_to(empyrical.aggregate_returns(returns, "yearly").to_dict())


def test_beta_and_tracking_error_are_empyricals_on_the_common_days():
    ours = walk(1)
    theirs = (ours * walk(2) / 1000).round(2).iloc[np.arange(len(ours)) % 17 != 3]
    own, other = ours[theirs.index].pct_change().dropna(), theirs.pct_change().dropna()
    found = performance.against(as_levels(ours), as_levels(theirs))
    assert float(found.beta) == close_to(empyrical.beta(own, other))
    assert float(found.tracking_error) == close_to(empyrical.annual_volatility(own - other))
    assert float(found.correlation) == close_to(own.corr(other))


@pytest.mark.parametrize(
    ("last", "firsts"),
    [
        ("2021-03-17", {"1M": "2021-02-17", "3M": "2020-12-17", "6M": "2020-09-17", "1Y": "2020-03-17"}),
        ("2021-02-26", {"1M": "2021-01-29", "3M": "2020-11-30", "6M": "2020-08-31", "1Y": "2020-02-28"}),
    ],
)
def test_a_period_starts_at_the_last_close_by_its_anniversary_or_runs_from_a_months_end(last, firsts):
    rows = {row.period: row for row in performance.trailing_returns("S", as_levels(walk(0)[:last]))}
    assert {name: str(row.first_day) for name, row in rows.items()} == firsts | {
        "YTD": "2020-12-31",
        "All": "2019-05-07",
    }
    assert [name for name, row in rows.items() if row.annual_return is not None] == ["1Y", "All"]


def test_a_series_that_ends_at_zero_has_lost_everything():
    levels = {date(2024, 1, 1): Decimal(10), date(2024, 1, 2): Decimal(5), date(2024, 1, 3): Decimal(0)}
    assert performance.annual_return(levels) == performance.total_return(levels) == -1
    assert performance.risk(levels)[1] == (-1, date(2024, 1, 1), date(2024, 1, 3), None)
