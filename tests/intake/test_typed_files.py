import io
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from tests.intake.files import closes, facts, refusal

DAY = date(2024, 1, 15)
HEADINGS = ["date", "instrument", "close"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return {"book.xlsx": content.getvalue()}


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(content := io.BytesIO())
    return {"prices.parquet": content.getvalue()}


def test_a_workbook_keeps_every_digit_and_its_text():
    rows = [[], [None, "Prices"], [None, *HEADINGS], [None, DAY, "0700", 13.45258617401123], [None, DAY, "NA", 1e-12]]
    assert closes(workbook(Sheet=rows)) == {
        ("2024-01-15", "0700"): "13.45258617401123",
        ("2024-01-15", "NA"): "0.000000000001",
    }


def test_true_numbers_stay_themselves_beside_text_with_decimal_commas():
    rows = [HEADINGS, [DAY, "AAA", 1.234], [DAY, "BBB", "1.234,5"]]
    assert closes(workbook(Sheet=rows)) == {("2024-01-15", "AAA"): "1.234", ("2024-01-15", "BBB"): "1234.5"}


def test_text_in_a_workbook_is_as_ambiguous_as_anywhere():
    assert "--decimal" in refusal("closes", workbook(Sheet=[HEADINGS, [DAY, "AAA", "1.234"]]))


@pytest.mark.parametrize(("cell", "cause"), [("#DIV/0!", "is not a number"), ("=1+1", "never calculated")])
def test_a_cell_that_failed_is_not_taken_for_empty(cell, cause):
    message = refusal("closes", workbook(Sheet=[[], [None, *HEADINGS], [None, DAY, "AAA", cell]]))
    assert message.startswith("book.xlsx, row 3, column 'close'")
    assert cause in message


def test_not_available_in_a_workbook_is_no_price():
    rows = [HEADINGS, [DAY, "AAA", "#N/A"], [DAY, "BBB", 5]]
    assert closes(workbook(Sheet=rows)) == {("2024-01-15", "BBB"): "5"}


def test_one_of_several_sheets_is_chosen_by_option_or_by_its_name():
    one, two = [HEADINGS, [DAY, "AAA", 1]], [HEADINGS, [DAY, "AAA", 2]]
    assert "'One', 'Two'; choose one with --sheet" in refusal("closes", workbook(One=one, Two=two))
    assert "has no sheet 'Three'" in refusal("closes", workbook(One=one), sheet="Three")
    assert closes(workbook(One=one, Two=two), sheet="two") == {("2024-01-15", "AAA"): "2"}
    assert closes(workbook(One=one, Closes=two)) == {("2024-01-15", "AAA"): "2"}
    assert closes(workbook(Empty=[], Two=two)) == {("2024-01-15", "AAA"): "2"}


def test_a_ratio_that_excel_made_a_date_is_refused():
    rows = [["ex_date", "instrument", "type", "ratio"], [DAY, "AAA", "split", date(2024, 3, 1)]]
    assert "format the column as text" in refusal("actions", workbook(Sheet=rows))


def test_a_percent_format_under_a_percent_heading_is_not_divided_twice():
    rows = [["date", "instrument", "Yield (%)"], [DAY, "AAA", 0.035]]
    assert "fraction or a percentage" in refusal("review_data", workbook(Sheet=rows))


def test_booleans_in_a_workbook_are_understood():
    (event,) = facts("review_data", workbook(Sheet=[["date", "instrument", "ok"], [DAY, "AAA", True]]))
    assert event.values == {"AAA": {"ok": "1"}}


@pytest.mark.parametrize(
    ("close", "expected"),
    [
        (pl.Series([65.015], dtype=pl.Float32), "65.015"),
        (pl.Series([0.1 + 0.2]), "0.30000000000000004"),
        (pl.Series([Decimal("65.0150")]), "65.015"),
        (pl.Series([1200]), "1200"),
    ],
)
def test_parquet_numbers_keep_their_shortest_spelling(close, expected):
    assert closes(parquet(date=[DAY], instrument=["AAA"], close=close)) == {("2024-01-15", "AAA"): expected}


def test_a_parquet_timestamp_keeps_its_local_date():
    midnight = datetime(2024, 1, 15, tzinfo=ZoneInfo("Asia/Tokyo"))
    assert closes(parquet(date=[midnight], AAA=[5.0], BBB=[float("nan")])) == {("2024-01-15", "AAA"): "5"}


def test_a_dataframe_may_have_its_dates_as_its_index():
    days = pd.date_range("2024-01-15", periods=2, tz="Europe/Madrid")
    frame = pd.DataFrame({"AAA": np.array([65.015, np.nan], "float32"), "0700": pd.array([None, 7], "Int64")}, days)
    assert closes(frame) == {("2024-01-15", "AAA"): "65.015", ("2024-01-16", "0700"): "7"}


def test_a_dataframe_counts_its_rows_from_one():
    frame = pd.DataFrame({"date": [DAY, DAY], "instrument": ["AAA", "NA"], "close": [Decimal("1.234"), "oops"]})
    assert refusal("closes", frame) == "closes DataFrame, row 2, column 'close': 'oops' is not a number"


def test_a_dataframe_may_have_a_level_of_tickers():
    columns = pd.MultiIndex.from_product([["Adj Close", "Close"], ["AAA", "BBB"]], names=["Price", "Ticker"])
    frame = pd.DataFrame([[1.0, 2.0, 3.0, 4.0]], pd.DatetimeIndex([DAY], name="Date"), columns)
    assert closes(frame) == closes(frame.swaplevel(axis=1)) == {("2024-01-15", "AAA"): "3", ("2024-01-15", "BBB"): "4"}


def test_anything_else_is_refused():
    assert "takes a path or a pandas DataFrame" in refusal("closes", [1, 2])


def test_a_formula_that_pandas_wrote_is_not_taken_for_zero():
    rates = pd.DataFrame({"date": [DAY], "country": ["FR"], "rate": ["=25/100"]})
    rates.to_excel(content := io.BytesIO(), index=False, engine="xlsxwriter")
    assert "'=25/100' is a formula that was never calculated" in refusal("tax", {"tax.xlsx": content.getvalue()})


def formatted(instrument, number_format):
    book = openpyxl.Workbook()
    for row in (HEADINGS, [DAY, instrument, 4.2]):
        book.active.append(row)
    book.active["C2"].number_format = number_format
    book.save(content := io.BytesIO())
    return {"book.xlsx": content.getvalue()}


@pytest.mark.parametrize("number_format", ['"£"0.00', "£#,##0.00", "[$£-809]0.00", "0.00 [$GBP]", "_-£* 0.00_-"])
def test_a_currency_that_a_cells_format_shows_must_be_the_instruments(number_format):
    assert "but BBB is quoted in GBX" in refusal("closes", formatted("BBB", number_format))


@pytest.mark.parametrize(("instrument", "shown"), [("BBB", '0.0"p"'), ("AAA", "0.00 €"), ("AAA", "[$-409]0.00_$")])
def test_a_format_that_fits_changes_no_figure(instrument, shown):
    assert closes(formatted(instrument, shown)) == {("2024-01-15", instrument): "4.2"}


def test_dates_that_a_spreadsheet_converted_only_where_it_could_are_refused():
    swapped = [HEADINGS, [date(2024, 8, 5), "AAA", 1], ["22/05/2024", "AAA", 2]]
    assert "row 2, column 'date'" in refusal("closes", workbook(Sheet=swapped), date_order="day-first")
    assert len(closes(workbook(Sheet=[*swapped, [date(2024, 5, 23), "AAA", 3]]))) == 3


def download():
    fields = {"Close": {"AAA": [10.5], "NA": [7.0]}, "Volume": {"AAA": [100], "NA": [200]}}
    frames = {name: pd.DataFrame(each, pd.DatetimeIndex([DAY], name="Date")) for name, each in fields.items()}
    return pd.concat(frames, axis=1, names=["Price", "Ticker"])


@pytest.mark.parametrize("frame", [download(), download().swaplevel(axis=1).sort_index(axis=1)])
def test_a_download_with_merged_headings_keeps_every_column(frame):
    frame.to_excel(content := io.BytesIO())
    assert closes({"book.xlsx": content.getvalue()}, "volumes") == {
        ("2024-01-15", "AAA"): "100",
        ("2024-01-15", "NA"): "200",
    }


def test_adjusted_closes_are_known_by_an_upper_level_without_a_name():
    frame = (
        download()[["Close"]].rename(columns={"Close": "Adj Close"}).rename_axis(None).rename_axis(columns=[None] * 2)
    )
    assert "stands under 'Adj Close'" in refusal("closes", frame)


@pytest.mark.parametrize("dtype", ["category", "Sparse[float32]"])
def test_a_single_precision_float_keeps_its_short_spelling_however_it_is_stored(dtype):
    frame = pd.DataFrame({"AAA": np.array([49.1], "float32")}, pd.DatetimeIndex([DAY])).astype(dtype)
    assert closes(frame) == {("2024-01-15", "AAA"): "49.1"}
