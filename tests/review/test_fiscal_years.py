"""A yearly statistic never skips or repeats a fiscal year in silence."""

from datetime import date

import pytest

from ledger.review.errors import MissingReviewDataError
from tests.review.builders import World, rules

FIELDS = 'fields = { sales = { type = "number", max_age_days = 550 }, period = "period" }\n'


def mean(deliveries, keys="", figure="x"):
    """Of three years, with the review's warnings. A delivery is a value, or a value and its period."""
    world = World().listing("A")
    for month, delivered in deliveries.items():
        for field, value in zip(("sales", "period"), str(delivered).split(), strict=False):
            world.data(field, date.fromisoformat(f"{month}-01"), A=value)
    tables = f'{FIELDS}statistics.x = {{ type = "mean", of = "sales", years = 3{keys} }}'
    made = world.review(rules(f'type = "take", by = "{figure}", count = 1', tables=tables))
    return float(made.verdicts["A"][0].figure), len(made.warnings)


def quarterly(*values):
    """Up to June 2024."""
    months = range(2024 * 12 + 5 - 3 * (len(values) - 1), 2024 * 12 + 6, 3)
    return {f"{month // 12}-{month % 12 + 1:02}": value for month, value in zip(months, values, strict=True)}


ON_TIME = quarterly(1, 1, 1, 1, 10, 10, 10, 10, 20, 20, 20, 20, 60, 60)
ONE_LATE = quarterly(1, 1, 1, 1, 10, 10, 10, 10, 10, 20, 20, 20, 60, 60)


@pytest.mark.parametrize("deliveries", [ON_TIME, ONE_LATE])
def test_a_report_that_misses_a_delivery_counts_once(deliveries):
    assert mean(deliveries) == (30, 0)


def test_a_guideline_of_release_1_0_keeps_its_reading_and_warns_where_that_misleads():
    by_anniversary = ', years_by = "anniversary"'
    assert mean(ON_TIME, by_anniversary) == (30, 0)
    assert mean(dict(list(ONE_LATE.items())[:-1]), by_anniversary) == (pytest.approx(80 / 3), 1)


@pytest.mark.parametrize(
    ("deliveries", "expected"),
    [
        (quarterly(1, 1, 1, 1, 15, 15, 15, 15, 15, 15, 15, 15, 60, 60), 30),  # the same figure in two years
        (quarterly(10, 10, 10, 10, 20, 20, 20, 20, 60, 60, 60, 60, 60, 60), 30),  # overdue, or the same again
        ({"2021-09": 10, "2022-09": 20, "2023-09": 59, "2024-03": 60}, 30),  # a restatement, or a new year
    ],
)
def test_deliveries_that_leave_the_years_in_doubt_are_warned_of(deliveries, expected):
    assert mean(deliveries) == (expected, 1)


@pytest.mark.parametrize(
    "periods", ["2021 2022 2023", "FY2021 FY2022 FY2023", "2021-Q2 2022Q2 2023-06", "2022-01-01 2022-12-31 2023-12-30"]
)
def test_periods_decide_whatever_the_days_of_delivery(periods):
    first, second, third = periods.split()
    deliveries = {
        "2024-01": f"30 {first}",
        "2024-02": f"9 {second}",
        "2024-03": f"30 {third}",
        "2024-04": f"60 {second}",
    }
    assert mean(deliveries) == (40, 0)
    assert mean(deliveries, figure="sales") == (30, 0)


@pytest.mark.parametrize(
    ("last", "message"), [("3 2024", "fewer than 3 years in a row"), ("3 soon", "period is not a period such as 2023")]
)
def test_a_period_that_is_left_out_or_unreadable_holds_the_review(last, message):
    with pytest.raises(MissingReviewDataError, match=message):
        mean({"2022-03": "1 2021", "2023-03": "2 2022", "2024-03": last})


def test_a_young_company_can_be_excused_but_not_a_hole_or_a_history_that_nobody_has():
    tables = FIELDS + 'statistics.x = { type = "mean", of = "sales", years = 3, short_history = "unavailable" }'
    world = World().data("sales", date(2024, 3, 1), A=3, B=3).data("sales", date(2023, 3, 1), A=2)
    with pytest.raises(MissingReviewDataError, match=r"fewer than 3 years in a row \(A, B\)"):
        world.figures("x", tables)
    assert world.data("sales", date(2022, 3, 1), A=1).figures("x", tables) == {"A": 2, "B": "x has too short a history"}
    with pytest.raises(MissingReviewDataError, match=r"in a row \(B\)"):
        world.data("sales", date(2022, 3, 1), B=1).figures("x", tables)
