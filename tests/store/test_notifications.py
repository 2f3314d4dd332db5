import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Event

import pytest

from ledger.api import InputError, Ledger, NotFoundError, StorageError
from ledger.store import notifications as log
from ledger.workflows.reading import notifications
from tests.builders import figures
from tests.faults.processes import COMMIT, Command, Pause, command
from tests.store.raw import append_as_another_release
from tests.web.visitors import visitor


@pytest.fixture(autouse=True)
def _quick_looks(monkeypatch):
    monkeypatch.setattr(notifications, "_SECONDS_BETWEEN_LOOKS", 0.01)


def test_publications_restatements_and_decisions_of_all_indices_come_in_the_order_recorded(desk):
    desk.publish()
    desk.publish(code="U")
    seen = desk.ledger.notifications()[-1].position
    desk.correct(treatment="restate", closes="date,A\n2024-03-06,105")
    desk.ledger.record_discretion("U", reason="a judgement")

    assert [(each.code, each.kind) for each in desk.ledger.notifications(limit=6)][4:] == [
        ("T", "levels"),
        ("U", "levels"),
    ]
    *_, restatement, _ = news = desk.ledger.notifications(seen)
    assert [each.kind for each in news] == ["correction_proposal", "correction_approval", "restatement", "discretion"]
    assert restatement.levels == {date(2024, 3, 6): {"PR": figures("1035")[0]}}  # 5 * 105 + 10 * 51
    assert desk.ledger.event("T", restatement.number).hash == restatement.hash
    assert not desk.ledger.notifications(news[-1].position)
    assert [each.kind for each in desk.ledger.notifications(seen, codes=["U"])] == ["discretion"]
    assert [each.code for each in desk.ledger.notifications(kinds=["creation"])] == ["T", "U"]


def test_a_section_ends_where_the_next_begins(local, monkeypatch):
    local.publish()
    whole = local.ledger.notifications()
    for module in (log, notifications):
        monkeypatch.setattr(module, "SECTION_LENGTH", 2)
    assert local.ledger.notifications() == whole
    assert len(whole) == 5


def test_a_follower_misses_none_and_gets_none_twice_while_writers_race(desk):
    codes, done = ["A1", "A2", "A3"], Event()
    for code in codes:
        desk.start(code=code)

    def write(code):
        with Ledger(desk.db, actor="operator") as ledger:
            for day in range(4, 9):
                ledger.run(code, through=f"2024-03-0{day}")
                ledger.record_discretion(code, reason=f"on day {day}")

    with ThreadPoolExecutor(4) as pool:
        following = pool.submit(list, desk.ledger.follow(go_on=lambda: not done.is_set()))
        try:
            list(pool.map(write, codes))
        finally:
            done.set()
    heard = following.result()
    heard += desk.ledger.notifications(heard[-1].position if heard else 0)
    for code in codes:
        recorded = desk.ledger.events(code, kinds=["levels", "discretion"])
        assert [each.hash for each in heard if each.code == code] == [each.hash for each in recorded]
        assert len(recorded) == 10


def test_a_slow_commit_is_not_overtaken_by_a_later_position(desk):
    desk.start()
    desk.start(code="U")
    pause = Pause(COMMIT)
    slow = Command(desk.db, "run", "T", hook=pause)
    with pause:
        assert command(desk.db, "run", "U", INDEX_LEDGER_LOCK_WAIT="0.2").refused("is locked")
        assert not desk.ledger.notifications()
    assert slow.wait().status == command(desk.db, "run", "U").status == 0
    assert [each.code for each in desk.ledger.notifications()] == ["T"] * 5 + ["U"] * 5


def test_positions_are_the_same_in_a_backup(desk):
    desk.publish()
    desk.ledger.backup(desk.folder / "copy.db")
    with Ledger(desk.folder / "copy.db") as copy:
        assert copy.notifications() == desk.ledger.notifications()


def test_what_could_hide_a_notification_is_refused(local):
    assert not local.ledger.notifications()
    local.publish()
    with pytest.raises(InputError, match="restored from an earlier backup"):
        local.ledger.notifications(1000)
    with pytest.raises(InputError, match="did you mean 'levels'"):
        local.ledger.follow(kinds=["level"])
    with pytest.raises(NotFoundError):
        local.ledger.follow(codes=["X"])
    append_as_another_release(local, "levels.9", {"day": "2024-03-11"})
    with pytest.raises(StorageError, match="upgrade"):
        local.ledger.notifications()


def test_the_command_lists_what_is_there_or_follows_until_interrupted(local, cli):
    local.publish()
    rows = json.loads(cli("events", "--after", 0, "--format", "json").stdout)
    assert rows[-1]["levels"] == {"2024-03-08": {"PR": "1050.00"}}
    assert cli("events", "--follow", "--stock", "A").exit_code == cli("events").exit_code == 2

    looks = Pause("SELECT events.id", skip=2)  # the second look at the end of the log
    following = Command(local.db, "events", "--follow", "--after", rows[2]["position"], "--format", "json", hook=looks)
    with looks:
        os.kill(following.process.pid, signal.SIGINT)
        ended = following.wait()
    assert (ended.status, list(map(json.loads, ended.out.splitlines()))) == (130, rows[3:])


def test_the_route_gives_what_the_command_prints(local, cli):
    local.publish()
    answer = visitor(local.ledger).get("/api/notifications?after=3&code=T&kind=levels&limit=2").json()
    assert answer == json.loads(cli("events", "T", "--after", 3, "--format", "json").stdout)[:2]
    assert [each["day"] for each in answer] == ["2024-03-04", "2024-03-05"]
