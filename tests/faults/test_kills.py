import random
import signal

import pytest

from ledger.store.event_store import Store
from ledger.synthetic.small_market import write_small_market
from tests.faults.processes import COMMIT, Command, Kill, Pause, Trace, command
from tests.store.raw import on_postgresql, on_sqlite, sql


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    write_small_market(folder)
    return folder


def ready_for(job, desk, market, code):
    """A year of a new index, brought to where `job` is next. Returns the job's command."""
    guideline = (market / "demo/guideline.toml").read_text().replace('"DEMO"', f'"{code}"')
    desk.ledger.create(desk.file(guideline, "guideline.toml"))
    if job == "load":
        return "load", code, market / "demo"
    desk.ledger.load(code, market / "demo")
    if job == "run":
        return "run", code
    desk.ledger.run(code)
    desk.ledger.propose_correction(code, closes=market / "right-close.csv", reason="mistyped")
    return "correction", "approve", code, 1, "--reason", "confirmed"


def history(desk, code):
    """All but the first event, which names the index."""
    store = Store(desk.db)
    return [each.event for each in store.read(code, store.version(code))[1:]]


def moments(steps, seed):
    """In the work, among the writes, on either side of the first commit, and within the last."""
    draw, writing = random.Random(seed), steps.index("UPDATE snapshots SET")
    commits = [at for at, step in enumerate(steps) if step == COMMIT]
    return {
        "working": Kill(draw.randrange(writing // 2, writing), draw.uniform(0, 0.02)),
        "writing": Kill(draw.randrange(writing, commits[0]), draw.uniform(0, 0.002)),
        "uncommitted": Kill(commits[0]),
        "committed": Kill(commits[0] + 1),
        "committing": Kill(commits[-1], draw.uniform(0, 0.001)),
    }


@pytest.mark.parametrize("job", ["load", "run", "approve"])
def test_a_killed_command_leaves_a_sound_ledger_and_repeating_it_finishes_the_job(desk, market, job, tmp_path):
    trace, line = Trace(tmp_path / "trace"), ready_for(job, desk, market, "WHOLE")
    before = len(history(desk, "WHOLE"))
    assert command(desk.db, *line, actor="reviewer", hook=trace).status == 0
    whole, reached = history(desk, "WHOLE"), {}

    for moment, kill in moments(trace.steps(), seed=job).items():
        code = moment.upper()
        sql(desk.db, "DELETE FROM source_files")  # so that a load takes the steps that were traced
        line = ready_for(job, desk, market, code)
        assert command(desk.db, *line, actor="reviewer", hook=kill).status == -signal.SIGKILL
        assert desk.ledger.verify(code).ok
        reached[moment] = len(history(desk, code))
        assert job == "run" or reached[moment] in (before, len(whole))

        again = command(desk.db, *line, actor="reviewer")
        assert again.status == 0 or (job == "approve" and again.refused("correction 1"))
        assert history(desk, code) == whole
        assert desk.ledger.verify(code).ok

    assert reached["uncommitted"] == before < reached["committed"]
    assert (reached["committed"] < len(whole)) == (job == "run")


def test_a_first_use_that_is_killed_while_it_migrates_leaves_a_database_that_the_next_can_use(desk):
    guideline, pause = desk.guideline(), Pause("CREATE TABLE levels")
    first = Command(desk.db, "create", guideline, hook=pause)
    with pause:
        first.process.kill()
        assert first.wait().status == -signal.SIGKILL
    assert command(desk.db, "create", guideline).status == 0
    assert desk.ledger.verify("T").ok


@on_sqlite
def test_sqlite_waits_for_the_disk_before_it_acknowledges(desk):
    with Store(desk.db).database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


@on_postgresql
def test_postgresql_waits_for_the_disk_even_where_it_is_set_not_to(db):
    with Store(f"{db}?options=-c%20synchronous_commit%3Doff").database.reading() as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
