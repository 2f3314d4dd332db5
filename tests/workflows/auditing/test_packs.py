"""Audit packs: written, read with no database, imported, and checked without our code."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from ledger.api import FaultError, InputError, Ledger, RefusedError
from tests.builders import CODE, figures
from tests.workflows.stories import NEXT_WEEK, closes, march, number_of
from tests.workflows.tampering import forge

FORMAT_PAGE = Path(__file__).parents[3] / "docs/reference/pack-format.md"
NINE_MORE = "\n".join(f"N{at},EUR,FR," for at in range(9))


def exported(desk):
    """With accents, volumes, figures of many sizes, instruments that come later, and a correction."""
    desk.publish()
    desk.load(
        instruments=f"instrument,currency,country,name\n{NINE_MORE}\nÉ,EUR,FR,Société “É”",
        closes="date,instrument,close,volume,open\n2024-03-08,É,13.45258617401123,3940000,0.5\n2024-03-08,N1,700,0,",
    )
    desk.correct(closes=closes(6, A=106))
    path = desk.folder / "pack.zip"
    desk.ledger.export(CODE, path)
    return path


def edited(path, member, edit):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    changed = edit(members[member])
    assert changed != members[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {member: changed}).items():
            if content is not None:
                archive.writestr(name, content)
    return path


def lines(choose):
    return lambda content: b"".join(choose(content.splitlines(keepends=True)))


def test_a_pack_holds_readable_events_the_levels_and_the_seal(local):
    with zipfile.ZipFile(exported(local)) as archive:
        events = [json.loads(line) for line in archive.open("events.jsonl")]
        assert events[number_of(local, "closes", 5) - 1]["closes"] == {"A": "102", "B": "50", "C": "20"}
        assert archive.read("levels.csv").decode().splitlines()[3] == "2024-03-06,1040.00"
        assert json.loads(archive.read("seal.json"))["head"] == events[-1]["hash"] == local.ledger.status(CODE).head


def test_a_pack_is_read_with_no_database_and_cannot_be_written_to(desk):
    with Ledger(exported(desk), actor="auditor") as pack:
        assert pack.verify(CODE).ok
        assert list(pack.replay(CODE).series("PR").values()) == figures("1000 1010 1040 1020 1050")
        assert pack.explain(CODE, day=march(6)) == desk.ledger.explain(CODE, day=march(6))
        assert pack.changelog(CODE) == desk.ledger.changelog(CODE)
        with pytest.raises(RefusedError, match="can only be read"):
            pack.load(CODE, closes=desk.file(NEXT_WEEK))


def test_an_index_moves_between_databases_with_the_same_hashes(desk, tmp_path):
    with Ledger(tmp_path / "other.db", actor="operator") as other:
        other.import_pack(exported(desk))
        assert other.events(CODE) == desk.ledger.events(CODE)
        other.load(CODE, closes=desk.file(NEXT_WEEK))
        assert other.run(CODE).levels == {"PR": 996}
        with pytest.raises(RefusedError, match="already has an index T"):
            other.import_pack(tmp_path / "pack.zip")


def test_a_pack_from_sqlite_is_imported_into_postgresql(local, postgres_server):
    with Ledger(postgres_server.new_database(), actor="operator") as server:
        server.import_pack(exported(local))
        assert server.events(CODE) == local.ledger.events(CODE)
        assert server.verify(CODE, seal=local.ledger.seal(CODE)).ok


@pytest.mark.parametrize(
    ("member", "edit", "fault"),
    [
        ("events.jsonl", lambda content: content.replace(b'"A":"102"', b'"A":"103"'), r"event 6: its hash"),
        ("events.jsonl", lambda content: content.replace(b'"A":"102"', b'"Z":"102"'), r"event 6: .* can't be read"),
        ("events.jsonl", lines(lambda each: each[:2] + each[3:]), "event 3: its hash"),
        ("events.jsonl", lines(lambda each: [*each[:2], each[3], each[2], *each[4:]]), "event 3: its hash"),
        ("events.jsonl", lines(lambda each: each[:9]), "event 10: it is missing"),
        ("events.jsonl", lambda content: b"", "event 1: it is missing"),
        ("levels.csv", lambda content: content.replace(b"1040", b"1041"), "levels.csv is not what its events"),
        ("seal.json", lambda content: re.sub(rb'"events": \d+', b'"events": 3', content), "not the seal's"),
    ],
)
def test_a_changed_pack_neither_verifies_nor_imports(local, tmp_path, member, edit, fault):
    path = edited(exported(local), member, edit)
    assert re.search(fault, Ledger(path).verify(CODE).fault)
    with Ledger(tmp_path / "other.db") as other:
        with pytest.raises(FaultError, match=fault):
            other.import_pack(path)
        assert not other.indices()


def test_a_forged_level_is_not_imported_however_well_it_is_hashed(local, tmp_path):
    local.publish()
    forge(local, number_of(local, "levels", 6), levels={"PR": figures("1031.00")[0]})
    local.ledger.export(CODE, tmp_path / "pack.zip")
    with Ledger(tmp_path / "other.db") as other, pytest.raises(FaultError, match="does not verify"):
        other.import_pack(tmp_path / "pack.zip")


def test_what_is_no_pack_is_bad_input(local):
    path = edited(exported(local), "seal.json", lambda content: None)
    with pytest.raises(InputError, match=r"it has no seal\.json"):
        Ledger(path).levels(CODE)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="is damaged"):
        Ledger(path).levels(CODE)


def test_the_script_in_the_docs_checks_a_pack_with_the_standard_library_alone(local):
    (script,) = re.findall(r"```python\n(.*?)```", FORMAT_PAGE.read_text("utf-8"), re.DOTALL)

    def check(path):
        command = [sys.executable, "-I", "-S", "-c", script, str(path)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    path = exported(local)
    assert local.ledger.status(CODE).head in check(path).stdout
    failed = check(edited(path, "events.jsonl", lambda content: content.replace(b'"A":"102"', b'"A":"103"')))
    assert (failed.returncode, failed.stderr.strip()) == (1, "event 6 does not match its hash")


@pytest.mark.parametrize(("member", "holds"), [("levels.csv", True), ("events.jsonl", False)])
def test_the_auditors_seal_is_checked_even_if_the_pack_does_not_open(local, member, holds):
    path = exported(local)
    edited(path, member, lambda content: content.replace(b"1010.00", b"1011.00"))
    verification = Ledger(path).verify(CODE, seal=local.ledger.seal(CODE))
    assert (verification.ok, verification.seal_holds) == (False, holds)
