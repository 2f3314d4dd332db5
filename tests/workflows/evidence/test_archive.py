"""The archive that an auditor is handed."""

import csv
import hashlib
import io
import json
import re
import subprocess
import sys
import zipfile
from decimal import Decimal
from html import unescape

import openpyxl
import pytest
from freezegun import freeze_time

from ledger.api import FaultError, InputError, Ledger
from ledger.workflows.evidence.sample import SourceOfFacts
from tests.builders import CODE, TWO_STOCKS, Desk
from tests.workflows.stories import action, amend, and_selection, closes, march, number_of, together
from tests.workflows.tampering import forge, store_as

HOSTILE = "=1+1 <script>alert(1)</script>"


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_of(members, name, *columns):
    rows = csv.DictReader(io.StringIO(members[name].decode()))
    return [tuple(row[each] for each in columns) for row in rows]


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """A week with something for every list, and its evidence for 5 to 8 March."""
    folder = tmp_path_factory.mktemp("audited")
    desk = Desk(str(folder / "ledger.db"), folder)
    with freeze_time("2024-03-08 18:00") as clock:
        dividends = (action(day, name, "dividend", amount=1) for day, name in ((5, "A"), (6, "B"), (6, "C"), (11, "A")))
        in_cents = TWO_STOCKS["closes"].replace("100,52,22", "10000,52,22").replace("53,23", "53,2300")
        desk.start(closes=in_cents, actions=together(*dividends), selections=and_selection(5, 6, A=0.5, C=0.5))
        desk.load(actions=action(5, "A", "dividend", amount=2))
        desk.ledger.load(CODE, void=desk.ledger.events(CODE, kinds=["action"], instrument="B")[0].number, reason="no")
        assert desk.ledger.run(CODE).held
        desk.load(closes=closes(7, A=100))
        assert desk.ledger.run(CODE).held
        desk.ledger.run(CODE, accept=HOSTILE)
        desk.correct(closes=closes(5, A=104))
        amend(desk, "[rebalance]\nfee = 0.001", march(11))
        desk.ledger.record_discretion(CODE, march(7), reason="the auction was late")
        desk.ledger.accounts.add_user("auditor", role="auditor", password="a long enough password")
        clock.move_to("2024-03-20")
        desk.ledger.accounts.revoke_user("auditor")
        evidence = desk.ledger.evidence(CODE, folder / "evidence.zip", march(5), march(8), seed=7, sample=2)
    with desk.ledger:
        yield desk, evidence, members_of(evidence.path)


def test_the_lists_have_all_of_the_period_and_nothing_else(audited):
    _, evidence, members = audited
    assert evidence.ok, evidence.fault
    levels = rows_of(members, "lists/levels.csv", "day", "level", "first_published")
    assert (len(levels), levels[0]) == (4, ("2024-03-05", "1020.00", "1010.00"))
    assert rows_of(members, "lists/holds.csv", "day", "subject", "outcome", "accepted_by") == [
        ("2024-03-07", "A", "mended", ""),
        ("2024-03-08", "C", "accepted", "operator"),
    ]
    assert rows_of(members, "lists/rebalances.csv", "day", "added", "deleted") == [("2024-03-06", "C", "B")]
    assert rows_of(members, "lists/actions.csv", "instrument", "terms", "component", "status") == [
        ("A", "amount 1", "yes", "superseded"),
        ("A", "amount 2", "yes", "in force"),
        ("B", "amount 1", "yes", "voided"),
        ("C", "amount 1", "no", "in force"),
    ]
    assert rows_of(members, "lists/corrections.csv", "id", "decided_by", "treatment") == [("1", "reviewer", "restate")]
    assert rows_of(members, "lists/amendments.csv", "day", "decided_by") == [("2024-03-11", "reviewer, chair")]
    assert rows_of(members, "lists/discretion.csv", "kind") == [("withdrawal",), ("discretion",)]
    assert rows_of(members, "lists/users-and-tokens.csv", "change", "user_name") == [("user added", "auditor")]


def test_every_row_is_tied_to_the_seal_and_every_file_to_its_checksum(audited):
    desk, evidence, members = audited
    with zipfile.ZipFile(io.BytesIO(members["pack.zip"])) as pack:
        hashes = [json.loads(line)["hash"] for line in pack.open("events.jsonl")]
    seal = json.loads(members["seal.json"])
    assert seal["head"] == hashes[-1] == evidence.head == desk.ledger.status(CODE).head
    for name in evidence.rows.keys() - {"users-and-tokens"}:
        assert all(hashes[int(at) - 1] == each for at, each in rows_of(members, f"lists/{name}.csv", "event", "hash"))
    sums = dict(reversed(line.split("  ")) for line in members["SHA256SUMS"].decode().splitlines())
    assert sums == {name: hashlib.sha256(each).hexdigest() for name, each in members.items() if name != "SHA256SUMS"}


def test_the_sample_follows_from_the_seed_as_the_page_says(audited):
    _, evidence, _ = audited
    lowest = sorted(map(march, (5, 6, 7, 8)), key=lambda day: hashlib.sha256(f"7:{day}".encode()).hexdigest())[:2]
    assert evidence.sample == tuple(sorted(lowest))


