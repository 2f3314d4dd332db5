"""Answers as they were known at an event or an instant."""

from datetime import UTC, date, datetime

import numpy as np
import pytest
from freezegun import freeze_time

from ledger.api import InputError, NotFoundError
from tests.builders import CODE, figures
from tests.workflows.stories import FIRST_WEEK, NEXT_WEEK, action, march, number_of


@pytest.fixture
def story(desk):
    with freeze_time("2024-03-08 18:00"):
        desk.publish()
    with freeze_time("2024-03-11 09:00"):
        desk.correct(actions=action(7, "A", "split", ratio=2))
    with freeze_time("2024-03-12 18:00"):
        desk.load(closes=NEXT_WEEK)
        desk.ledger.run(CODE)
    return desk


def known(desk, point):
    """The levels and the shares of A."""
    levels = desk.ledger.levels(CODE, as_known=point)
    assert desk.ledger.replay(CODE, as_known=point) == levels
    return list(levels.series("PR").values()), desk.ledger.composition(CODE, as_known=point)[0].shares


def test_levels_replay_and_composition_answer_as_known_at_an_event(story):
    restated = figures("1000 1010 1030 1520 1570")
    assert known(story, number_of(story, "levels", 5)) == (FIRST_WEEK[:2], 5)
    assert known(story, number_of(story, "correction_proposal")) == (FIRST_WEEK, 5)
    assert known(story, str(number_of(story, "restatement"))) == (restated, 10)
    assert known(story, number_of(story, "correction_approval")) == (restated, 10)  # it is never known in part


def test_an_instant_includes_what_was_recorded_at_it(story):
    before = ("2024-03-11T08:59:59", "2024-03-11T09:59+01:00", "2024-03-08", date(2024, 3, 10))
    after = ("2024-03-11T09:00Z", datetime(2024, 3, 11, 9, tzinfo=UTC), "2024-03-11")
    assert [known(story, point)[0][-1] for point in before + after] == [1050] * 4 + [1570] * 3


def test_numbers_and_instants_may_come_from_a_data_frame(story):
    proposal = story.ledger.events(CODE, kinds=["correction_proposal"]).to_pandas().number.iloc[0]
    assert isinstance(proposal, np.int64)
    assert known(story, proposal) == known(story, np.datetime64("2024-03-10T12:00")) == (FIRST_WEEK, 5)
    assert story.ledger.event(CODE, proposal).kind == "correction_proposal"
    assert story.ledger.correction(CODE, np.int64(1)) == story.ledger.correction(CODE, "1")


@pytest.mark.parametrize("number", [True, 1.5, -1, "one"])
def test_what_is_no_whole_number_is_refused(local, number):
    local.publish()
    for ask in (
        lambda: local.ledger.levels(CODE, as_known=number),
        lambda: local.ledger.event(CODE, number),
        lambda: local.ledger.events(CODE, limit=number),
        lambda: local.ledger.approve_correction(CODE, number, reason="agreed"),
        lambda: local.ledger.approve_amendment(CODE, number, reason="agreed"),
    ):
        with pytest.raises(InputError, match="number"):
            ask()


def test_a_point_that_never_was_is_refused(story):
    for point, message in (("2024-03-01", "did not exist yet"), (0, "has events 1 to"), (999, "has events 1 to")):
        with pytest.raises(NotFoundError, match=message):
            story.ledger.levels(CODE, as_known=point)
    with pytest.raises(InputError, match="neither an event number nor a time"):
        story.ledger.levels(CODE, as_known="yesterday")
    with pytest.raises(InputError, match="not yet for 2024-03-11"):
        story.ledger.composition(CODE, day=march(11), as_known="2024-03-08")
    assert not story.ledger.levels(CODE, as_known=1)
    assert not story.ledger.replay(CODE, as_known=1)


def test_each_level_tells_how_it_stands_and_how_it_was_first_published(story):
    (record,) = story.ledger.level_records(CODE, march(7), march(7))
    assert record[2:6] == (1520, number_of(story, "restatement"), 1020, number_of(story, "levels", 7))
    assert story.levels(first_published=True) == FIRST_WEEK + figures("1464 1568")


def test_the_status_goes_back_in_time_too(story):
    status = story.ledger.status(CODE, as_known=number_of(story, "correction_proposal"))
    assert (status.published_through, status.levels, status.open_corrections) == (march(8), {"PR": 1050}, (1,))
