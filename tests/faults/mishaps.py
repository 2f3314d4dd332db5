"""Work for a fleet that goes wrong. Workers import it from here."""

import os
import signal
from functools import partial

from ledger.workflows import fleet, fleet_work


def run_all(store, work, *arguments, **workers):
    return fleet.for_each(store, store.codes(), partial(work, *arguments), fleet.Workers(**workers), None)


def dying(folder, store, code):
    """The worker dies the first time that it has ONCE, and whenever it has ALWAYS."""
    if code == "ALWAYS" or (code == "ONCE" and not (folder / code).exists()):
        (folder / code).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return fleet_work.run_one("operator", None, None, store, code)


def buggy(store, code):
    return fleet.Outcome(code, "done", str(1 / (code != "X")))


def telling_thread_limits(store, code):
    import polars

    return fleet.Outcome(code, "done", f"{polars.thread_pool_size()} {os.environ['OPENBLAS_NUM_THREADS']}")
