"""Output that is piped or redirected, from a real process."""

import os
import subprocess
import sys

import pytest

from tests.builders import CODE


def command(local, *words):
    return [sys.executable, "-m", "ledger", "--db", local.db, "--actor", "operator", *map(str, words)]


def status_with_no_reader(line, **options):
    reading, writing = os.pipe()
    os.close(reading)
    try:
        return subprocess.run(line, stdout=writing, stderr=writing, timeout=120, check=False, **options).returncode
    finally:
        os.close(writing)


def test_a_closed_pipe_changes_no_exit_status(local):
    local.publish()
    local.load(closes="date,A,B\n2024-03-11,10500,5000")
    assert status_with_no_reader(command(local, "run", CODE)) == 1
    assert status_with_no_reader(command(local, "levels", "UNKNOWN")) == 2
    assert status_with_no_reader(command(local, "levels", CODE)) == 0


def test_intraday_stops_reading_ticks_once_nobody_reads_its_levels(local):
    local.publish()
    ticks, feed = os.pipe()
    os.write(feed, b"time,instrument,price\n" + b"10:00,A,106\n" * 3)
    try:
        assert status_with_no_reader(command(local, "intraday", CODE), stdin=ticks) == 0
    finally:
        os.close(ticks)
        os.close(feed)


@pytest.mark.parametrize("form", ["table", "csv"])
def test_redirected_output_is_utf_8_in_any_code_page(local, form):
    local.ledger.create(local.file(local.guideline().read_text("utf-8").replace("Test index", "Łódź")))
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "Łódź" in subprocess.check_output(command(local, "list", "--format", form), env=windows).decode("utf-8")


def test_a_piped_password_is_the_one_that_a_browser_sends(local):
    line = command(local, "user", "add", "reviewer", "--role", "committee", "--password-stdin")
    subprocess.run(line, input="Łódź-2024!\r\n".encode(), env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    assert local.ledger.accounts.sign_in("reviewer", "Łódź-2024!")
