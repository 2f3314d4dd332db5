"""A checkpoint is saved before later facts are known, and resumed without earlier ones. Neither may move a level."""

from datetime import UTC, date, datetime
from random import Random

import pytest

from ledger.domain import events as ev
from ledger.domain.affected_days import first_day_touched, last_day_needed
from ledger.domain.index import Index
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.facts.in_force import Facts
from tests.dense.history import generate
from tests.dense.properties import Replay


def facts_of(events, is_kept):
    facts = Facts()
    for number, event in enumerate(events, 1):
        if is_kept(event):
            facts.apply(event, number)
    return facts


@pytest.mark.parametrize("seed", range(6))
def test_a_dense_history_resumed_from_a_checkpoint_has_the_levels_of_one_replay(seed):
    whole, index = Replay(generate(seed, "moving")), Index("DENSE")
    for event in whole.recorded:
        if event.kind == "action":
            index.apply(ev.Recorded(1, "operator", datetime(2024, 1, 1, tzinfo=UTC), "", event))
    day = Random(seed).choice(whole.days[:-1])
    known = facts_of(whole.recorded, lambda event: (first_day_touched(event, index) or date.min) <= day)
    needed = facts_of(
        whole.recorded, lambda event: event.kind in ("closes", "fx") or (last_day_needed(event) or date.min) >= day
    )
    first = Calculation(known)
    levels = first.levels(day)
    assert levels | Calculation(needed, State.from_json(first.save())).levels(whole.days[-1]) == whole.levels
