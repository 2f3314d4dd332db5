import lzma

import pytest

from ledger.intake.formats import delimited
from tests.intake.files import closes, delivered, facts, offered, refusal

CLEAN = "date,instrument,close\n2024-01-15,AAA,65.015\n2024-01-16,AAA,66.5\n"
EXPECTED = {("2024-01-15", "AAA"): "65.015", ("2024-01-16", "AAA"): "66.5"}
NAMES = "instrument,currency,country,name\nX,EUR,FR,{}\n"


@pytest.fixture(autouse=True, params=["small", "large"])
def _by_either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(delimited, "LARGE", 0)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.upper(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",AAA", ', "AAA"'),
        CLEAN.replace("AAA", '="AAA"'),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Prices, daily, in euros\nDate:,2024-01-17\n\xa0\n" + CLEAN,
        CLEAN + CLEAN,
        CLEAN + "\nTotal,,131.515\nSource: the exchange, all rights reserved\n(2 rows)\n",
        CLEAN + "These prices are delayed by a quarter of an hour.\n",
        ",date,instrument,close\n0,2024-01-16,AAA,66.50\n1,2024-01-15,AAA,65.015\n",
    ],
)
def test_every_ordinary_form_gives_the_clean_result(text):
    assert closes(text) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_accents_survive_each_encoding(encoding):
    (event,) = facts("instruments", NAMES.format("Société Müller Børs").encode(encoding))
    assert event.instruments[0].name == "Société Müller Børs"


@pytest.mark.parametrize(("name", "encoding"), [("Газпром", "cp1251"), ("Spółka", "cp1250"), ("Société", "cp850")])
def test_another_code_page_must_be_named(name, encoding):
    content = NAMES.format(name).encode(encoding)
    assert "row 2" in refusal("instruments", content)
    assert "--encoding" in refusal("instruments", content)
    assert facts("instruments", content, encoding=encoding)[0].instruments[0].name == name


def test_rows_are_numbered_as_an_editor_shows_them():
    message = refusal("closes", "Prices\n\ndate,instrument,close\n\n2024-01-15,AAA,oops\n")
    assert message == "closes.csv, row 5, column 'close': 'oops' is not a number"


@pytest.mark.parametrize(
    "last_row",
    [
        "2024-01-1x,AAA,67",
        ",AAA,67",
        ",,67",
        "2024-01-17 AAA 67",
        "2024-01-17;AAA;67",
        "Total,AAA,67",
        "date to be announced,BBB,",
        "#REF!,BBB,67",
        "2024-01",
        "2024-01-17,AAA,67,5",
        '2024-01-17,"AAA,67',
    ],
)
def test_a_damaged_last_row_is_not_a_footer(last_row):
    assert "row 4" in refusal("closes", f"{CLEAN}{last_row}\n")


def test_a_skipped_footer_is_noted():
    assert offered("closes", CLEAN + "Source: us\n").notes == [
        "closes.csv: skipped the footer from row 4, 'Source: us'"
    ]


def test_a_company_called_total_is_not_a_footer():
    (event,) = facts("instruments", "instrument,currency,country\nX,EUR,FR\nTotal,EUR,FR\n")
    assert [each.id for each in event.instruments] == ["X", "Total"]


def test_a_download_that_broke_off_is_refused():
    assert "row 4: the file ends in the middle" in refusal("closes", CLEAN + "2024-01-17,AAA")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("<!DOCTYPE html><html>", "web page"),
        (lzma.compress(CLEAN.encode()), "compressed"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 and no more", "not a readable Excel workbook"),
        (b"PAR1 and no more", "not a readable Parquet file"),
        ("2024-01-15,AAA,65\n2024-01-16,AAA,66\n", "no column gives the date"),
    ],
)
def test_what_is_not_a_table_is_named(content, cause):
    assert cause in refusal("closes", content)


def test_the_reading_tells_how_a_file_was_understood():
    text = "Cours\nDate;Dernier;Plus Haut;Clôture ajustée\n15/01/2024;65,1;66;60\n"
    (reading,) = delivered("closes", {"AAA.txt": text.encode("cp1252")}).readings
    assert reading._asdict() == {
        "file": "AAA.txt",
        "kind": "closes",
        "format": "text",
        "encoding": "cp1252",
        "separator": "semicolon",
        "decimal": "comma",
        "date_order": "day-first",
        "header_row": 2,
        "columns": "Date -> date, Dernier -> close, instrument = AAA",
        "ignored": "Plus Haut, Clôture ajustée",
        "rows": 1,
    }
