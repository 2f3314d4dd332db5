import json
import os
import subprocess
import sys

import click
import pytest

from ledger.cli import main
from tests.builders import TWO_STOCKS

LEVELS = "date,PR\n2024-03-04,1000.00\n2024-03-05,1010.00\n2024-03-06,1030.00\n2024-03-07,1020.00\n2024-03-08,1050.00\n"


def every_command(command=main, path=()):
    yield path
    for name, each in getattr(command, "commands", {}).items():
        yield from every_command(each, (*path, name))


def in_a_process(*words, cwd=None, **environment):
    line = [sys.executable, "-m", "ledger", *map(str, words)]
    return subprocess.run(line, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("path", list(every_command()), ids=" ".join)
def test_every_command_says_what_it_does(cli, path):
    command = main
    for name in path:
        command = command.commands[name]
    assert command.help.splitlines()[0] in " ".join(cli(*path, "--help").stdout.split())
    assert all(each.help or each.name in ("help",) for each in command.params if isinstance(each, click.Option))


def test_help_imports_no_heavy_library():
    script = "import sys, ledger.cli; print(*sorted({'numpy', 'pydantic', 'sqlalchemy', 'rich'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_an_index_goes_from_files_to_levels(cli, local):
    flags = [word for kind, path in local.files(**TWO_STOCKS).items() for word in (f"--{kind}", path)]
    assert cli("create", local.guideline()).exit_code == 0
    assert "Recorded 9 events" in cli("load", "T", *flags).stdout
    assert "Recorded 0 events" in cli("load", "T", *flags).stdout
    assert "Published 5 days of T, through 2024-03-08: PR 1050.00" in cli("run", "T").stdout
    assert cli("levels", "T", "--format", "csv").stdout == cli("replay", "T", "--format", "csv").stdout == LEVELS
    assert cli("verify", "T").exit_code == 0


def test_json_keeps_every_digit_as_text(cli, local):
    local.publish()
    rows = json.loads(cli("levels", "T", "--from", "2024-03-08", "--format", "json").stdout)
    status = json.loads(cli("status", "T", "--format", "json").stdout)
    last_event = json.loads(cli("events", "T", "--last", 1, "--format", "json").stdout)[0]
    assert rows == [{"date": "2024-03-08", "PR": "1050.00"}]
    assert (status["events"], status["head"]) == (last_event["number"], last_event["hash"])


def test_a_composition_starts_with_the_promised_columns(cli, local):
    local.publish()
    header, a, _ = cli("composition", "T", "--series", "PR", "--date", "2024-03-04", "--format", "csv").stdout.split()
    assert header.startswith("instrument,shares,price,fx,weight,divisor,")
    assert a.startswith("A,5,100,1,0.500000000000,,")


def test_a_hold_exits_with_1_and_keeps_its_words_off_standard_output(cli, local):
    local.start(closes="date,A,B\n2024-03-04,100,50\n2024-03-05,10000,50")
    held = cli("run", "T", "--format", "json")
    assert (held.exit_code, json.loads(held.stdout)["published_through"]) == (1, "2024-03-04")
    assert "A closed at 10000 on 2024-03-05" in held.stderr
    assert cli("run", "T", "--accept", "it is right").exit_code == 0


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["levels", "t"], "did you mean 'T'"),
        (["levels", "T", "--from", "yesterday"], "'yesterday' is not a date"),
        (["levels", "T", "--from", "2024-03-08", "--to", "2024-03-01"], "runs backwards"),
        (["levels", "T", "--as-known", "999"], "has events 1 to"),
        (["levels", "T", "--as-known", "soon"], "neither an event number nor a time"),
        (["composition", "T", "--series", "NTR"], "no series 'NTR'"),
        (["composition", "T", "--date", "2024-03-02"], "not a calculation day"),
        (["explain", "T", "--part", "nothing"], "the parts are"),
        (["load", "T"], "nothing to read"),
        (["load", "T", "--closes", "absent.csv"], "absent.csv"),
        (["load", "T", "--set", "country"], "must look like NAME=VALUE"),
        (["create", "france-40"], "neither a file nor a ready-made guideline"),
        (["run"], "Give CODE"),
        (["correction", "approve", "T", "1", "--reason", "fine"], "no correction 1"),
        (["decide", "discretion", "T", "--reason", " "], "a reason is text"),
        (["decide", "discretion", "T", "--reason", "why", "--actor", ""], "an actor is a name"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(cli, local, words, said):
    local.publish()
    refused = cli(*words)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert said in refused.stderr


def test_one_flag_takes_many_files(cli, local):
    local.start(closes=None)
    a, b = local.file("date,close\n2024-03-04,100", "A.csv"), local.file("date,close\n2024-03-04,50", "B.csv")
    assert cli("load", "T", "--closes", a, b).exit_code == 0
    assert local.ledger.run("T").days == 1


def test_a_dry_run_shows_how_a_file_was_understood_and_records_nothing(cli, local):
    local.start(closes=None)
    before, french = local.ledger.status("T").events, local.file("Date;Dernier\n25/03/2024;100,5", "A.csv")
    shown = " ".join(cli("load", "T", "--closes", french, "--dry-run").stdout.split())
    assert "Dernier -> close" in shown
    assert "closes 2024-03-25 A 100.5" in shown
    assert local.ledger.status("T").events == before


def test_ticks_come_from_standard_input(cli, local):
    local.publish()
    printed = cli("intraday", "T", "--format", "csv", stdin="time,instrument,price\n09:01,A,106\n").stdout
    assert printed == "time,PR\nopen,1050.00\n09:01,1060.00\n"  # 5 shares rise by 2


def test_users_text_cannot_steer_the_terminal(cli, local):
    local.publish()
    local.ledger.record_discretion("T", reason="[red]\x1b[2Jgone")
    for printed in (cli("changelog", "T").stdout, cli("events", "T").stdout):
        assert r"[red]\x1b[2Jgone" in printed


def test_the_environment_names_the_database_and_the_actor(local):
    assert (
        in_a_process("create", local.guideline(), INDEX_LEDGER_DB=local.db, INDEX_LEDGER_ACTOR="night").returncode == 0
    )
    assert local.ledger.events("T")[0].actor == "night"


def test_reading_makes_no_database(tmp_path):
    done = in_a_process("levels", "T", cwd=tmp_path, INDEX_LEDGER_DB="")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "index-ledger.db has no index 'T'" in done.stderr
