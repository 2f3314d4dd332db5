import json
from concurrent.futures import ThreadPoolExecutor

from tests.builders import figures
from tests.faults.processes import COMMIT, Command, Pause, command, race
from tests.store.raw import is_server, sql

AS_PUBLISHED = figures("1000 1010 1030 1020 1050")
AS_CORRECTED = figures("1000 1010 1035 1020 1050")
RIGHT_CLOSE = "date,A\n2024-03-06,105"
APPROVE = ("correction", "approve", "T", 1, "--reason", "confirmed", "--treatment", "restate")


def statuses(ended):
    return sorted(each.status for each in ended)


def test_two_first_users_migrate_once(desk):
    lines = [("operator", "create", desk.guideline(code=code)) for code in "XY"]
    ended = race(desk.db, *lines, at="SELECT pg_advisory" if is_server(desk.db) else "PRAGMA journal_mode")
    assert statuses(ended) == [0, 0]
    assert [row.code for row in desk.ledger.indices()] == ["X", "Y"]


def test_of_two_racing_creations_one_is_refused(desk):
    desk.create(code="OTHER")
    line = ("operator", "create", desk.guideline())
    won, lost = sorted(race(desk.db, line, line, at="SELECT pg_advisory" if is_server(desk.db) else "DELETE"))
    assert won.status == 0
    assert lost.refused("already has an index T")
    assert desk.ledger.verify("T").ok


def test_racing_loads_of_different_days_are_both_recorded(desk):
    desk.start()
    files = [desk.file(f"date,A,B\n2024-03-{day},{close},53") for day, close in ((11, 106), (12, 108))]
    assert statuses(race(desk.db, *(("operator", "load", "T", "--closes", file) for file in files))) == [0, 0]
    desk.ledger.run("T")
    assert desk.levels() == AS_PUBLISHED + figures("1060 1070")
    assert desk.ledger.verify("T").ok


def test_racing_runs_publish_each_day_once(desk):
    desk.start()
    ended = race(desk.db, *[("operator", "run", "T", "--format", "json")] * 3)
    assert sorted(json.loads(each.out)["days"] for each in ended) == [0, 0, 5]
    assert len(desk.ledger.events("T", kinds=["levels"])) == 5
    assert desk.ledger.verify("T").ok


def test_a_load_that_loses_to_a_run_cannot_change_what_that_published(desk):
    desk.start()
    pause = Pause("UPDATE snapshots")
    loading = Command(desk.db, "load", "T", "--closes", desk.file(RIGHT_CLOSE), hook=pause)
    with pause:
        desk.ledger.run("T")
    assert loading.wait().refused("correction propose")
    assert desk.levels() == AS_PUBLISHED


def test_a_run_that_loses_to_a_load_publishes_from_the_new_close(desk):
    desk.start()
    pause = Pause("UPDATE snapshots")
    running = Command(desk.db, "run", "T", hook=pause)
    with pause:
        desk.load(closes=RIGHT_CLOSE)
    assert running.wait().status == 0
    assert desk.levels() == AS_CORRECTED


def test_of_two_racing_approvals_one_takes_effect(desk):
    desk.publish()
    desk.propose(closes=RIGHT_CLOSE)
    won, lost = sorted(race(desk.db, ("reviewer", *APPROVE), ("chair", *APPROVE)))
    assert won.status == 0
    assert lost.refused("correction 1")
    assert len(desk.ledger.events("T", kinds=["correction_approval"])) == 1
    assert desk.levels() == AS_CORRECTED
    assert desk.ledger.verify("T").ok


def test_readers_see_nothing_of_an_approval_before_its_commit(desk):
    desk.publish()
    desk.propose(closes=RIGHT_CLOSE)
    before, pause = desk.ledger.status("T"), Pause(COMMIT)
    approving = Command(desk.db, *APPROVE, actor="reviewer", hook=pause)
    with pause:
        assert desk.ledger.status("T") == before
        assert desk.levels() == list(desk.ledger.replay("T").series("PR").values()) == AS_PUBLISHED
        assert desk.ledger.verify("T").ok
    assert approving.wait().status == 0
    assert desk.levels() == AS_CORRECTED


def test_a_reader_that_began_before_an_approval_sees_none_of_it(desk):
    desk.publish()
    desk.propose(closes=RIGHT_CLOSE)
    as_before = command(desk.db, "levels", "T")
    pauses = Pause("SELECT catalogue.page"), Pause("SELECT catalogue.page")
    reading, verifying = (
        Command(desk.db, "levels", "T", hook=pauses[0]),
        Command(desk.db, "verify", "T", hook=pauses[1]),
    )
    with pauses[0], pauses[1]:
        desk.reviewer.approve_correction("T", 1, reason="confirmed", treatment="restate")
    assert reading.wait() == as_before
    assert verifying.wait().status == 0


def test_readers_see_whole_states_while_another_process_writes(desk):
    desk.publish()

    def write():
        for day in range(11, 16):
            yield command(desk.db, "load", "T", "--closes", desk.file(f"date,A,B\n2024-03-{day},{93 + day},53"))
            yield command(desk.db, "run", "T")

    whole = AS_PUBLISHED + figures("1050 1055 1060 1065 1070")
    with ThreadPoolExecutor() as pool:
        writing = pool.submit(list, write())
        while not writing.done():
            levels = desk.levels()
            assert levels == whole[: max(len(levels), 5)]
            assert desk.ledger.verify("T").fault is None
    assert statuses(writing.result()) == [0] * 10
    assert desk.levels() == whole


def test_a_rebuild_does_not_set_the_read_tables_back_under_a_writer(desk):
    desk.start()
    pause = Pause("SELECT pg_advisory", "DELETE")
    rebuilding = Command(desk.db, "rebuild", hook=pause)
    with pause:
        desk.ledger.run("T")
    assert rebuilding.wait().status == 0
    assert sql(desk.db, "SELECT number FROM catalogue") == sql(desk.db, "SELECT count(*) FROM events")
    assert desk.ledger.verify("T").ok


def test_readers_that_all_find_the_caches_empty_all_get_the_levels(desk):
    desk.publish()
    sql(desk.db, "DELETE FROM catalogue")
    at = "SELECT pg_advisory" if is_server(desk.db) else "DELETE"
    ended = race(desk.db, *[("operator", "levels", "T")] * 3, at=at)
    assert ended == [command(desk.db, "levels", "T")] * 3
