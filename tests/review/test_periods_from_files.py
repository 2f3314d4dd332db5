"""A period's column is read from a file as the period that it names, however the file types it."""

from datetime import date

import pandas as pd
import pytest

from tests.builders import CODE

RULES = """
[schedule]
months = [6]
selection_day = "1st tuesday"
rebalance_day = "1st wednesday"
[selection.fields]
sales = { type = "number", max_age_days = 400 }
period = "period"
[selection.statistics]
usual_sales = { type = "mean", of = "sales", years = 2 }
[[selection.steps]]
type = "weight"
name = "By sales"
by = "usual_sales"
"""
# The later year is delivered first, and the earlier one is then restated. A's mean is 30, and B's is 10.
DAYS = ["2024-01-10", "2024-02-10", "2024-03-01"]
SALES = {"A": [40, 1, 20], "B": [10, 10, 10]}


@pytest.mark.parametrize("form", ["csv", "xlsx", "frame"])
@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        (2022, 2023),
        (2022.0, 2023.0),
        ("FY2022", "FY2023"),
        ("FY 2022", "FY 2023"),
        ("2022-06", "2023-06"),
        ("2022Q2", "2023-Q2"),
        ("2022", "2023-12"),
        (date(2022, 6, 30), date(2023, 6, 30)),
        (pd.Timestamp(2022, 6, 30), pd.Timestamp(2023, 6, 30)),
    ],
)
def test_the_periods_decide_which_deliveries_count(local, form, earlier, later):
    rows = [
        (day, name, sales, period)
        for name, figures in SALES.items()
        for day, sales, period in zip(DAYS, figures, (later, earlier, earlier), strict=True)
    ]
    frame, path = pd.DataFrame(rows, columns=["date", "instrument", "sales", "period"]), local.folder / f"data.{form}"
    if form != "frame":
        (frame.to_csv if form == "csv" else frame.to_excel)(path, index=False)
    local.start(
        RULES,
        selections=None,
        instruments="instrument,currency,country\nA,EUR,FR\nB,EUR,DE",
        closes="date,A,B\n2024-03-04,100,50",
    )
    local.ledger.load(CODE, review_data=frame if form == "frame" else path)
    assert [each.message for each in local.ledger.run(CODE).remarks] == []
    assert [float(each.weight) for each in local.ledger.composition(CODE)] == [0.75, 0.25]
