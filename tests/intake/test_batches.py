"""A large file is read in batches, and must give what it would give whole."""

import gzip
import io
import random
from datetime import date, timedelta

import polars as pl
import pytest

from ledger.intake import delivery
from ledger.intake.formats import delimited, parquet, text
from ledger.intake.kinds import daily_closes
from tests.intake.files import KNOWN, POSITIONS, START, closes, delivered, facts, offered, refusal

DAYS = [date(2024, 1, 1) + timedelta(at) for at in range(260)]
ROWS = [(day, name, f"{at + 1}.{place + 1}") for at, day in enumerate(DAYS) for place, name in enumerate(KNOWN)]
EXPECTED = {(str(day), name): close for day, name, close in ROWS}
LONG = "date,instrument,close\n" + "".join(f"{day},{name},{close}\n" for day, name, close in ROWS)


@pytest.fixture(autouse=True)
def _in_small_batches(monkeypatch):
    monkeypatch.setattr(text, "PIECE", 4096)
    monkeypatch.setattr(delimited, "LARGE", 0)
    monkeypatch.setattr(parquet, "BATCH", 600)
    monkeypatch.setattr(daily_closes, "PERIOD", 300)


def as_parquet(rows):
    pl.DataFrame(rows, ["date", "instrument", "close"], orient="row").write_parquet(content := io.BytesIO())
    return content.getvalue()


def shuffled():
    heading, *lines = LONG.splitlines(keepends=True)
    return heading + "".join(random.Random(1).sample(lines * 2, 2 * len(lines)))


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.replace("\n", "\r\n\r\n").encode("utf-16"),
        LONG.replace("\n", "\r"),
        LONG.replace(",", ";").replace(".", ",") + "\nSource: the exchange\n",
        LONG + LONG,
        gzip.compress(LONG.encode()),
        shuffled(),
        "date,instrument,close,remark\n"
        + "".join(f'{d},{name},{close},"Société\nà ""b""\n"\n' for d, name, close in ROWS),
        "date,AAA,BBB,NA,0700\n"
        + "".join(f"{day:%d/%m/%Y},{n}.1,{n}.2,{n}.3,{n}.4\n" for n, day in enumerate(DAYS, 1)),
        ",AAA,BBB,NA,0700\nDates,Last,Last,Last,Last\n"
        + "".join(f"{day},{n}.1,{n}.2,{n}.3,{n}.4\n" for n, day in enumerate(DAYS, 1)),
        as_parquet([(day, name, float(close)) for day, name, close in ROWS]),
    ],
    ids=["plain", "utf-16", "returns", "footer", "joined", "gzip", "shuffled", "quoted", "wide", "stacked", "parquet"],
)
def test_every_form_gives_the_clean_result(content):
    assert closes(content) == EXPECTED


def test_a_late_row_is_named_by_its_number():
    assert refusal("closes", LONG + "2025-01-01,AAA,x\n").startswith("closes.csv, row 1042, column 'close'")
    assert refusal("closes", LONG + "2025-01-01,AAA,1,2\n").startswith("closes.csv, row 1042: has a cell in column 4")
    assert refusal("closes", LONG + "2025-01-01,ZZZ,1\n").startswith("closes.csv, row 1042: unknown instrument")
    assert refusal("closes", LONG + "2025-01-01,AAA").startswith("closes.csv, row 1042: the file ends")
    assert refusal("closes", LONG + "2024-01-01,BBB,7\n").startswith("closes.csv, rows 3 and 1042: BBB has two")
    assert "row 1042" in refusal("closes", LONG.encode() + b"2025-01-01,\xff,1\n", encoding="utf-8")
    assert "row 1041, column 'close'" in refusal("closes", as_parquet([*ROWS, (DAYS[0], "AAA", "x")]))
    found = delivered("closes", LONG).facts(START, KNOWN, POSITIONS)
    assert (found.locate(found.events[-1], "NA"), found.readings[0].rows) == ("closes.csv, row 1040", 1040)


def test_the_last_row_settles_the_date_order_and_the_decimal_mark_for_the_first():
    rows = "".join(
        f"0{month}/0{day}/{year};1.234\n" for year in range(2000, 2012) for month in (1, 2, 3) for day in range(1, 10)
    )
    content = "date;AAA\n" + rows * 3
    assert "--decimal" in refusal("closes", content)
    assert closes(content + "01/13/2024;1.234,5\n")["2000-01-02", "AAA"] == "1234"
    assert closes(content + "13/01/2024;1.5\n")["2000-02-01", "AAA"] == "1.234"


def test_notes_count_the_rows_of_all_batches():
    gaps = LONG.replace(",1.2\n", ",\n").replace(",260.2\n", ",\n")
    assert offered("closes", gaps).notes == ["closes.csv: no close in 2 of its rows, the first being row 3"]


def test_other_kinds_are_read_from_all_batches():
    events = facts("review_data", LONG.replace("close", "score"))
    assert {(str(each.day), name): row["score"] for each in events for name, row in each.values.items()} == EXPECTED
    paid = facts("actions", LONG.replace("close", "amount"), constants={"type": "dividend"})
    assert {(str(each.day), each.action.instrument): str(each.action.amount) for each in paid} == EXPECTED


def test_a_long_history_that_gave_up_its_figures_gives_the_same_facts_again(monkeypatch):
    monkeypatch.setattr(delivery, "LONG_HISTORY", 100)
    files = delivered("closes", LONG)
    first, second = (files.facts(START, KNOWN, POSITIONS) for _ in range(2))
    assert first.events == second.events
    assert (len(first.events), first.locate(first.events[0], "NA")) == (260, "closes.csv, row 4")
    assert closes(shuffled()) == EXPECTED


def test_dividends_on_the_same_terms_are_each_a_whole_event_of_their_own():
    rows = "2024-01-16,NA,dividend,1\n2024-01-15,NA,special_dividend,1\n2024-01-15,aaa,dividend,1\n"
    events = facts("actions", f"ex_date,instrument,type,amount\n{rows}2024-01-15,NA,dividend,1.0\n{rows}")
    assert [(each.day.day, each.action.instrument, each.action.type) for each in events] == [
        (15, "AAA", "dividend"),
        (15, "NA", "special_dividend"),
        (15, "NA", "dividend"),
        (16, "NA", "dividend"),
    ]
    anew = [type(each).model_validate_json(each.model_dump_json()) for each in events]
    assert [(each, each.action.key) for each in events] == [(each, each.action.key) for each in anew]
