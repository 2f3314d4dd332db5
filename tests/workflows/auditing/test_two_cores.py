"""A long stream is verified by two processes, with the verdict that one would give."""

from contextlib import contextmanager
from decimal import Decimal

import pytest

from ledger.store.caches import Caches
from ledger.workflows import cores
from ledger.workflows.auditing import second_core
from ledger.workflows.auditing.recomputing import proposals
from tests.builders import CODE
from tests.workflows.stories import NEXT_WEEK, action, amend, closes, march, number_of
from tests.workflows.tampering import execute, forge, store_as


@pytest.fixture
def book(local):
    local.publish(series=["GTR"], actions=action(6, "A", "dividend", amount=2))
    amend(local, "[rebalance]\nfee = 0.001", march(11), series=["GTR"])
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE, through=march(11))
    local.propose(closes=closes(11, A=106))
    return local


def on_two_cores(desk, monkeypatch, *, in_process=False, **options):
    """Also returns the kinds of the proposals that the first process recomputed."""
    recomputed, discrepancy_of = [], proposals.discrepancy_of

    def noting(as_known, proposal):
        recomputed.append(proposal.kind)
        return discrepancy_of(as_known, proposal)

    @contextmanager
    def right_here(task, code):
        def share():
            with monkeypatch.context() as unnoted:
                unnoted.setattr(proposals, "discrepancy_of", discrepancy_of)
                return task(code)

        yield share

    with monkeypatch.context() as patch:
        patch.setattr(second_core, "FEWEST_EVENTS", 0)
        patch.setattr(cores, "cpu_count", lambda: 2)
        patch.setattr(proposals, "discrepancy_of", noting)
        if in_process:
            patch.setattr(cores, "on_another_core", right_here)
        return desk.ledger.verify(CODE, **options), recomputed


def test_another_process_checks_the_record_the_seal_and_the_proposals(book, monkeypatch):
    seal = book.ledger.seal(CODE)
    found, recomputed = on_two_cores(book, monkeypatch, seal=seal)
    assert (found.ok, found.seal_holds, found.proposals, recomputed) == (True, True, 2, [])
    assert found == book.ledger.verify(CODE, seal=seal)


def forged_with_sound_caches(kind, **fields):
    def damage(desk):
        forge(desk, number_of(desk, kind), **fields)
        desk.ledger.rebuild()

    return damage


@pytest.mark.parametrize(
    "damage",
    [
        lambda desk: store_as(desk, number_of(desk, "action"), state=b"noise"),
        lambda desk: store_as(desk, number_of(desk, "levels", 6), state=b"noise"),
        lambda desk: execute(desk, "UPDATE catalogue SET checksum = state"),
        lambda desk: execute(desk, "UPDATE checkpoints SET checksum = state"),
        forged_with_sound_caches("levels", levels={"GTR": Decimal(1)}),
        forged_with_sound_caches("correction_proposal", recommended="forward"),
        forged_with_sound_caches("amendment_proposal", untested="no day is published yet"),
        forged_with_sound_caches("amendment_approval", actor="operator"),
    ],
)
def test_every_fault_is_the_same_as_on_one_core(book, monkeypatch, damage):
    damage(book)
    found, _ = on_two_cores(book, monkeypatch, in_process=True)
    assert not found.ok
    assert found == book.ledger.verify(CODE)


def test_with_a_faulty_cache_the_proposals_are_recomputed_from_the_events(book, monkeypatch):
    execute(book, "UPDATE checkpoints SET checksum = state")
    assert on_two_cores(book, monkeypatch, in_process=True)[1] == ["amendment_proposal", "correction_proposal"]


def test_the_first_process_does_the_share_of_one_that_dies(book, monkeypatch):
    monkeypatch.setattr(second_core, "_share", lambda *_: None)
    assert on_two_cores(book, monkeypatch, in_process=True)[0] == book.ledger.verify(CODE)


def test_the_second_core_recalls_no_remembered_result(book, monkeypatch):
    """Those caches are not held against the events."""
    monkeypatch.setattr(Caches, "recall", lambda *_: pytest.fail("verify recalled a result"))
    assert on_two_cores(book, monkeypatch, in_process=True) == (book.ledger.verify(CODE), [])


def test_one_core_calculates_nothing_from_a_cache(book, monkeypatch):
    book.reviewer.approve_correction(CODE, 1, reason="agreed", treatment="rebalance", rebalance_day=march(12))
    book.ledger.run(CODE)
    for reader in ("catalogue", "checkpoint", "recall"):
        monkeypatch.setattr(Caches, reader, lambda *_, reader=reader: pytest.fail(f"verify read a {reader}"))
    assert book.ledger.verify(CODE).ok
