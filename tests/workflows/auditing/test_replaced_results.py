"""A wrong result is a fault until an approved correction replaces it."""

from decimal import Decimal

import pytest

from ledger.api import Ledger
from ledger.domain import columns
from ledger.domain import events as ev
from tests.builders import CODE, figures
from tests.workflows.stories import NEXT_WEEK, action, by_rule, closes, march, number_of
from tests.workflows.tampering import forge, rewrite, slip_in, store_as, stream_of


def recalculate(desk, **choices):
    proposal = desk.ledger.propose_correction(CODE, reason="a result was wrong", recalculate=True)
    return desk.reviewer.approve_correction(CODE, proposal.id, reason="confirmed", **choices)


@pytest.fixture
def wrong_level(local):
    """The number of the event that published 1024.75 for 6 March, where the facts give 1030."""
    local.publish()
    number = number_of(local, "levels", 6)
    forge(local, number, levels={"PR": Decimal("1024.75")})
    return number


def test_a_wrong_level_is_a_fault_that_names_its_days_and_the_way_on(local, wrong_level):
    forge(local, number_of(local, "levels", 8), levels={"PR": Decimal(1)})
    forge(local, number_of(local, "levels", 5), levels={"PR": Decimal(1)})
    found = local.ledger.verify(CODE)
    assert (found.ok, found.first_bad_event) == (False, wrong_level - 1)
    assert found.differing_days == (march(5), march(6), march(8))
    assert found.fault.endswith("3 published days: 2024-03-05 to 2024-03-06, 2024-03-08")
    assert "`correction propose --recalculate` mends it" in found.fault


def test_once_it_is_replaced_the_index_verifies_is_sealed_and_can_be_imported(local, wrong_level, tmp_path):
    before = local.ledger.seal(CODE)
    approval = recalculate(local)
    found = local.ledger.verify(CODE, seal=before)
    assert (found.ok, found.seal_holds, found.differing_days) == (True, True, ())
    assert [(each.event, each.correction, each.replaced_in) for each in found.wrong_results] == [
        (wrong_level, 1, approval.event)
    ]
    assert f"1 result was wrong, from event {wrong_level} (2024-03-06). Correction 1" in found.notes[-1]

    local.ledger.export(CODE, tmp_path / "pack.zip")
    with Ledger(tmp_path / "copy.db") as copy:
        copy.import_pack(tmp_path / "pack.zip")
        assert list(copy.levels(CODE).series("PR").values()) == figures("1000 1010 1030 1020 1050")


@pytest.mark.parametrize(("day", "ok"), [(5, True), (6, True), (7, False)])
def test_a_correction_replaces_only_what_it_replays(local, wrong_level, day, ok):
    local.correct(closes=closes(day, A=101))
    assert local.ledger.verify(CODE).ok == ok


def test_a_proposal_replaces_nothing_until_it_is_approved(local, wrong_level):
    local.ledger.propose_correction(CODE, reason="a result was wrong", recalculate=True)
    assert local.ledger.verify(CODE).first_bad_event == wrong_level


def test_a_wrong_correction_replaces_nothing_and_can_itself_be_replaced(local, wrong_level):
    recalculate(local)
    restatement = number_of(local, "restatement")
    forge(local, restatement, levels={march(6): {"PR": Decimal(1031)}})
    found = local.ledger.verify(CODE)
    assert (found.first_bad_event, found.differing_days) == (wrong_level, (march(6),))
    recalculate(local)
    found = local.ledger.verify(CODE)
    assert found.ok
    assert [(each.event, each.correction) for each in found.wrong_results] == [(wrong_level, 2), (restatement, 2)]


def test_one_missing_adjustment_does_not_make_the_later_days_wrong(local):
    local.publish(actions=action(6, "B", "special_dividend", amount=1))
    number = number_of(local, "adjustment")
    rewrite(local, [each for each in stream_of(local) if each.number != number])
    found = local.ledger.verify(CODE)
    assert [(each.event, each.kind) for each in found.wrong_results] == [(number, "adjustment")]
    assert (found.differing_days, found.levels) == ((), 5)


def test_a_wrong_review_is_not_replaced_by_a_correction_that_does_not_show_it(local):
    by_rule(local)
    local.ledger.run(CODE)
    number = number_of(local, "review", 6)
    chosen = stream_of(local)[number - 1].event.selection.model_copy(update={"weights": {"B": Decimal(1)}})
    forge(local, number, selection=chosen)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    local.correct(closes=closes(5, A=101))
    assert local.ledger.verify(CODE).first_bad_event == number
    recalculate(local, reselect=True)
    assert local.ledger.verify(CODE).ok


def test_a_fact_that_moved_published_levels_is_mended_by_a_recalculation(local):
    local.publish(series=["NTR"], actions=action(6, "A", "dividend", amount=2))
    slip_in(local, ev.TaxRateRecorded(day=march(1), country="FR", rate=Decimal(0)))
    assert local.ledger.verify(CODE).differing_days == (march(6), march(7), march(8))
    recalculate(local)
    assert local.ledger.verify(CODE).ok


def test_no_correction_excuses_a_broken_rule(local):
    local.publish()
    number = slip_in(local, ev.ClosesRecorded(day=march(5), closes=columns.from_decimals({0: Decimal(103)})))
    recalculate(local)
    assert local.ledger.verify(CODE).first_bad_event == number


def test_the_seal_is_checked_beside_a_wrong_result(local):
    local.publish()
    seal, number = local.ledger.seal(CODE), number_of(local, "levels", 6)
    forge(local, number, levels={"PR": Decimal(1)})
    found = local.ledger.verify(CODE, seal=seal)
    assert (found.first_bad_event, found.seal_holds, len(found.faults)) == (number, False, 2)
    assert "was rewritten" in found.faults[1]
    assert local.ledger.verify(CODE, seal=local.ledger.seal(CODE)).seal_holds


@pytest.mark.parametrize(("beyond", "holds"), [(0, False), (1, True)])
def test_the_seal_is_checked_beside_a_broken_chain(local, beyond, holds):
    local.publish()
    seal = local.ledger.seal(CODE)
    local.load(closes=NEXT_WEEK)
    store_as(local, seal.events + beyond, state=b"noise")
    found = local.ledger.verify(CODE, seal=seal)
    assert (found.first_bad_event, found.seal_holds) == (seal.events + beyond, holds)
