"""The France 40 rules on real closes and volumes. The share counts are made up."""

from datetime import date

import pandas as pd
import pytest

from ledger.intake.guideline_file import parse_guideline, ready_made
from tests.review.builders import World
from tests.shared import SHARED, needs_shared

PARIS = SHARED / "data" / "paris"
pytestmark = needs_shared


@pytest.fixture(scope="module")
def world():
    world = World().load(PARIS)
    counts = {name: 10**7 * number for number, name in enumerate(sorted(world.facts.instruments), 1)}
    for day in pd.date_range("2010-01-01", "2021-01-01", freq="QS").date:
        world.data("shares_outstanding", day, **counts).data("free_float", day, **dict.fromkeys(counts, 0.5))
    return world


def reviews(world, places):
    text = ready_made()["france-40-equal-weight"].replace("2005-08-03", "2010-02-03")
    return world.reviews(parse_guideline(text.replace("count = 40", f"count = {places}"), "FR40"), date(2021, 2, 19))


def test_fewer_than_forty_stocks_are_all_taken_whether_french_by_incorporation_or_by_listing(world):
    last = reviews(world, 40)[-1]
    assert {"AIR.PA", "MC.PA"} <= set(last.selection.weights)
    assert len(set(last.selection.weights.values())) == 1
    assert any("eligible for 40 places" in warning for warning in last.warnings)


def test_eleven_years_of_reviews_agree_with_pandas(world):
    import exchange_calendars

    paris = exchange_calendars.get_calendar("XPAR", start="2009-01-01", end="2021-12-31")
    full_days = paris.sessions.difference(paris.early_closes)
    table = pd.read_csv(PARIS / "closes.csv", parse_dates=["date"]).pivot(index="date", columns="instrument")
    traded = (table["close"] * table["volume"]).reindex(full_days).fillna(0)
    counts = pd.Series(range(1, 37), sorted(traded.columns))
    made = reviews(world, 20)
    assert len(made) == 45
    for review in made:
        day = pd.Timestamp(review.day)
        liquidity = traded[day - pd.DateOffset(months=6, days=-1) : day].mean()
        sizes = (table["close"][:day].ffill().iloc[-1] * counts)[liquidity >= 10**7]
        assert set(review.selection.weights) == set(sizes.nlargest(20).index)
        assert float(review.verdicts["MC.PA"][1].figure) == pytest.approx(liquidity["MC.PA"], rel=1e-7)
