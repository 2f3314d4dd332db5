"""Statistics of returns. Each takes a row per period and a column per stock, with NaN where there is no return."""

from statistics import NormalDist

import numpy as np

from ledger.review.price_tables import Floats

PERIODS_A_YEAR = {"daily": 252, "weekly": 52}


def deviation(returns: Floats) -> Floats:
    return np.asarray(np.nanstd(returns, axis=0, ddof=1))


def volatility(returns: Floats, periods_a_year: int) -> Floats:
    return np.asarray(deviation(returns) * np.sqrt(periods_a_year))


def semi_deviation(returns: Floats) -> Floats:
    """The root mean square of the shortfalls from the mean, over the periods that fall short (Ecofi 2.5)."""
    shortfalls = np.fmin(returns - np.nanmean(returns, axis=0), 0)
    return np.asarray(np.sqrt((shortfalls**2).sum(axis=0) / (shortfalls < 0).sum(axis=0)))


def textbook_var(returns: Floats, confidence: float) -> Floats:
    """The loss at the Cornish-Fisher quantile of the left tail."""
    z = _expanded(NormalDist().inv_cdf(1 - confidence), returns, last_term=-1)
    return np.asarray(-(np.nanmean(returns, axis=0) + deviation(returns) * z))


def root_of_volatility_var(returns: Floats, confidence: float, periods_a_year: int, *, of_losses: bool) -> Floats:
    """The loss by the formula printed in Ecofi 2.5. With `of_losses`, the skewness is that of the negated returns."""
    z = _expanded(NormalDist().inv_cdf(confidence), -returns if of_losses else returns, last_term=+1)
    return np.asarray(-(np.nanmean(returns, axis=0) - np.sqrt(volatility(returns, periods_a_year)) * z))


def _expanded(z: float, returns: Floats, last_term: int) -> Floats:
    centred = returns - np.nanmean(returns, axis=0)
    squares = centred * centred
    variance = np.nanmean(squares, axis=0)
    skew = np.nanmean(squares * centred, axis=0) / variance**1.5
    kurtosis = np.nanmean(squares * squares, axis=0) / variance**2 - 3
    return np.asarray(
        z + (z**2 - 1) * skew / 6 + (z**3 - 3 * z) * kurtosis / 24 + last_term * (2 * z**3 - 5 * z) * skew**2 / 36
    )


def beta(returns: Floats, weights: Floats) -> Floats:
    """Covariance with the weighted mean return over its variance (Ecofi 2.5). A closed market returns zero."""
    returns = np.nan_to_num(returns[~np.isnan(returns).all(axis=1)])
    benchmark = (returns * weights).sum(axis=1, keepdims=True) / weights.sum()
    benchmark -= benchmark.mean()
    return np.asarray((returns * benchmark).sum(axis=0) / (benchmark**2).sum())
