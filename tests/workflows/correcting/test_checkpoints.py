from datetime import date

import pytest

from ledger.workflows.as_known import AsKnown
from tests.workflows.stories import NEXT_WEEK, assert_sound, march


@pytest.mark.parametrize("treatment", ["restate", "forward"])
def test_after_an_approval_readers_start_from_the_last_day_again(local, treatment):
    local.publish()
    local.load(closes=NEXT_WEEK)
    local.ledger.run("T")
    local.correct(treatment=treatment, closes="date,A\n2024-03-04,50")
    resumed = AsKnown.at(local.ledger._store, "T").resume(date.max)
    assert (resumed.state.day, resumed.published()) == (march(12), {"PR": 1568})  # 10 x 114.4 + 10 x 42.4
    assert_sound(local)