def test_each_sampled_day_has_its_workbook_and_the_very_files_behind_it(audited):
    desk, evidence, members = audited
    delivered = {hashlib.sha256(each.read_bytes()).hexdigest(): each.read_bytes() for each in desk.folder.glob("*/*")}
    for day in evidence.sample:
        book = openpyxl.load_workbook(io.BytesIO(members[f"sample/{day}/PR.xlsx"]), data_only=True)
        assert dict(book["Level"].values)["Recalculated level"] == float(desk.ledger.levels(CODE).series("PR")[day])
        sources = [
            each[1:] for each in rows_of(members, "sample/sources.csv", "day", "name", "sha256") if each[0] == str(day)
        ]
        assert {name for name, _ in sources} >= {"closes.csv", "instruments.csv", "selections.csv"}
        assert all(members[f"sources/{digest[:16]}-{name}"] == delivered[digest] for name, digest in sources)


def test_the_page_links_only_to_what_is_there_and_users_text_stays_text(audited):
    _, _, members = audited
    page = members["index.html"].decode()
    links = {unescape(each) for each in re.findall(r'href="([^"#]+)"', page)}
    assert links == members.keys() - {"index.html", "reference.pyz"}
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert rows_of(members, "lists/holds.csv", "reason")[1] == (f"'{HOSTILE}",)


def test_the_auditor_checks_the_pack_and_makes_the_lists_again(audited, tmp_path):
    _, evidence, members = audited
    for name in ("pack.zip", "reference.pyz", "seal.json"):
        (tmp_path / name).write_bytes(members[name])
    subprocess.run([sys.executable, "-I", "reference.pyz", "pack.zip"], cwd=tmp_path, check=True, capture_output=True)
    assert "second calculator confirms" in members["verification.json"].decode()
    again = Ledger(tmp_path / "pack.zip").evidence(
        CODE, tmp_path / "again.zip", march(5), march(8), seed=7, sample=2, seal=tmp_path / "seal.json"
    )
    remade = members_of(again.path)
    same = [name for name in members if name.startswith(("lists/", "controls/")) and "users" not in name]
    assert (again.ok, again.sample) == (True, evidence.sample)
    assert [remade[name] for name in same] == [members[name] for name in same]


def test_a_hold_is_open_until_its_input_changes(local, tmp_path):
    local.publish(closes=TWO_STOCKS["closes"].replace("104,53", "10400,53"))
    local.load(closes=closes(8, A=20800))
    assert local.ledger.run(CODE).held
    members = members_of(local.ledger.evidence(CODE, tmp_path / "evidence.zip", march(8), march(8)).path)
    assert rows_of(members, "lists/holds.csv", "subject", "outcome") == [("A", "mended"), ("A", "open")]


def test_without_a_seed_the_page_says_that_it_is_not_the_auditors(local, tmp_path):
    local.publish()
    evidence = local.ledger.evidence(CODE, tmp_path / "evidence.zip", march(1), march(31))
    assert evidence.sample == tuple(map(march, (4, 5, 6, 7, 8)))
    assert f"No seed was given, so <b>{evidence.seed}</b>" in members_of(evidence.path)["index.html"].decode()


def test_a_file_that_was_not_kept_is_named_with_its_hash(local, tmp_path, monkeypatch):
    monkeypatch.setenv("INDEX_LEDGER_SOURCE_LIMIT", "0")
    local.publish()
    members = members_of(local.ledger.evidence(CODE, tmp_path / "evidence.zip", march(5), march(5)).path)
    assert not any(name.startswith("sources/") for name in members)
    assert 'closes.csv <span class="quiet">(not kept)' in members["index.html"].decode()


@pytest.mark.parametrize("name", ["../../x.csv", "C:\\data\\x.csv", "/x.csv"])
def test_a_source_files_name_cannot_leave_its_folder(name):
    assert SourceOfFacts("closes", name, "ab" * 32, 1).file_name == "abababababababab-x.csv"


def test_a_faulty_record_gets_its_evidence_and_exit_1(local, cli, tmp_path):
    local.publish()
    command = "evidence", CODE, tmp_path / "evidence.zip", "--from", march(1), "--to", march(31), "--seed", 1
    assert cli(*command).exit_code == 0
    forge(local, number_of(local, "levels", 6), levels={"PR": Decimal(1031)})
    assert cli(*command).exit_code == 1
    assert "where the facts give 1030.00" in members_of(tmp_path / "evidence.zip")["index.html"].decode()


def test_nothing_is_written_for_a_broken_chain_or_a_bad_request(local, tmp_path):
    local.publish()
    (out := tmp_path / "out").mkdir()
    with pytest.raises(InputError, match="runs backwards"):
        local.ledger.evidence(CODE, out / "evidence.zip", march(8), march(1))
    with pytest.raises(InputError, match="seed"):
        local.ledger.evidence(CODE, out / "evidence.zip", march(1), march(8), seed="x")
    store_as(local, 3, state=b"noise")
    with pytest.raises(FaultError, match="event 3"):
        local.ledger.evidence(CODE, out / "evidence.zip", march(1), march(8))
    assert not list(out.iterdir())


def test_a_period_without_levels_is_no_error(local, tmp_path):
    local.create()
    evidence = local.ledger.evidence(CODE, tmp_path / "evidence.zip", march(1), march(31))
    assert (evidence.ok, evidence.sample, sum(evidence.rows.values())) == (True, (), 0)
