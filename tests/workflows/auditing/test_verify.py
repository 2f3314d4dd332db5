"""Stored events and caches that were changed behind the ledger's back."""

import pytest

from ledger.store import schema
from ledger.store.mapper import compress, decompress, open_state
from tests.builders import CODE
from tests.workflows.stories import action, and_selection, assert_sound, closes, head, march, number_of
from tests.workflows.tampering import EVENTS, execute, store_as, stored, unguarded


@pytest.fixture
def book(desk):
    desk.publish(selections=and_selection(5, 6, A=0.5, C=0.5))
    return desk


def assert_fault(desk, number, cause):
    verification = desk.ledger.verify(CODE)
    assert (verification.ok, verification.first_bad_event) == (False, number), verification.fault
    assert cause in verification.fault


def without(*conditions):
    return EVENTS.delete().where(*conditions)


def test_an_untouched_ledger_verifies_and_says_what_was_checked(book):
    verification, status = book.ledger.verify(CODE), book.ledger.status(CODE)
    assert (verification.ok, verification.levels, verification.rebalances) == (True, 5, 1)
    assert (verification.events, verification.head) == (status.events, status.head)


def test_a_ledger_verifies_before_anything_is_published(local):
    local.create()
    assert_sound(local)


def test_a_changed_event_is_named(book):
    number = number_of(book, "levels", 5)
    digest, canonical = open_state(stored(book, number))
    store_as(book, number, state=bytes.fromhex(digest) + compress(canonical.replace(b"1010.00", b"1011.00")))
    assert_fault(book, number, "changed or moved")


def test_a_damaged_level_is_not_blamed_on_the_rebalance_before_it(book):
    number = number_of(book, "levels", 7)
    assert number_of(book, "rebalance") == number - 1
    store_as(book, number, state=stored(book, number)[:-3])
    assert_fault(book, number, "damaged")


@pytest.mark.parametrize("number", [1, 7])
def test_a_removed_event_is_named(book, number):
    execute(book, without(EVENTS.c.originator_version == number))
    assert_fault(book, number, "missing")


def test_reordered_events_are_named_by_the_first(book):
    first, second = number_of(book, "closes", 5), number_of(book, "closes", 6)
    one, other = stored(book, first), stored(book, second)
    store_as(book, first, state=other)
    store_as(book, second, state=one)
    assert_fault(book, first, "changed or moved")


def test_an_event_hidden_under_another_topic_is_named(book):
    number = number_of(book, "selection")
    store_as(book, number, topic="hold.1")
    assert_fault(book, number, "another topic")


def test_the_caches_give_away_a_cut_off_tail(book):
    last = head(book)
    execute(book, without(EVENTS.c.originator_version == last))
    assert_fault(book, last, "missing")


@pytest.mark.parametrize("statement", ["UPDATE catalogue SET number = number - 1", "DELETE FROM catalogue"])
def test_a_changed_catalogue_is_reported_and_mended_by_a_rebuild(book, statement):
    execute(book, statement)
    assert_fault(book, 1, "the catalogue is damaged")
    book.ledger.rebuild()
    assert_sound(book)


def edit_state(desk, table, old, new):
    with unguarded(desk) as connection:
        state = decompress(connection.execute(table.select()).one().state)
        assert old in state
        connection.execute(table.update().values(state=compress(state.replace(old, new))))


def test_a_changed_snapshot_is_reported(book):
    last = head(book)
    edit_state(book, schema.snapshots, b'"published_through":"2024-03-08"', b'"published_through":"2024-03-07"')
    assert_fault(book, last, "the snapshot disagrees")


def test_a_changed_checkpoint_is_reported(book):
    edit_state(book, schema.checkpoints, b'"divisor":"1"', b'"divisor":"2"')
    assert_fault(book, head(book), "the checkpoint of 2024-03-08 disagrees")
    book.ledger.rebuild(CODE)
    assert_sound(book)


def test_a_damaged_checkpoint_is_reported(book):
    execute(book, schema.checkpoints.update().values(state=b"noise"))
    assert_fault(book, head(book), "the checkpoint of 2024-03-08 disagrees")


def test_a_checkpoint_passed_off_as_known_earlier_is_reported(desk):
    desk.publish()
    before = head(desk)
    desk.correct(actions=action(7, "A", "split", ratio=2))
    desk.load(closes=closes(11, A=104, B=53))
    desk.ledger.run(CODE, through=march(11))
    execute(desk, schema.checkpoints.update().values(number=before))
    assert_fault(desk, before, "the checkpoint of")
