import gzip
import hashlib
import io
import zipfile

import pytest

from ledger.domain.errors import InputError
from ledger.intake.delivery import read_delivery
from ledger.intake.formats import opening
from ledger.intake.options import ReadOptions
from tests.intake.files import KNOWN, POSITIONS, START, closes, delivered, facts, offered, refusal, write

CLEAN = "date,instrument,close\n2024-01-15,AAA,65.015\n2024-01-16,AAA,66.5\n"
EXPECTED = {("2024-01-15", "AAA"): "65.015", ("2024-01-16", "AAA"): "66.5"}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def days_at(given, folder=None):
    events = read_delivery(folder, {"closes": given}, ReadOptions()).facts(START, KNOWN, POSITIONS).events
    return [str(event.day) for event in events if event.kind == "closes"]


@pytest.mark.parametrize(
    "files",
    [
        {"prices.csv.gz": gzip.compress(CLEAN.encode("utf-16"))},
        {"prices.csv": gzip.compress(CLEAN[:30].encode()) + gzip.compress(CLEAN[30:].encode())},
        {"AAA.csv.gz": gzip.compress(b"date,close\n2024-01-15,65.015\n2024-01-16,66.5\n")},
        {"prices.zip": zipped({"data/prices.csv": CLEAN, "__MACOSX/data/._prices.csv": "\0"})},
        {"prices.zip": zipped({"prices.csv.gz": gzip.compress(CLEAN.encode())})},
        {"days.zip": zipped({"20240115.csv": "ticker,close\nAAA,65.015\n", "20240116.csv": "id,close\nAAA,66.5\n"})},
    ],
)
def test_a_packed_file_gives_what_it_holds(files):
    assert closes(files) == EXPECTED


def test_the_source_is_the_file_as_delivered_and_an_error_names_the_member():
    content = zipped({"prices.csv": CLEAN, "terms.pdf": "%PDF"})
    delivery = delivered("closes", {"p.zip": content})
    found, digest = delivery.facts(START, KNOWN, POSITIONS), hashlib.sha256(content).hexdigest()
    assert (found.events[0].source.name, found.readings[0].format) == ("p.zip", "text in zip")
    assert found.notes == ["p.zip: not read, as they are not tables: 'terms.pdf'"]
    kept = delivery.source_files(found.events, len(content))
    assert {key: b"".join(file.pieces(7)) for key, file in kept.items()} == {digest: content}
    assert not delivery.source_files(found.events, len(content) - 1)
    assert not delivery.source_files([], len(content))
    assert refusal("closes", {"p.zip": zipped({"a.csv": CLEAN + "x,AAA,1\n"})}).startswith("p.zip/a.csv, row 4")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(CLEAN.encode())[:-9], "damaged or incomplete"),
        (gzip.compress(CLEAN.encode())[:-8] + bytes(8), "damaged or incomplete"),
        (zipped({"a.csv": CLEAN})[:-10], "damaged or incomplete"),
        (zipped({"a.csv": CLEAN}, zipfile.ZIP_STORED).replace(b"66.5", b"67.5"), "damaged or incomplete"),
        (zipped({"content.xml": ""}), "save it as .xlsx or CSV"),
        (zipped({"a.csv": CLEAN}, zipfile.ZIP_BZIP2), "unpack it first"),
        (gzip.compress(gzip.compress(gzip.compress(b"a"))), "more than two levels deep"),
    ],
    ids=range(7),
)
def test_a_faulty_archive_is_named(content, cause):
    assert cause in refusal("closes", content)


@pytest.mark.parametrize(
    "name",
    ["px_20240115.csv", "2024-01-15.csv", "cm15JAN2024bhav.csv", "full_15012024.csv", "px_20240115173000.csv"],
)
def test_a_file_of_one_day_has_its_date_in_its_name(name):
    assert closes({name: "ticker,close\nAAA,10\n"}) == {("2024-01-15", "AAA"): "10"}
    assert str(facts("fx", {name: "pair,rate\nEUR/USD,1.1\n"})[0].day) == "2024-01-15"


def test_a_date_in_a_name_is_never_a_guess():
    rows = "ticker,close\nAAA,10\n"
    assert "--date-order" in refusal("closes", {"px_01022024.csv": rows})
    assert list(closes({"px_01022024.csv": rows}, date_order="day-first")) == [("2024-02-01", "AAA")]
    assert "no column gives the date" in refusal("closes", {"px_20240101_20240115.csv": rows})
    assert "--column 'Giorno=date'" in refusal("closes", {"px_20240116.csv": "Giorno,id,close\n2024-01-15,AAA,1\n"})
    assert closes({"px_20240131.csv": CLEAN}) == EXPECTED


def test_a_folder_or_a_pattern_stands_for_its_files(tmp_path):
    write(tmp_path, {f"days/2024-01-{day}/px.csv": "ticker,close\nAAA,10\n" for day in (15, 16, 22)})
    assert days_at([tmp_path / "days"]) == ["2024-01-15", "2024-01-16", "2024-01-22"]
    assert days_at([str(tmp_path / "days/2024-01-1?/*.csv")]) == ["2024-01-15", "2024-01-16"]
    with pytest.raises(InputError, match="no file fits this pattern"):
        days_at([tmp_path / "*.xlsx"])


def test_a_file_given_beside_its_folder_is_not_called_unread(tmp_path):
    paths = write(tmp_path, {"vendor.csv": CLEAN, "fx.csv.gz": gzip.compress(b"date,EUR/USD\n2024-01-15,1.1\n")})
    found = read_delivery(tmp_path, {"closes": paths[:1]}, ReadOptions()).facts(START, KNOWN, POSITIONS)
    assert ([event.kind for event in found.events], found.notes) == (["fx", "closes", "closes"], [])


def test_the_same_remark_on_many_files_is_made_once():
    files = {f"202401{day}.csv": "ticker,close\nAAA,10\nSource: us\n" for day in range(15, 20)}
    assert offered("closes", files).notes == [
        "20240115.csv and 4 more files: skipped the footer from row 3, 'Source: us'"
    ]


def test_a_large_file_that_changes_while_it_is_read_is_refused(tmp_path):
    (path,) = write(tmp_path, {"closes.csv": CLEAN})
    file = opening.open_input(path, "closes", largest_held=0).file
    with file.reading():
        pass
    assert b"".join(file.pieces(7)) == CLEAN.encode()
    with pytest.raises(InputError, match="changed while"), file.reading():
        path.write_text(CLEAN + "2024-01-17,AAA,67\n")
    with pytest.raises(InputError, match="changed while"):
        list(file.pieces(7))
