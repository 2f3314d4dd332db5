import base64
import io
from datetime import UTC, datetime

import polars as pl
import pytest

from tests.intake.files import closes, offered, refusal

ONE, TWO = '{"date": "2024-01-15", "close": 65.015}', '{"date": "2024-01-16", "close": 66.50}'
EXPECTED = {("2024-01-15", "AAA"): "65.015", ("2024-01-16", "AAA"): "66.5"}


@pytest.mark.parametrize(
    "text",
    [
        f"[{ONE}, {TWO}]",
        f"{ONE}\r\n\r\n{TWO}\r\n",
        f'{{"status": "OK", "errors": [], "data": {{"results": [{ONE}, {TWO}]}}}}',
        '{"series": {"2024-01-15": {"4. close": "65.015"}, "2024-01-16": {"4. close": "66.5000"}}}',
        '{"columns": ["close"], "index": ["2024-01-15", "2024-01-16"], "data": [[65.015], [66.5]]}',
        '{"s": "ok", "date": ["2024-01-15", "2024-01-16", "2024-01-17"], "close": [65.015, 6.65e1, null]}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_shape_of_json_gives_the_clean_result(text, encoding):
    assert closes({"AAA.json": text.encode(encoding)}) == EXPECTED


def test_an_envelope_names_the_stock_of_its_records():
    assert closes({"x.json": f'{{"symbol": "AAA", "historical": [{ONE}, {TWO}]}}'}) == EXPECTED


def test_a_json_number_keeps_every_digit_and_nested_keys_can_be_mapped():
    text = '[{"T": "AAA", "t": 1705352400000, "bar": {"c": 1.23456789012345678}}]'
    options = {"columns": {"T": "instrument", "t": "date", "bar.c": "close"}, "time_zone": "America/New_York"}
    assert closes(text, **options) == {("2024-01-15", "AAA"): "1.23456789012345678"}


def test_one_of_several_lists_is_chosen():
    files = {"AAA.json": f'{{"old": [{ONE}], "new": [{TWO}]}}'}
    assert "'old', 'new'; choose one with --sheet" in refusal("closes", files)
    assert closes(files, sheet="new") == {("2024-01-16", "AAA"): "66.5"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"[{ONE},\n{TWO}", "line 2, character 39: the JSON is damaged"),
        (f'[{ONE}, {{"date": "2024-01-16", "close": "oops"}}]', "row 2, column 'close'"),
        ('[{"date": "2024-01-15", "close": 1, "close": 2}]', "the key 'close' twice"),
        ("[[1, 2]]", "holds no records"),
        ("[]", "is empty"),
        ("[" * 100_000, "nested too deeply"),
        ('{"error": "Invalid API key"}', "no column gives the date"),
        ('[{"date": "2024-01-15", "close": "\\ud800"}]', "is not text"),
    ],
    ids=range(8),
)
def test_faulty_json_is_named(text, cause):
    assert cause in refusal("closes", {"AAA.json": text})


def test_a_title_in_brackets_is_not_json():
    assert closes("[Prices]\ndate,AAA\n2024-01-15,1\n") == {("2024-01-15", "AAA"): "1"}


# 2024-01-15 21:00 UTC is 16:00 in New York, and 06:00 on the next day in Tokyo.
@pytest.mark.parametrize(
    "time", ["1705352400", "1705352400.5", "1705352400000", "1705352400000000000", "2024-01-15T21:00:00Z"]
)
@pytest.mark.parametrize(
    ("zone", "day"), [("America/New_York", 15), ("Asia/Tokyo", 16), ("+05:30", 16), ("-03:30", 15)]
)
def test_an_instant_has_its_date_in_the_stated_zone(time, zone, day):
    assert list(closes(f"timestamp,AAA\n{time},10\n", time_zone=zone)) == [(f"2024-01-{day}", "AAA")]


def test_an_epoch_time_needs_a_zone_that_exists():
    text = "timestamp,AAA\n1705352400,10\n"
    assert "--time-zone" in refusal("closes", text)
    assert "'Mars/Olympus' is unknown" in refusal("closes", text, time_zone="Mars/Olympus")
    assert "is not a date" in refusal("closes", "date,AAA\n202401151730,10\n", time_zone="UTC")


def test_dates_at_midnight_in_utc_that_a_zone_moves_are_noted():
    assert "the day before" in offered("closes", "date,AAA\n1705276800,10\n", time_zone="America/New_York").notes[0]


def parquet_in(zone):
    """Polars writes only named zones, so one of the same length is replaced in the file's Arrow schema."""
    named = {6: "Israel", 9: "Singapore", 12: "Asia/Kolkata"}[len(zone)]
    times = pl.Series([datetime(2024, 1, 14, 18, 45, tzinfo=UTC)]).dt.convert_time_zone(named)
    pl.DataFrame({"date": times, "AAA": [5.0]}).write_parquet(content := io.BytesIO())
    schema = pl.read_parquet_metadata(io.BytesIO(content.getvalue()))["ARROW:schema"].encode()
    changed = base64.b64encode(base64.b64decode(schema).replace(named.encode(), zone.encode()))
    return {"prices.parquet": content.getvalue().replace(schema, changed)}


@pytest.mark.parametrize(
    ("zone", "day"), [("+05:30", 15), ("+05:00", 14), ("-03:30", 14), ("UTC+05:45", 15), ("dateutil/ROK", 15)]
)
def test_parquet_in_any_time_zone_keeps_its_local_date(zone, day):
    assert list(closes(parquet_in(zone))) == [(f"2024-01-{day}", "AAA")]


def test_an_unknown_zone_in_parquet_is_named():
    assert "the time zone 'Foo/Ba'" in refusal("closes", parquet_in("Foo/Ba"))


def test_a_polars_dataframe_is_read_and_its_source_is_a_csv():
    frame = pl.DataFrame({"date": ["2024-01-15", "2024-01-16"], "AAA": [65.015, 66.5]})
    assert closes(frame) == EXPECTED
    as_file = offered("closes", "date,AAA\n2024-01-15,65.015\n2024-01-16,66.5\n")
    assert offered("closes", frame).events[0].source.sha256 == as_file.events[0].source.sha256
