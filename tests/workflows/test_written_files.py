"""Composition files for funds, and text that must not become a formula."""

import csv
import io
import zipfile

import pytest

from ledger.output.formats import csv_line, to_csv
from tests.builders import CODE, figures
from tests.workflows.stories import action, and_selection, march

FORMULA_NAMES = "instrument,currency,country,name\nA,EUR,FR,=1+1\nB,EUR,DE,@SUM(1)\nC,EUR,FR,Cedar"


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_the_opening_file_has_the_nights_rebalance_and_actions(desk, tmp_path):
    split = action(11, "C", "split", ratio=2)
    desk.publish(series=["PR", "NTR", "AR"], selections=and_selection(6, 8, C=1), actions=split)
    closing, opening = desk.ledger.composition_files(CODE, tmp_path / "out")
    assert (closing.name, opening.name) == ("T_2024-03-08_close.csv", "T_2024-03-11_open.csv")
    held = [(each["series"], each["instrument"], each["shares"], each["price"]) for each in rows(closing)]
    assert held == [(series, *each) for series in ("PR", "NTR") for each in (("A", "5", "104"), ("B", "10", "53"))]
    first, _ = rows(opening)
    assert (first["instrument"], first["price"], float(first["weight"])) == ("C", "11.5", 1)
    assert float(first["shares"]) == pytest.approx(1050 / 11.5)


def test_the_files_of_an_earlier_day_can_be_written_again(local, tmp_path):
    local.publish()
    closing, opening = local.ledger.composition_files(CODE, tmp_path / "out", march(5))
    assert [each["price"] for each in rows(closing)] == [each["price"] for each in rows(opening)] == ["102", "50"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", " =1", "\t1", "\uff1d1"])
def test_in_csv_text_that_starts_like_a_formula_gets_an_apostrophe(text):
    assert next(csv.reader([csv_line([text, *figures("-1.5"), -2])])) == [f"'{text}", "-1.5", "-2"]


def test_names_and_reasons_stay_text_in_csv(local, tmp_path):
    local.publish(instruments=FORMULA_NAMES)
    local.ledger.record_discretion(CODE, reason="=2+2")
    closing, _ = local.ledger.composition_files(CODE, tmp_path / "out")
    assert [each["name"] for each in rows(closing)] == ["'=1+1", "'@SUM(1)"]
    assert ",'=2+2," in to_csv(local.ledger.changelog(CODE))


def test_names_stay_text_in_excel(local, tmp_path):
    local.publish(instruments=FORMULA_NAMES)
    closing, _ = local.ledger.composition_files(CODE, tmp_path / "out", excel=True)
    for content in (closing.read_bytes(), local.ledger.workbook(CODE)):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            assert b"<t>=1+1</t>" in book.read("xl/sharedStrings.xml")
            assert not any(b"1+1" in book.read(name) for name in book.namelist() if "worksheets" in name)


@pytest.mark.parametrize("words", [("export", CODE), ("explain", CODE, "--workbook")])
def test_no_output_takes_the_place_of_a_ledger(cli, local, words):
    local.publish()
    assert "is a database, and is not overwritten" in cli(*words, local.db).stderr
    assert local.ledger.verify(CODE).ok
