import io
from datetime import date
from decimal import Decimal

import pytest

from ledger.domain.errors import InputError
from ledger.intake.levels_file import read_levels
from ledger.intake.options import ReadOptions
from ledger.intake.ticks import Tick, read_ticks
from tests.intake.files import write

DAY = date(2024, 1, 15)


def levels(folder, text):
    return read_levels(write(folder, {"levels.csv": text})[0], ReadOptions())


def ticks(text):
    return list(read_ticks(io.BytesIO(text.encode()), "feed"))


@pytest.mark.parametrize(
    "text",
    [
        "Our index\nDatum;Name;PR;GTR\n16.01.2024;x;;\n15.01.2024;x;1.000,25;1.100,50\n",
        "date,series,level\n2024-01-15,PR,1000.25\n2024-01-15,GTR,1100.5\n",
    ],
)
def test_outside_levels_are_read_by_series(tmp_path, text):
    assert levels(tmp_path, text) == {"PR": {DAY: Decimal("1000.25")}, "GTR": {DAY: Decimal("1100.5")}}


def test_two_levels_for_a_day_are_refused(tmp_path):
    with pytest.raises(InputError, match="rows 2 and 3: PR has two levels"):
        levels(tmp_path, "date,PR\n2024-01-15,1\n2024-01-15,2\n")


def test_ticks_are_read_with_or_without_headings():
    assert ticks("09:00:01,NA,65.015\n") == [Tick("09:00:01", "NA", Decimal("65.015"), 1)]
    assert ticks("\ufeffKurs;Zeit;Symbol\r\n\r\n1,0950;09:00;EUR/USD\r\nN/A;09:01;NA\r\n") == [
        Tick("09:00", "EUR/USD", Decimal("1.095"), 3)
    ]


def test_a_tick_is_given_before_the_next_line_is_read():
    stream = io.BytesIO(b"09:00,A,1\n09:01,A,2\n")
    next(read_ticks(stream, "feed"))
    assert stream.tell() == len(b"09:00,A,1\n")


@pytest.mark.parametrize("line", ["09:01,A,oops", "09:01,A,0", "09:01,A", "09:01,A,1,5", ",A,1", '09:01,A,"1,234"'])
def test_a_bad_tick_is_refused_with_its_row(line):
    with pytest.raises(InputError, match="feed, row 2"):
        ticks(f"time,instrument,price\n{line}\n")
