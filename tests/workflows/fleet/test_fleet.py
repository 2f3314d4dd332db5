import csv
import json
from textwrap import dedent

import pandas as pd
import pytest

from ledger.api import InputError, NotFoundError
from tests.builders import figures
from tests.faults.processes import command, python
from tests.store.raw import damage, sql, tamper

VENDOR = "date,A,B,C,OTHER\n2024-03-11,106,54,24,9"


@pytest.fixture
def fleet(desk):
    return three_indices(desk)


def three_indices(desk):
    """Each holds the stocks of its code in equal parts, and is published through 2024-03-08."""
    closes = {"A": (100, 104), "B": (50, 53), "C": (20, 23)}
    for code in ("AB", "AC", "BC"):
        start, end = (",".join(str(closes[stock][at]) for stock in code) for at in (0, 1))
        desk.publish(
            code=code,
            instruments="instrument,currency,country\n" + "\n".join(f"{stock},EUR,FR" for stock in code),
            selections="selection_date,rebalance_date,instrument,weight\n"
            + "\n".join(f"2024-03-04,2024-03-04,{stock},0.5" for stock in code),
            closes=f"date,{','.join(code)}\n2024-03-04,{start}\n"
            + "\n".join(f"2024-03-0{day},{end}" for day in range(5, 9)),
        )
    return desk


def statuses(outcomes):
    return {row.code: row.status for row in outcomes}


def last_levels(desk):
    return [row.level for row in desk.ledger.indices()]


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_vendor_file_feeds_every_index_that_holds_its_stocks(fleet, jobs):
    loaded = fleet.ledger.load_many(closes=fleet.file(VENDOR), jobs=jobs)
    assert list(loaded) == [(code, "done", "recorded closes (2)") for code in ("AB", "AC", "BC")]
    assert {row.status for row in fleet.ledger.run_many(jobs=jobs)} == {"done"}
    assert last_levels(fleet) == figures("1070 1130 1140")
    again = [*fleet.ledger.load_many(closes=fleet.file(VENDOR)), *fleet.ledger.run_many()]
    assert {row.status for row in again} == {"unchanged"}


def test_only_the_named_indices_are_touched_and_a_dry_run_touches_none(local):
    ledger, closes = three_indices(local).ledger, pd.DataFrame({"date": ["2024-03-11"], "A": [106.0]})
    assert statuses(ledger.load_many(closes=closes, dry_run=True)) == {"AB": "done", "AC": "done", "BC": "unchanged"}
    assert statuses(ledger.load_many(["BC", "AC", "BC"], closes=closes, jobs=2)) == {"BC": "unchanged", "AC": "done"}
    assert [ledger.status(code).last_close.day for code in ("AB", "AC", "BC")] == [8, 11, 8]


def test_one_vendor_error_becomes_a_proposal_in_each_index_that_it_touches(fleet):
    line = ("correction", "propose", "--all", "--closes", fleet.file("date,A\n2024-03-08,105"), "--reason", "mistyped")
    first, second = (json.loads(command(fleet.db, *line, "--format", "json").out) for _ in range(2))
    assert [row["status"] for row in first] == ["done", "done", "unchanged"]
    assert [row["status"] for row in second] == ["unchanged"] * 3
    assert [row.awaiting for row in fleet.ledger.indices()] == [1, 1, 0]
    fleet.reviewer.approve_correction("AC", 1, reason="confirmed", treatment="restate")
    assert last_levels(fleet) == figures("1050 1100 1105")


def test_an_index_that_has_yet_to_publish_the_error_needs_attention(local):
    three_indices(local).ledger.load_many(closes=local.file(VENDOR))
    local.ledger.run("AB")
    right = local.file("date,A\n2024-03-11,105")
    outcomes = local.ledger.propose_corrections(closes=right, reason="mistyped")
    assert statuses(outcomes) == {"AB": "done", "AC": "unpublished", "BC": "unchanged"}
    assert outcomes.notes == ("Attention is needed for 1 of 3: AC",)


