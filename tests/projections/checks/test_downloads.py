"""Vendors' files with known faults."""

from datetime import date

import pytest

from tests.builders import CODE
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def run_on(desk, file, start):
    """An index of that one stock."""
    desk.create(start=start, series=["GTR"])
    first = f"selection_date,rebalance_date,instrument,weight\n{start},{start},X,1"
    desk.load(instruments="instrument,currency,country\nX,EUR,FR", selections=first)
    desk.ledger.load(CODE, closes=SHARED / "data" / "downloads" / file, instrument="X", with_actions=True)
    return desk.ledger.run(CODE)


def test_a_change_of_unit_is_held(local):
    result = run_on(local, "SSW-JO-1d-100x-error.csv", "2023-05-02")
    assert [(each.check, each.day) for each in result.remarks if each.status == "held"] == [
        ("unit jump", date(2023, 6, 1))
    ]


@pytest.mark.parametrize(
    ("file", "start", "warned"),
    [("ABDP-L-1d-bad-div.csv", "2022-01-04", True), ("IBE-MC-1d-no-bad-divs.csv", "2022-01-03", False)],
)
def test_dividends_in_pence_are_warned_about_and_sound_ones_are_not(local, file, start, warned):
    result = run_on(local, file, start)
    assert (result.held, result.published_through) == (False, date(2024, 8, 22))
    assert any(each.check == "large dividend" for each in result.remarks) == warned
