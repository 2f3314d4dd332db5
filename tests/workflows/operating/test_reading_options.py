"""Reading options and profiles, by every way in which files arrive."""

import gzip
import hashlib
import json
import shlex
import shutil
import tomllib

import pytest

from ledger.api import InputError, NotFoundError
from tests.builders import CODE, figures
from tests.shared import SHARED, needs_shared
from tests.web.visitors import Site

DAILY = "SYMBOL;SERIES;PRC\nA;EQ;{}\nA;P1;85\nB;EQ;53\nC;EQ;0\nOTHER;EQ;-1\n"
FLAGS = ("--where", "SERIES=EQ", "--column", "PRC=close", "--missing", "0", "--skip-unknown")
OPTIONS = {"where": {"SERIES": "EQ"}, "columns": {"PRC": "close"}, "missing": "0", "skip_unknown": True}


@pytest.fixture(autouse=True)
def profiles(tmp_path, monkeypatch):
    monkeypatch.setenv("INDEX_LEDGER_PROFILES", str(tmp_path / "profiles"))
    return tmp_path / "profiles"


def daily(desk, day, close):
    return desk.file(DAILY.format(close), f"bhav_{day}.csv")


def save(desk):
    desk.ledger.load(CODE, closes=daily(desk, "13032024", "1,5"), dry_run=True, save_profile="nse", **OPTIONS)


def test_a_dry_run_writes_a_profile_that_reads_the_next_days_folder(cli, local, profiles):
    local.publish()
    events = local.ledger.status(CODE).events
    saved = cli("load", CODE, "--closes", daily(local, "13032024", "1,5"), *FLAGS, "--dry-run", "--save-profile", "nse")
    assert "--profile nse" in saved.stderr
    assert local.ledger.status(CODE).events == events
    (rule,) = tomllib.loads((profiles / "nse.toml").read_text("utf-8"))["files"]
    assert (rule["pattern"], rule["kind"], rule["where"]) == ("bhav_*.csv", "closes", {"SERIES": ["EQ"]})
    assert json.loads(cli("profiles", "--format", "json").stdout)[0]["flags"] == (
        "--column PRC=close --date-order day-first --decimal comma --skip-unknown --where SERIES=EQ --missing 0"
    )
    # Alone, neither this file's date nor its figure could be read.
    assert cli("load", CODE, daily(local, "11032024", "106,000").parent, "--profile", "nse").exit_code == 0
    assert local.ledger.run(CODE).levels == {"PR": 5 * 106 + 10 * 53}


def test_a_profile_serves_corrections_and_many_indices(local):
    local.publish()
    local.publish(code="U")
    save(local)
    loaded = local.ledger.load_many(closes=daily(local, "11032024", "106"), profile="nse")
    assert [each.status for each in loaded] == ["done", "done"]
    right = daily(local, "08032024", "106")
    proposal = local.ledger.propose_correction(CODE, closes=right, profile="nse", reason="revised")
    local.reviewer.approve_correction(CODE, proposal.id, reason="confirmed")
    assert local.levels() == figures("1000 1010 1030 1020 1060")
    assert local.ledger.source_file(hashlib.sha256(right.read_bytes()).hexdigest()) == right.read_bytes()


def test_a_faulty_row_stops_only_the_indices_that_take_it(local):
    local.start()
    local.create(code="U")
    local.load("U", instruments="instrument,currency,country\nA,EUR,FR")
    ours, theirs = local.ledger.load_many(closes=local.file("date,A,B\n2024-03-11,106,oops"))
    assert "row 2, column 'B'" in ours.detail
    assert (theirs.status, theirs.detail) == ("done", "recorded closes (1)")
    with pytest.raises(InputError, match="no column gives the date"):
        local.ledger.load_many(closes=local.file("when,A\n2024-03-11,106"))


