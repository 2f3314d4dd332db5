"""Work for a fleet that goes wrong. Workers import it from here."""

import os
import signal
from functools import partial

from ledger.workflows.fleet import dispatch, work


def run_all(store, task, *arguments, **workers):
    return dispatch.for_each(store, store.codes(), partial(task, *arguments), dispatch.Workers(**workers), None)


def dying(folder, store, code):
    """The worker dies the first time that it has ONCE, and whenever it has ALWAYS."""
    if code == "ALWAYS" or (code == "ONCE" and not (folder / code).exists()):
        (folder / code).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return work.run_one("operator", None, None, store, code)


def buggy(store, code):
    return dispatch.Outcome(code, "done", str(1 / (code != "X")))


def telling_thread_limits(store, code):
    import polars

    return dispatch.Outcome(code, "done", f"{polars.thread_pool_size()} {os.environ['OPENBLAS_NUM_THREADS']}")
