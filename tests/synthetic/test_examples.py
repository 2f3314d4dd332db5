"""The shipped examples of selection rules on the synthetic market, each worked again in pandas from the files."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from ledger.intake.guideline_file import examples, read_guideline
from ledger.review.review import carry_out
from ledger.synthetic.european_market import LAST_CLOSE
from tests.synthetic.market_files import Files


@pytest.fixture(scope="module")
def world(market, folder):
    return market.copy().load(folder / "examples")


@pytest.fixture
def review(world, folder):
    def of(name, review_id, members=()):
        """Our weights, the files as known then, and the size of each stock that is still quoted."""
        guideline = read_guideline(f"example-{name}")
        world.calendars(guideline, guideline.start_date, LAST_CLOSE)
        planned = world.planned(guideline, guideline.start_date, LAST_CLOSE)
        dates = next(each for each in planned if each.id == review_id)
        weights = carry_out(guideline, world.facts, dates, members).selection.weights
        files = Files(folder, "examples", dates.selection_day)
        size = files.price * files.latest["shares_outstanding"] * files.latest["free_float"]
        gone = files.actions.query("type in ['merger', 'insolvency']")["instrument"]
        quoted = files.closes[files.day - timedelta(14) :].count() > 0
        return (
            pd.Series(weights).astype(float),
            files,
            size[quoted.index[quoted]].drop(gone, errors="ignore").sort_values()[::-1],
        )

    return of


def assert_equal(ours, peer):
    assert ours.to_dict() == pytest.approx((peer / peer.sum()).to_dict(), rel=1e-7)


def capped(weights, *caps):
    """Each cap is a label for every stock, and a limit. A group's factor falls while it is over, and rises up to 1."""
    factors = [pd.Series(1.0, weights.index) for _ in caps]
    for _ in range(300):
        for factor, (labels, limit) in zip(factors, caps, strict=True):
            now = weights * np.prod(factors, axis=0)
            share = now.groupby(labels).transform("sum") / now.sum()
            factor[:] = np.minimum(1, factor * (limit / share) * ((1 - share) / (1 - limit)) ** 0.5)
    return weights * np.prod(factors, axis=0)


def test_there_are_five():
    assert len(examples()) == 5


def test_the_buffered_and_capped_top_50(review):
    members = review("top-50", "2024-03")[0].index
    ours, files, size = review("top-50", "2025-09", members)
    rank = size.rank(ascending=False)
    claim = np.select([rank <= 40, (rank <= 60) & rank.index.isin(members)], [0, 1], 2)
    taken = size[(claim * 1000 + rank).nsmallest(50).index]
    assert rank[taken.index].max() > 50
    assert_equal(ours, capped(taken, (taken.index, 0.08), (files.stocks["country"], 0.25)))
    assert ours.max() == 0.08


def by_five_ten_forty(size, issuer):
    sizes = size.groupby(issuer).sum().sort_values()[::-1]
    limits = pd.Series(0.1, sizes.index)
    while True:
        weights = capped(sizes, (sizes.index, limits))
        weights /= weights.sum()
        large = weights[weights > 0.05 + 1e-9]
        if not len(too_many := large.index[large.cumsum() > 0.4 + 1e-9]):
            return size * issuer[size.index].map(weights / sizes)
        limits[too_many] = 0.05


def test_five_ten_forty_by_issuer_and_its_reweighting(review):
    ours, files, size = review("5-10-40", "2024-06")
    issuer = files.latest["issuer"]
    taken = size[size.groupby(issuer).transform("sum").nlargest(40, keep="all").index]
    assert_equal(ours, by_five_ten_forty(taken, issuer))
    assert ours.groupby(issuer).sum().max() == pytest.approx(0.1)
    assert issuer[ours.index].duplicated().any()

    reweighted, _, size = review("5-10-40", "2025-03 reweighting", ours.index)
    assert_equal(reweighted, by_five_ten_forty(size[size.index.isin(ours.index)], issuer))


def test_sector_neutral_momentum(review):
    ours, files, size = review("momentum", "2025-05")
    universe, sector = size.nlargest(300), files.stocks["sector"]
    worth = files.total_return_index(net=False)[universe.index].ffill()
    then, lately = (worth[: files.day - pd.DateOffset(months=months)].iloc[-1] for months in (13, 1))
    taken = universe[(lately / then).groupby(sector).rank(ascending=False) <= 5]
    due = universe.groupby(sector).transform("sum")[taken.index]
    assert_equal(ours, due * taken / taken.groupby(sector).transform("sum"))


def test_high_yield(review):
    ours, files, size = review("high-yield", "2025-06")
    paid = files.actions[files.actions["ex_date"] > files.day - pd.DateOffset(months=12)].query("type == 'dividend'")
    for split in files.actions.query("type == 'split'").itertuples():
        paid.loc[(paid["instrument"] == split.instrument) & (paid["ex_date"] <= split.ex_date), "amount"] /= split.ratio
    yields = paid.groupby("instrument")["amount"].sum() / files.closes.ffill().iloc[-1]
    taken = yields[size.nlargest(300).index].nlargest(30)
    caps = (taken.index, 0.04), (files.stocks["sector"], 0.25), (files.stocks["country"], 0.25)
    assert_equal(ours, capped(taken, *caps))
    assert max(ours.groupby(labels).sum().max() for labels, _ in caps[1:]) == pytest.approx(0.25)


def test_inverse_volatility(review):
    ours, files, size = review("inverse-volatility", "2025-06")
    worth = files.total_return_index(net=False)[size.nlargest(300).index]
    returns = (worth / worth.ffill().shift() - 1)[files.day - pd.DateOffset(months=12, days=-1) :]
    assert_equal(ours, 1 / returns.std().nsmallest(50))
