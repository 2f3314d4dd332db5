"""`run` works from a checkpoint and a window of facts, and `verify` from the whole stream. They must agree."""

from contextlib import suppress
from datetime import date, timedelta
from random import Random

import pytest

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError
from ledger.domain.index import Index
from ledger.store.event_store import Store
from ledger.store.locations import IN_MEMORY
from ledger.workflows.auditing.verify import verify
from ledger.workflows.operating.publish import run
from tests.dense.history import generate
from tests.dense.properties import recorded
from tests.dense.rules import START


def delivered_by(event):
    """The last day on which it can arrive."""
    if isinstance(event, ev.ActionRecorded):
        return min(event.action.first_affects, event.action.ex_date) - timedelta(7)
    return event.day if isinstance(event, ev.ClosesRecorded) else date.min


def published_bit_by_bit(seed):
    """A dense history, loaded and run a few days at a time. Each hold is raised first, and then accepted."""
    history, random, store = generate(seed, "moving"), Random(seed), Store(IN_MEMORY)
    events = (each for each in recorded(history.events()) if each.kind != "amendment")  # it has no proposal
    waiting, code, day = sorted(events, key=delivered_by), history.guideline["code"], START
    with suppress(CalculationError):
        while day <= history.last_day:
            due = [each for each in waiting if delivered_by(each) <= day]
            store.append(store.index(code) if store.has(code) else Index(code), due, "operator")
            if run(store, code, "operator", day, None).held:
                run(store, code, "operator", day, "synthetic")
            waiting, day = waiting[len(due) :], day + timedelta(random.randint(1, 6))
    return store, code


@pytest.mark.parametrize("seed", [1, 2, 5, 17])
def test_a_history_that_was_published_bit_by_bit_verifies(seed):
    found = verify(*published_bit_by_bit(seed))
    assert found.ok, found.fault
    assert found.levels > 1
