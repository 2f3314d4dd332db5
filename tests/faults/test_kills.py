import random
import shutil
import signal
from contextlib import ExitStack
from tempfile import mkdtemp

import pytest

from ledger.store.event_store import Store
from ledger.synthetic.small_market import write_small_market
from tests.builders import Desk
from tests.faults.processes import COMMIT, Command, Kill, Pause, Trace, command
from tests.store.raw import is_server, on_postgresql, on_sqlite


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    write_small_market(folder)
    return folder


@pytest.fixture
def copy_of(request, tmp_path):
    """Makes a desk whose database is a copy of another's, and of the same kind."""
    with ExitStack() as stack:

        def copy(desk):
            desk.ledger.close()
            if is_server(desk.db):
                server = request.getfixturevalue("postgres_server")
                stack.callback(server.give_back, db := server.copy_of(desk.db))
            else:
                db = shutil.copy(desk.db, mkdtemp(dir=tmp_path))
            copied = Desk(db, tmp_path)
            stack.enter_context(copied.ledger)
            return copied

        yield copy


def ready_for(job, desk, market):
    """A year of a new index, brought to where `job` is next. Returns the job's command."""
    desk.ledger.create(market / "demo/guideline.toml")
    if job == "load":
        return "load", "DEMO", market / "demo"
    desk.ledger.load("DEMO", market / "demo")
    if job == "run":
        return "run", "DEMO"
    desk.ledger.run("DEMO")
    desk.ledger.propose_correction("DEMO", closes=market / "right-close.csv", reason="mistyped")
    return "correction", "approve", "DEMO", 1, "--reason", "confirmed"


def history(desk):
    store = desk.ledger._store
    return [each.event for each in store.read("DEMO", store.version("DEMO"))]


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
def test_a_killed_command_leaves_a_sound_ledger_and_repeating_it_finishes_the_job(desk, market, job, copy_of):
    trace, line = Trace(desk.folder / "trace"), ready_for(job, desk, market)
    before, undisturbed = len(history(desk)), copy_of(desk)
    assert command(undisturbed.db, *line, actor="reviewer", hook=trace).status == 0
    whole, reached = history(undisturbed), {}

    for moment, kill in moments(trace.steps(), seed=job).items():
        killed = copy_of(desk)
        assert command(killed.db, *line, actor="reviewer", hook=kill).status == -signal.SIGKILL
        assert killed.ledger.verify("DEMO").ok
        reached[moment] = len(history(killed))
        assert job == "run" or reached[moment] in (before, len(whole))

        again = command(killed.db, *line, actor="reviewer")
        assert again.status == 0 or (job == "approve" and again.refused("correction 1"))
        assert history(killed) == whole
        assert killed.ledger.verify("DEMO").ok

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
@pytest.mark.as_shipped
def test_sqlite_waits_for_the_disk_before_it_acknowledges(desk):
    with Store(desk.db).database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


@on_postgresql
def test_postgresql_waits_for_the_disk_even_where_it_is_set_not_to(db):
    with Store(f"{db}?options=-c%20synchronous_commit%3Doff").database.reading() as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
