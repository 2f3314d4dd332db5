"""A quick sample of dense histories. `python -m tests.dense 5000` checks more."""

import pytest

from ledger.domain.actions import TERMS_BY_TYPE
from tests.dense.history import generate, market_of
from tests.dense.properties import Replay, failures
from tests.dense.through_files import publish

SAMPLE = range(48)


@pytest.fixture(scope="module")
def replays():
    return [Replay(generate(seed, market_of(seed))) for seed in SAMPLE]


def test_every_property_holds(replays):
    assert [(replay.history.seed, failure) for replay in replays for failure in failures(replay)] == []


def test_the_sample_reaches_every_type_formula_and_method_and_is_seldom_held(replays):
    reached = [
        each
        for replay in replays
        for each in replay.history.actions
        if replay.days and each["ex_date"] <= replay.days[-1]
    ]
    guidelines = [replay.history.guideline for replay in replays]
    assert {each["type"] for each in reached} == set(TERMS_BY_TYPE)
    assert {each["formula"] for each in guidelines} == {"standard", "divisor", "price-weighted"}
    assert {each["rebalance"]["method"] for each in guidelines} == {"weights", "share-fixing", "multiday"}
    assert sum(replay.error is not None for replay in replays) <= len(SAMPLE) // 5


def test_a_wrong_level_fails_the_properties(replays):
    replay = Replay(replays[0].history)
    replay.levels[replay.days[-1]]["GTR"] += 1
    assert next(failures(replay)).startswith(f"agreement: GTR on {replay.days[-1]}")


@pytest.mark.parametrize("seed", [2, 3, 7])
def test_a_history_that_is_loaded_from_files_verifies_independently(local, seed):
    assert publish(local, generate(seed, "moving")).days > 20
    assert local.ledger.verify("DENSE", independent=True).faults == ()
