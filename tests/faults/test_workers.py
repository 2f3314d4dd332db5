import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest

from ledger.api import StorageError
from ledger.store.event_store import Store
from ledger.workflows.fleet import dispatch
from tests.builders import Desk, figures
from tests.faults import mishaps
from tests.faults.processes import PATIENCE, command
from tests.store.raw import connect, grant_password, on_postgresql, sql

distributed = pytest.importorskip("distributed")
cluster_module = pytest.importorskip("ledger.workflows.fleet.cluster")


def cluster_of(workers):
    """Even without a dashboard the scheduler serves HTTP, so that too is kept to a free port on loopback."""
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 1}
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=scheduler
    )


@pytest.fixture(scope="module")
def scheduler():
    with cluster_of(2) as cluster:
        yield cluster.scheduler_address


def only_the_deadly_index_fails(desk, **workers):
    for code in ("ALWAYS", "ONCE", "X", "Y"):
        desk.start(code=code)
    outcomes = mishaps.run_all(Store(desk.db), mishaps.dying, desk.folder, **workers)
    assert (desk.folder / "ONCE").exists()
    assert [row.code for row in outcomes if not row.ok] == ["ALWAYS"]
    assert "lack of memory" in outcomes[0].detail
    assert [row.level for row in desk.ledger.indices()] == [None, *figures("1050 1050 1050")]
    assert all(row.ok for row in desk.ledger.verify_many())


def test_a_local_worker_that_dies_is_replaced(desk):
    only_the_deadly_index_fails(desk, jobs=2)


def test_local_workers_keep_to_one_thread_each(local, monkeypatch):
    for name in ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    for code in "XY":
        local.create(code=code)
    assert [row.detail for row in mishaps.run_all(Store(local.db), mishaps.telling_thread_limits, jobs=2)] == [
        "1 1"
    ] * 2


def test_a_bug_in_one_index_does_not_stop_the_rest(local):
    for code in "XY":
        local.create(code=code)
    failed, done = mishaps.run_all(Store(local.db), mishaps.buggy)
    assert (failed.detail, done.status) == ("unexpected ZeroDivisionError: division by zero", "done")


@on_postgresql
def test_ctrl_c_stops_the_workers_quietly(desk):
    for code in "XYZ":
        desk.start(code=code)
    line = [sys.executable, "-m", "ledger", "run", "--all", "--jobs", "2", "--db", desk.db, "--actor", "operator"]
    waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    with closing(connect(desk.db)) as other:
        other.execute("BEGIN; LOCK TABLE events IN EXCLUSIVE MODE")
        with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, process_group=0, preexec_fn=_heed) as running:
            while len(sql(desk.db, waiting)) < 2 and running.poll() is None:
                time.sleep(0.05)
            os.killpg(running.pid, signal.SIGINT)
            _, err = running.communicate(timeout=PATIENCE)  # which ends only once every worker has
    assert (running.returncode, err) == (130, "Error: interrupted; each step was recorded whole or not at all\n")
    assert [row.status for row in desk.ledger.run_many()] == ["done"] * 3


def _heed():
    """A test run in the background ignores Ctrl-C, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@on_postgresql
def test_a_cluster_loads_runs_corrects_and_verifies(db, tmp_path, scheduler):
    desk = Desk(grant_password(db, "hunter2"), tmp_path)
    with desk.ledger as ledger:
        for code in "XYZ":
            desk.start(code=code)
        for outcomes in (
            ledger.load_many(closes=desk.file("date,A,B\n2024-03-11,106,54"), scheduler=scheduler),
            ledger.run_many(scheduler=scheduler),
            ledger.propose_corrections(closes=desk.file("date,A\n2024-03-11,107"), reason="typo", scheduler=scheduler),
        ):
            assert [row.status for row in outcomes] == ["done"] * 3
        assert [(row.level, row.awaiting) for row in ledger.indices()] == [(1070, 1)] * 3
    ended = command(desk.db, "verify", "X,NOPE", "--scheduler", scheduler)
    assert (ended.status, ended.err) == (2, "Attention is needed for 1 of 2: NOPE\n")
    assert "events verified" in ended.out
    assert ":***@" in ended.out
    assert "hunter2" not in ended.out


@on_postgresql
def test_a_worker_with_another_release_calculates_nothing(desk, scheduler, monkeypatch):
    desk.start()
    monkeypatch.setattr(dispatch, "VERSION", "0.0.1")
    (outcome,) = desk.ledger.run_many(scheduler=scheduler)
    assert (outcome.status, desk.levels()) == ("failed", [])
    assert outcome.detail.endswith("and this command 0.0.1")


@on_postgresql
def test_a_worker_of_a_cluster_that_dies_is_replaced(desk, scheduler):
    only_the_deadly_index_fails(desk, scheduler=scheduler)


@on_postgresql
def test_a_cluster_without_workers_is_not_awaited_for_ever(desk, monkeypatch):
    desk.start()
    monkeypatch.setattr(cluster_module, "_SECONDS_WITHOUT_WORKERS", 0.1)
    with cluster_of(0) as cluster:
        outcomes = desk.ledger.run_many(scheduler=cluster.scheduler_address)
    assert list(outcomes) == [("T", "failed", "the cluster has no worker")]


@on_postgresql
def test_a_scheduler_that_cannot_be_reached_is_named(desk, monkeypatch):
    desk.create()
    monkeypatch.setattr(cluster_module, "_SECONDS_TO_CONNECT", 0.1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(StorageError, match=r"scheduler tcp://\S+ can't be reached"):
            desk.ledger.run_many(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


@on_postgresql
def test_a_mistyped_scheduler_is_one_clear_line(desk):
    desk.create()
    assert command(desk.db, "run", "T", "--scheduler", "tpc://127.0.0.1").refused("unknown address scheme 'tpc'")