def test_a_selection_is_never_cut_down_to_the_stocks_that_an_index_knows(local):
    rows = "\n".join(f"2024-03-11,2024-03-11,{stock},10" for stock in "ABC")
    selections = local.file(f"selection_date,rebalance_date,instrument,shares\n{rows}")
    with pytest.raises(InputError, match="a selection belongs to one index"):
        three_indices(local).ledger.load_many(selections=selections)


def test_a_hold_exits_with_1_and_a_failure_with_2_and_neither_stops_the_rest(fleet):
    fleet.ledger.load_many(closes=fleet.file("date,A,B,C\n2024-03-11,10600,54,24"))
    held = command(fleet.db, "run", "--all", "--format", "csv")
    assert [row["status"] for row in csv.DictReader(held.out.splitlines())] == ["held", "held", "done"]
    assert (held.status, held.err) == (1, "Attention is needed for 2 of 3: AB, AC\n")
    failed = command(fleet.db, "run", "NOPE,AB", "AC", "--accept", "confirmed")
    assert (failed.status, failed.err) == (2, "Attention is needed for 1 of 3: NOPE\n")
    assert {row.published_through.day for row in fleet.ledger.indices()} == {11}
    assert command(fleet.db, "verify", "--all").status == 0


def test_a_damaged_first_event_stops_neither_all_nor_list_for_the_others(fleet):
    damage(fleet.db, "AC", "= 1")
    sql(fleet.db, "DELETE FROM snapshots")
    assert statuses(fleet.ledger.verify_many()) == {"AB": "done", "AC": "fault", "BC": "done"}
    assert statuses(fleet.ledger.run_many()) == {"AB": "unchanged", "AC": "failed", "BC": "unchanged"}
    listed = command(fleet.db, "list", "--format", "json")
    assert {row["code"]: row["state"] for row in json.loads(listed.out)} == {
        "AB": "live",
        "AC": "unreadable",
        "BC": "live",
    }
    assert (listed.status, listed.err) == (1, "AC can't be read: event 1 of AC is damaged; `verify` tells more\n")


def test_an_index_is_not_passed_over_when_its_first_event_or_its_name_is_lost(fleet):
    tamper(fleet.db, "AB", "DELETE FROM events WHERE originator_version = 1")
    damage(fleet.db, "AC", "> 0")
    sql(fleet.db, "DELETE FROM snapshots WHERE code = 'AC'")
    assert [(row.code[:8], row.status) for row in fleet.ledger.verify_many()] == [
        ("AB", "fault"),
        ("BC", "done"),
        ("damaged:", "failed"),
    ]


def test_a_fleet_needs_an_index_and_sensible_workers(local):
    with pytest.raises(NotFoundError, match="no index to work on"):
        local.ledger.run_many()
    with pytest.raises(InputError, match="--jobs must be at least 1"):
        local.ledger.run_many(jobs=0)
    with pytest.raises(InputError, match="needs a PostgreSQL ledger"):
        local.ledger.run_many(scheduler="inproc://none")


def test_jobs_work_from_a_script_without_a_main_guard(local):
    three_indices(local)
    script = local.folder / "close.py"
    script.write_text(
        dedent(f"""
            from ledger.api import Ledger
            print("begun")
            print(*(row.status for row in Ledger({local.db!r}).verify_many(jobs=2)))
        """)
    )
    assert python(script) == (0, "begun\ndone done done\n", "")


def test_jobs_work_from_python_m(local):
    ended = python("-m", "ledger", "verify", "--all", "--jobs", 2, "--db", three_indices(local).db)
    assert (ended.status, ended.out.count("events verified"), ended.err) == (0, 3, "")


def test_a_correction_is_proposed_once_whatever_its_file_is_called_and_only_where_it_applies(local):
    local.publish()

    def propose(heading, name):
        (outcome,) = local.ledger.propose_corrections(
            closes=local.file(f"date,{heading}\n2024-03-06,105", name), reason="typo"
        )
        return outcome.detail

    assert propose("A", "one.csv").startswith("correction 1 proposed")
    assert propose("A", "two.csv") == "correction 1 already proposes this"
    assert propose("AA", "one.csv") == "there is nothing to correct: no row concerns T"
