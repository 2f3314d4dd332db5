import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import polars as pl
import pytest

from tests.intake.files import closes, refusal

UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
from ledger.domain.errors import InputError
from ledger.intake.delivery import read_delivery
from ledger.intake.options import ReadOptions
for path in sys.argv[1:]:
    try:
        read_delivery(None, {"review_data" if path.endswith("review.csv.gz") else "closes": [path]}, ReadOptions())
    except InputError as error:
        print(error)
"""


def workbook(cell):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[cell] = "date", 1
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_oversized_files_are_refused_quickly_under_a_memory_cap(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(3 << 30)
    (tmp_path / "line.csv").write_text("date," + "A" * (2 << 20))
    (tmp_path / "wide.csv").write_text("date" + ",A" * 30_000 + "\n")
    (tmp_path / "ragged.csv").write_text("date" + ",A" * 20_000 + "\n" * 100_000)
    (tmp_path / "late.csv").write_text("date,A\n" + "1,1\n" * 9_000 + "," * 20_000 + "\n")
    (tmp_path / "corner.xlsx").write_bytes(workbook("XFD1048576"))
    (tmp_path / "packed.xlsx").write_bytes(workbook("A2"))
    with (
        zipfile.ZipFile(tmp_path / "packed.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        part.writelines([bytes(1 << 20)] * 513)
    pl.select(pl.repeat(None, 2_000_000, dtype=pl.Boolean).alias(str(at)) for at in range(101)).write_parquet(
        tmp_path / "tall.parquet"
    )
    expected = {
        "huge.csv": "limit of 2 GiB",
        "line.csv": "limit of 1 MiB",
        "wide.csv": "limit is 20,100",
        "ragged.csv": "limit is 200,000,000 cells",
        "late.csv": "limit is 10,000,000 missing cells",
        "corner.xlsx": "limit is 20,000,000 cells",
        "packed.xlsx": "limit of 512 MiB",
        "tall.parquet": "limit is 200,000,000 cells",
    }
    check_refusals(tmp_path, expected)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_a_small_file_that_unpacks_to_more_than_the_memory_is_refused(tmp_path):
    def packed(start, row, mebibytes):
        return gzip.compress(start) + gzip.compress(row * ((1 << 20) // len(row))) * mebibytes

    (tmp_path / "lines.csv.gz").write_bytes(packed(b"date,A\n", b"\n", 3000))
    (tmp_path / "records.json.gz").write_bytes(packed(b"[", b"{},", 3000))
    (tmp_path / "review.csv.gz").write_bytes(packed(b"date,id,a,b,c,d,e,f\n", b"1,A,1,1,1,1,1,1\n", 60))
    with zipfile.ZipFile(tmp_path / "members.zip", "w") as archive:
        for name in "ab":
            archive.writestr(f"{name}.csv", "")
            archive.getinfo(f"{name}.csv").file_size = 1200 << 20
    long_text = pl.Series(["x" * 100_000], dtype=pl.Categorical).gather([0] * 100_000)
    long_text.to_frame("date").write_parquet(tmp_path / "texts.parquet", statistics=False)
    with (
        zipfile.ZipFile(io.BytesIO(workbook("A2"))) as plain,
        zipfile.ZipFile(tmp_path / "shared.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        cells = f"""<worksheet><sheetData>{'<row><c t="s"><v>0</v></c></row>' * 30_000}</sheetData></worksheet>"""
        ours = {
            "xl/sharedStrings.xml": f"<sst><si><t>{'x' * 300_000}</t></si></sst>",
            "xl/worksheets/sheet1.xml": cells,
        }
        for name, content in ({name: plain.read(name) for name in plain.namelist()} | ours).items():
            archive.writestr(name, content)
    expected = dict.fromkeys(["records.json.gz", "review.csv.gz", "texts.parquet", "shared.xlsx"], "MiB is free")
    assert all(path.stat().st_size < 4 << 20 for path in tmp_path.iterdir())
    check_refusals(tmp_path, expected | {"lines.csv.gz": "limit is 200,000,000 cells", "members.zip": "limit of 2 GiB"})


def check_refusals(folder, expected):
    command = [sys.executable, "-c", UNDER_A_CAP, *(folder / name for name in expected)]
    said = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout.splitlines()
    for (name, limit), message in zip(expected.items(), said, strict=True):
        assert name in message
        assert limit in message


def test_a_close_may_have_eighteen_digits():
    assert list(closes("date,AAA\n2024-01-15,123456789.123456789\n").values()) == ["123456789.123456789"]


@pytest.mark.parametrize(
    ("figure", "limit"),
    [
        ("1234567890.123456789", "limit of 18 digits"),
        ("1e-25", "24 decimals"),
        ("1e999999999999999999999", "exponent"),
        ("1" * 41, "limit of 40 digits"),
        ("1" * 5000, "is not a number"),
    ],
    ids=lambda text: text[:20],
)
def test_a_figure_beyond_the_limits_is_refused_in_few_words(figure, limit):
    message = refusal("closes", f"date,AAA\n2024-01-15,{figure}\n")
    assert limit in message
    assert len(message) < 200


def test_an_index_has_at_most_twenty_thousand_instruments():
    text = "instrument,currency,country\n" + "".join(f"S{at},EUR,FR\n" for at in range(20_000))
    assert "20,004 instruments, and the limit is 20,000" in refusal("instruments", text)


def test_a_long_text_is_refused():
    assert "limit of 1,000 characters" in refusal("review_data", f"date,instrument,x\n2024-01-15,AAA,{'a' * 1001}\n")
