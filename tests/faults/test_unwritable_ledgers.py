"""A ledger that can't be written can still be read, verified and copied elsewhere."""

import gzip
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from ledger.api import Ledger
from tests.faults.processes import python, unprivileged

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format-1.db.gz"

SCRIPT = """
import sys
from ledger.api import Ledger, StorageError

with Ledger(sys.argv[1], actor="operator") as ledger:
    print(ledger.levels("T")[4].PR, ledger.replay("T")[4].PR, ledger.explain("T", "PR", "2024-03-08").published)
    print(ledger.verify("T").ok, ledger.status("T").code, len(ledger.notifications(limit=2)))
    ledger.backup(sys.argv[2])
    try:
        ledger.record_discretion("T", reason="a judgement")
    except StorageError as error:
        print(error)
"""


@pytest.fixture(params=["closed", "after a crash", "format 1"])
def stranded(request, local):
    """A folder with a ledger. After a crash, its last levels are only in the `-wal` file."""
    folder = local.folder / "stranded"
    folder.mkdir()
    if request.param == "format 1":
        (folder / "ledger.db").write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
        return folder
    local.publish()
    if request.param == "closed":
        local.ledger.close()
    for path in (local.folder / "ledger.db", local.folder / "ledger.db-wal"):
        if path.exists():
            shutil.copy(path, folder)
    return folder


def assert_read_and_copied(ended, copy, refusal):
    assert ended.out.splitlines()[:2] == ["1050.00 1050.00 1050.00", "True T 2"], ended.err
    assert refusal in ended.out
    with Ledger(copy, actor="operator") as ledger:
        assert ledger.levels("T")[4].PR == 1050
        assert ledger.verify("T").ok


def test_in_a_read_only_folder(stranded, tmp_path):
    before = {path: path.read_bytes() for path in stranded.iterdir()}
    stranded.chmod(0o555)
    try:
        ended = unprivileged("-c", SCRIPT, stranded / "ledger.db", tmp_path / "copy.db")
    finally:
        stranded.chmod(0o755)
    assert_read_and_copied(ended, tmp_path / "copy.db", "is read-only")
    assert {path: path.read_bytes() for path in stranded.iterdir()} == before


def on_a_small_disk(folder, size, preparation=":"):
    """The words that run a command with a disk of its own on this new folder, which no other process sees."""
    folder.mkdir()
    own = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mounting = f"mount -t tmpfs -o size={size} tmpfs {shlex.quote(str(folder))}"
    if not shutil.which("unshare") or subprocess.run([*own, mounting], capture_output=True, check=False).returncode:
        pytest.skip("a process can't be given a small disk of its own here")
    return [*own, f'{mounting} && ({preparation}) 2>/dev/null; exec "$@"', "sh"]


def test_on_a_completely_full_disk(stranded, tmp_path):
    disk = shlex.quote(str(tmp_path / "disk"))
    before = on_a_small_disk(
        tmp_path / "disk", "4m", f"cp {shlex.quote(str(stranded))}/* {disk}; cat /dev/zero >{disk}/filling"
    )
    ended = python("-c", SCRIPT, tmp_path / "disk/ledger.db", tmp_path / "copy.db", before=before)
    assert_read_and_copied(ended, tmp_path / "copy.db", "the disk is full")


def test_a_backup_needs_little_more_room_than_the_ledger(local):
    local.create()
    with local.ledger._store.database.writing() as connection:
        for part in range(8):
            connection.exec_driver_sql(f"INSERT INTO source_files VALUES ('x', {part}, 0, randomblob(1000000))")
    before = on_a_small_disk(local.folder / "disk", "9m")
    assert python("-m", "ledger", "--db", local.db, "backup", local.folder / "disk/copy.db", before=before).status == 0
