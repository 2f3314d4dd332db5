"""What Windows and macOS do differently, acted out here."""

import fcntl
import os
import sqlite3
import sys
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import click
import pytest

from ledger.cli import main
from ledger.store.engines import uri_of
from ledger.workflows import files


def test_on_windows_a_reason_is_not_taken_for_a_pattern_or_a_variable(local, monkeypatch):
    local.publish()
    monkeypatch.chdir(local.folder)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    for reason in ("*", "$PATH"):
        words = ["--db", local.db, "--actor", "operator", "decide", "discretion", "T", "--reason", reason]
        monkeypatch.setattr(sys, "argv", ["index-ledger", *words])
        main(standalone_mode=False)
        assert local.ledger.event("T", local.ledger.status("T").events).content["reason"] == reason


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\old ledgers\a#1.db"), "file:///C:/old%20ledgers/a%231.db"),
        (PureWindowsPath(r"\\archive\share\a.db"), "file:////archive/share/a.db"),
        (PurePosixPath("/srv/a?.db"), "file:///srv/a%3F.db"),
    ],
    ids=str,
)
def test_a_read_only_ledger_has_a_uri_without_a_host(path, uri):
    assert uri_of(path) == uri


def test_sqlite_takes_the_uri_of_a_share(tmp_path):
    """To Linux, a path that begins with two slashes is the same as with one."""
    share = PureWindowsPath(f"/{tmp_path / 'a.db'}")
    with closing(sqlite3.connect(uri_of(share), uri=True)) as connection:
        connection.execute("CREATE TABLE anything (at_all)")
    assert (tmp_path / "a.db").is_file()


@pytest.mark.parametrize("is_supported", [True, False])
def test_on_macos_the_drive_is_told_to_empty_its_cache(tmp_path, monkeypatch, is_supported):
    asked = []

    def control(_, command):
        asked.append(command)
        if not is_supported:
            raise OSError

    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    files.write_whole(tmp_path / "seal.json", b"sealed")
    assert (asked, (tmp_path / "seal.json").read_bytes()) == ([51, 51], b"sealed")  # the file, and its folder


def test_on_windows_a_file_is_written_though_its_folder_cannot_be_opened(tmp_path, monkeypatch):
    def open_files_only(path, *more, open_any=os.open):
        if path == tmp_path:
            raise PermissionError
        return open_any(path, *more)

    monkeypatch.setattr(os, "open", open_files_only)
    files.write_whole(tmp_path / "seal.json", b"sealed")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"sealed"]