def test_an_upload_takes_every_option_and_is_kept_as_delivered(local):
    local.publish()
    save(local)
    operator, address = Site(local).script("operator"), f"/api/indices/{CODE}/load"
    content = gzip.compress(b"EQ,A,1710187200,106\nP1,A,1710187200,85\nEQ,B,1710187200,53\nEQ,C,1710187200,0\n")
    form = {"headings": "series,id,time,close", "where": "series=EQ", "missing": "0", "time_zone": "Europe/Paris"}
    assert operator.post(address, data=form, files={"closes": ("px.gz", content)}).json()["events"] == 1
    assert local.ledger.source_file(hashlib.sha256(content).hexdigest()) == content
    files = {"closes": ("bhav_12032024.csv", DAILY.format(108))}
    assert operator.post(address, data={"profile": "nse"}, files=files).json()["events"] == 1
    assert operator.post(address, data={"profile": "../nse"}, files=files).status_code == 400
    local.ledger.run(CODE)
    assert local.levels()[-2:] == figures("1060 1070")
    too_many = operator.post(address, files=[("closes", (f"{at}.csv", "")) for at in range(1001)])
    assert (too_many.status_code, "1000" in too_many.text) == (400, True)


def test_saving_adds_to_a_profile_and_keeps_no_date(local):
    local.start()
    save(local)
    holdings = local.file("ticker,weight\nA,1", "fund 2024-03-15.csv")
    days = {"selection_date": "2024-03-15", "rebalance_date": "2024-03-15"}
    local.ledger.load(CODE, selections=holdings, constants=days, dry_run=True, save_profile="nse")
    stocks = [local.file("date,close\n2024-03-11,1", f"{name} prices.csv") for name in "ABCD"]
    local.ledger.load(CODE, closes=stocks, skip_unknown=True, dry_run=True, save_profile="nse")
    assert [row[1:] for row in local.ledger.profiles()][:2] == [
        ("* prices.csv", "closes", "--skip-unknown"),
        ("fund *.csv", "selections", ""),
    ]
    assert len(local.ledger.profiles()) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[files", "nse.toml"),
        ('pattern = "*"', r"a \[\[files\]\] table"),
        ('[[files]]\npattern = "*"\nkind = "prices"', "a kind: instruments"),
        ('[[files]]\npattern = "*"\nkind = "closes"\nmising = 0', "did you mean 'missing'"),
        ('[[files]]\npattern = "*"\nkind = "closes"\ncolumns = 3', "columns"),
        ('[[files]]\npattern = "*"\nkind = "closes"\nencoding = "klingon"', "'klingon' is unknown"),
    ],
)
def test_a_faulty_profile_is_named(local, profiles, text, cause):
    local.create()
    profiles.mkdir()
    (profiles / "nse.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause):
        local.ledger.load(CODE, closes=daily(local, "20240311", 1), profile="nse")
    assert "nse.toml" in local.ledger.profiles().notes[0]
    with pytest.raises(NotFoundError, match="did you mean 'nse'"):
        local.ledger.load(CODE, closes=daily(local, "20240311", 1), profile="nsee")


def test_a_preview_shows_each_column_even_of_a_file_that_is_not_understood(local):
    prices = local.file("Ticker,Date,Chiusura\nA,2024-03-11,106", "vendor.csv")
    rates = local.file("date,base,quote,rate\n2024-03-11,EUR,USD,1.1", "other.csv")
    unclear, clear = local.ledger.preview_files([prices, rates])
    assert (clear.kind, clear.problem, clear.reading.rows) == ("fx", None, 1)
    assert (unclear.kind, unclear.reading, unclear.columns[2]) == ("closes", None, ("Chiusura", "", ("106",)))
    assert "no column gives the close" in unclear.problem
    assert "close" in unclear.choices
    (mapped,) = local.ledger.preview_files(prices, kind="closes", columns={"Chiusura": "close"})
    assert [each.meaning for each in mapped.columns] == ["instrument", "date", "close"]
    assert "PDF" in local.ledger.preview_files(local.file("%PDF-1.7"))[0].problem


@needs_shared
@pytest.mark.parametrize("case", sorted(SHARED.glob("reports/files/*")), ids=lambda path: path.name)
def test_a_file_that_once_went_wrong_gives_its_result(case, cli, local, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(case, tmp_path / "case"))
    expected, said = tomllib.loads((case / "expect.toml").read_text("utf-8")), ""
    code = local.ledger.create("guideline.toml").code
    for command in expected.get("commands", ["load CODE .", "run CODE"]):
        said += cli(*shlex.split(command.replace("CODE", code))).output
    levels = cli("levels", code, "--format", "csv").stdout.splitlines()
    assert levels[-1:] == [expected.get("last_levels")] or expected["or_says"] in said
