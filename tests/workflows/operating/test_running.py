"""However the days are run, and whatever happens to the caches, the levels are the same."""

import subprocess
import sys
from datetime import date, timedelta

import pytest
from freezegun import freeze_time

from ledger.api import CalculationError, Ledger, RefusedError
from ledger.store.schema import CACHES
from tests.builders import CODE, TWO_STOCKS, figures
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    WITH_DOLLARS,
    action,
    and_selection,
    assert_sound,
    closes,
    head,
    march,
    together,
)
from tests.workflows.tampering import execute

THREE_STEPS = '[rebalance]\nmethod = "multiday"\ndays = 3\nfee = 0.001'
BUSY = WITH_DOLLARS | {
    "selections": and_selection(5, 6, A=0.2, B=0.3, C=0.5),
    "actions": together(action(5, "A", "dividend", amount=2), action(7, "C", "special_dividend", amount=1)),
    "series": ("PR", "NTR", "GTR", "AR"),
}


def test_a_run_publishes_each_day_up_to_the_last_close(desk):
    result = desk.publish()
    assert (result.days, result.published_through, result.levels, result.held) == (5, march(8), {"PR": 1050}, False)
    assert desk.levels() == FIRST_WEEK


def test_running_again_records_nothing(desk):
    desk.publish()
    before = head(desk)
    assert desk.ledger.run(CODE).days == desk.ledger.run(CODE, through=march(5)).days == 0
    assert head(desk) == before


def test_a_run_stops_where_it_is_told_to(local):
    local.start()
    assert local.ledger.run(CODE, through=march(1)).published_through is None
    assert local.ledger.run(CODE, through=march(6)).published_through == march(6)
    assert local.ledger.run(CODE, through=march(29)).published_through == march(8)


def test_an_index_cannot_be_created_twice(desk):
    desk.create()
    with pytest.raises(RefusedError, match="already has an index T"):
        desk.create()


def test_a_run_without_closes_says_so(local):
    local.start(closes=None)
    with pytest.raises(CalculationError, match="no close from the start date"):
        local.ledger.run(CODE)


def test_the_days_before_one_that_cannot_be_calculated_are_kept(desk):
    with pytest.raises(CalculationError, match=r"no withholding tax rate for FR.*published through 2024-03-06"):
        desk.publish(series=["NTR"], tax=None, actions=action(7, "A", "dividend", amount=4))
    desk.load(tax=TWO_STOCKS["tax"])
    assert desk.ledger.run(CODE).days == 2
    assert_sound(desk)


@pytest.mark.parametrize("formula", ["standard", "divisor"])
def test_day_by_day_equals_all_at_once(desk, formula):
    desk.publish(THREE_STEPS, code="WHOLE", formula=formula, **BUSY)
    desk.start(THREE_STEPS, formula=formula, **BUSY | {"closes": None})
    heading, *rows = BUSY["closes"].splitlines()
    for row in rows:
        desk.load(closes=f"{heading}\n{row}")
        assert desk.ledger.run(CODE).days == 1
    assert desk.ledger.levels(CODE) == desk.ledger.levels("WHOLE")
    assert desk.ledger.composition(CODE, "NTR") == desk.ledger.composition("WHOLE", "NTR")
    assert_sound(desk)


def test_separate_processes_go_on_from_each_other(local):
    local.publish(THREE_STEPS, code="WHOLE", **BUSY)
    local.start(THREE_STEPS, **BUSY)
    for day in (6, 7, 8):
        command = [sys.executable, "-m", "ledger", "--db", local.db, "--actor", "operator", "run", CODE]
        subprocess.run([*command, "--through", str(march(day))], check=True, capture_output=True)
    assert local.ledger.levels(CODE) == local.ledger.levels("WHOLE")


@pytest.mark.parametrize("statement", ["DROP TABLE", "DELETE FROM"])
def test_the_caches_can_be_lost_without_losing_anything(desk, statement):
    def answers(ledger):
        days = {"as_known": 14}, {"first_published": True}, {}
        return [ledger.levels(CODE, **each) for each in days], ledger.status(CODE), ledger.changelog(CODE)

    desk.publish()
    desk.correct(closes=closes(6, A=106))
    before = answers(desk.ledger)
    execute(desk, *(f"{statement} {table.name}" for table in CACHES))
    with Ledger(desk.db, actor="operator") as ledger:
        assert answers(ledger) == before
        ledger.load(CODE, closes=desk.file(NEXT_WEEK))
        assert ledger.run(CODE).levels == {"PR": 996}
        assert ledger.verify(CODE).ok


def test_a_long_run_with_several_commits_verifies(local):
    days = [date(2022, 12, 1) + timedelta(at) for at in range(460)]
    rows = [f"{day},{100 + at % 7},50" for at, day in enumerate(days) if day.weekday() < 5]
    first = "selection_date,rebalance_date,instrument,weight\n2022-12-01,2022-12-01,A,1"
    local.create(start="2022-12-01")
    local.load(**TWO_STOCKS | {"selections": first, "closes": "\n".join(["date,A,B", *rows])})
    told = []
    local.ledger.run(CODE, progress=lambda done, of: told.append((done, of)))
    assert told[-1] == (len(rows), len(rows))
    assert local.levels()[-1] == 10 * (100 + 459 % 7)
    local.correct(closes="date,A\n2023-06-01,110")
    assert_sound(local)


def test_a_decrement_that_reaches_zero_terminates_with_a_warning(local):
    series = {"PR": 'return = "price"', "AR": 'underlying = "PR"\npoints = 216000'}  # 600 a day
    result = local.publish(series=series)
    assert local.levels("AR") == figures("1000 404 0")
    assert [(each.check, each.day) for each in result.remarks] == [("termination", march(6))]
    assert_sound(local)


def test_a_close_in_a_mistyped_year_holds_the_run_until_it_is_voided(local):
    with freeze_time("2024-03-11 18:00"):
        local.publish()
        assert "as late as 2042-03-11" in local.load(closes="date,A\n2042-03-11,104").notes[0]
        result = local.ledger.run(CODE)
        assert (result.days, result.held, result.remarks[0].check) == (0, True, "future close")
        (stray,) = local.ledger.events(CODE, kinds=["closes"], start="2042-03-11")
        local.ledger.load(CODE, void=[stray.number], reason="a mistyped year")
        local.load(closes="date,A,B\n2024-03-11,104,53")
        result = local.ledger.run(CODE)
    assert (result.days, list(result.remarks)) == (1, [])


def test_days_after_today_are_published_with_one_warning_a_run(local):
    with freeze_time("2024-03-05 18:00"):
        local.start()
        runs = [local.ledger.run(CODE, through=through) for through in ("2024-03-07", None)]
        assert local.ledger.verify(CODE).ok
    warned = [[(each.status, each.check, each.day.day) for each in run.remarks] for run in runs]
    assert warned == [[("warning", "future close", 6)], [("warning", "future close", 8)]]


def test_the_last_close_is_not_a_day_that_was_published_without_one(local):
    local.publish()
    local.load(closes="date,A\n2024-03-13,104")
    local.ledger.run(CODE, through="2024-03-12")
    (ahead,) = local.ledger.events(CODE, kinds=["closes"], start="2024-03-13")
    local.ledger.load(CODE, void=[ahead.number], reason="a mistyped day")
    assert str(local.ledger.status(CODE).last_close) == "2024-03-08"
