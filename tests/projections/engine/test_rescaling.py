"""An extraordinary rebalance scales each series, whatever is pending, owed or frozen at that close."""

from decimal import Decimal
from random import Random

import pytest

from tests.dense.history import generate
from tests.dense.properties import Replay, check_agreement

FACTOR = Decimal("1.25")


@pytest.mark.parametrize("seed", range(6))
def test_both_calculators_agree_on_a_dense_history_that_is_rescaled(seed):
    history = generate(seed, "moving")
    plain = Replay(history)
    for day in Random(seed).sample(plain.days, min(len(plain.days), 3)):
        factors = dict.fromkeys(plain.levels[day], FACTOR)
        history.others.append(("rescale", {"day": day, "correction": 1, "since": day, "factors": factors}))
    rescaled = Replay(history)
    assert rescaled.days == plain.days
    check_agreement(rescaled)
