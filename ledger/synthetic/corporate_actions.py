"""Corporate actions, each written into the prices and share counts from its ex-date on."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

import numpy as np

from ledger.synthetic.trading import Trading

Terms = dict[str, object]  # a row of actions.csv
Happening = Callable[[Trading, int, int], Terms]  # to the company in a column, on the day of a row

NOTICE = timedelta(21)
SPIN_OFF_DAY = date(2024, 9, 24)
SPUN_OFF_PART = 0.15


def bring_about(trading: Trading, random: np.random.Generator) -> list[Terms]:
    """In the order of their ex-dates, as each one's terms depend on the prices that earlier ones left."""
    plan = [*_dividends(trading, random), *_share_changes(trading, random), *_rare_events(trading)]
    trading.quoted[: trading.row(SPIN_OFF_DAY), -1] = False
    actions = []
    for day, column, happen in sorted(plan, key=lambda planned: planned[:2]):
        row = trading.session(column, day)
        if trading.quoted[row, column] and trading.quoted[:row, column].any():
            ex_date = trading.days[row]
            common = {"ex_date": ex_date, "instrument": trading.companies[column].id, "announced": ex_date - NOTICE}
            actions.append(common | happen(trading, column, row))
    return actions


def _dividends(trading: Trading, random: np.random.Generator) -> list[tuple[date, int, Happening]]:
    """Once a year in spring, so that none falls on the day of another action."""
    years = range(trading.days[0].year + 1, trading.days[-1].year + 1)
    offsets = random.integers(0, 75, len(trading.companies)).tolist()
    payers = [column for column, company in enumerate(trading.companies) if company.dividend_yield]
    return [(date(year, 4, 1) + timedelta(offsets[column]), column, _dividend) for column in payers for year in years]


def _share_changes(trading: Trading, random: np.random.Generator) -> list[tuple[date, int, Happening]]:
    kinds: list[Happening] = [*(partial(_split, ratio) for ratio in (2, 3, 5, 0.2)), _rights_issue]
    columns = random.choice(len(trading.companies) - 1, len(trading.companies) // 20, replace=False).tolist()
    years = random.integers(trading.days[0].year + 1, trading.days[-1].year + 1, len(columns)).tolist()
    return [
        (date(year, 10, 1) + timedelta(int(random.integers(60))), column, kinds[number % len(kinds)])
        for number, (column, year) in enumerate(zip(columns, years, strict=True))
    ]


def _rare_events(trading: Trading) -> list[tuple[date, int, Happening]]:
    """They befall large French companies, which the indices are likely to hold."""
    companies = trading.companies[:-1]
    french = [column for column, each in enumerate(companies) if each.venue.country == "FR" and not each.giant]
    large = sorted(french, key=lambda column: -companies[column].value * companies[column].free_float)
    return [
        (date(2024, 2, 27), large[2], partial(_split, 4)),
        (date(2024, 7, 9), large[8], partial(_merger, large[0])),
        (SPIN_OFF_DAY, large[1], _spin_off),
        (date(2025, 1, 14), large[3], _rights_issue),
        (date(2025, 2, 25), large[9], partial(_merger, None)),
        (date(2025, 9, 9), large[5], _insolvency),
    ]


def _last_close(trading: Trading, column: int, row: int) -> float:
    return float(trading.prices[np.flatnonzero(trading.quoted[:row, column])[-1], column])


def _dividend(trading: Trading, column: int, row: int) -> Terms:
    close = _last_close(trading, column, row)
    amount = round(close * trading.companies[column].dividend_yield, 3)
    trading.prices[row:, column] *= 1 - amount / close
    return {"type": "dividend", "amount": amount}


def _split(ratio: float, trading: Trading, column: int, row: int) -> Terms:
    trading.prices[row:, column] /= ratio
    trading.shares[row:, column] *= ratio
    return {"type": "split", "ratio": ratio}


def _rights_issue(trading: Trading, column: int, row: int) -> Terms:
    close, ratio = _last_close(trading, column, row), 0.25
    price = round(0.7 * close, 2)
    trading.prices[row:, column] *= (close + ratio * price) / (1 + ratio) / close
    trading.shares[row:, column] *= 1 + ratio
    return {"type": "rights_issue", "ratio": ratio, "price": price}


def _merger(acquirer: int | None, trading: Trading, column: int, row: int) -> Terms:
    """For shares, or without an acquirer for cash, at about the last close."""
    close = _last_close(trading, column, row)
    trading.quoted[row:, column] = False
    if acquirer is None:
        return {"type": "merger", "amount": round(close, 2)}
    ratio = round(close / _last_close(trading, acquirer, row), 4)
    trading.shares[row:, acquirer] += ratio * trading.shares[row, column]
    return {"type": "merger", "other": trading.companies[acquirer].id, "ratio": ratio}


def _spin_off(trading: Trading, column: int, row: int) -> Terms:
    ratio = 0.5
    price = SPUN_OFF_PART * trading.prices[row, column] / ratio
    trading.prices[:, -1] *= price / trading.prices[row, -1]
    trading.shares[:, -1] = ratio * trading.shares[row, column]
    trading.prices[row:, column] *= 1 - SPUN_OFF_PART
    return {"type": "spin_off", "other": trading.companies[-1].id, "ratio": ratio, "price": round(price, 2)}


def _insolvency(trading: Trading, column: int, row: int) -> Terms:
    """After a month's slide."""
    slide = 0.93 ** np.arange(1, 21)
    trading.prices[row - len(slide) : row, column] *= slide
    trading.quoted[row:, column] = False
    return {"type": "insolvency"}
