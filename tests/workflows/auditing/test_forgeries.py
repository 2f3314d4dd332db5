"""Forged events in a chain that was hashed anew: only recomputing them can tell."""

from datetime import date
from decimal import Decimal

import pytest

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.verdicts import Verdicts
from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import NEXT_WEEK, action, amend, by_rule, closes, march, number_of
from tests.workflows.tampering import forge, rewrite, slip_in, stream_of


@pytest.fixture
def book(local):
    by_rule(local)
    local.load(closes=NEXT_WEEK, actions=action(7, "B", "special_dividend", amount=1))
    local.ledger.run(CODE)
    return local


def event(desk, number):
    return stream_of(desk)[number - 1].event


def assert_fault(desk, number, cause):
    verification = desk.ledger.verify(CODE)
    assert (verification.ok, verification.first_bad_event) == (False, number), verification.fault
    assert cause in verification.fault


def test_hashing_an_honest_stream_anew_changes_nothing(desk):
    desk.publish()
    before = desk.ledger.status(CODE).head
    rewrite(desk, stream_of(desk))
    verification = desk.ledger.verify(CODE)
    assert (verification.ok, verification.head) == (True, before)


def test_a_forged_level(desk):
    desk.publish()
    number = number_of(desk, "levels", 6)
    forge(desk, number, levels={"PR": Decimal("1030.01")})
    assert_fault(desk, number, "it publishes 1030.01 for PR on 2024-03-06, where the facts give 1030.00")


def test_a_level_does_not_escape_by_claiming_another_release(book):
    number = number_of(book, "levels", 6)
    forge(book, number, levels={"PR": Decimal(1)}, engine="0.1")
    assert_fault(book, number, "it publishes 1 for PR")


def test_a_forged_close_shows_in_the_first_level_that_rests_on_it(book):
    level = number_of(book, "levels", 5)
    forge(book, number_of(book, "closes", 5), closes=columns.from_decimals({0: Decimal(103)}))
    assert_fault(book, level, "where the facts give 1015.00")


def test_a_forged_rebalance(book):
    number = number_of(book, "rebalance")
    honest = event(book, number).series["PR"]
    forge(book, number, series={"PR": honest.model_copy(update={"shares": honest.shares | {"A": Decimal(5)}})})
    assert_fault(book, number, "do not give its rebalance")


def test_a_forged_adjustment(book):
    number = number_of(book, "adjustment")
    forge(book, number, effect_bp={"PR": Decimal(7)})
    assert_fault(book, number, "do not give its adjustment")


def test_a_forged_review(book):
    number = number_of(book, "review", 6)
    chosen = event(book, number).selection.model_copy(update={"weights": {"B": Decimal(1)}})
    forge(book, number, selection=chosen)
    assert_fault(book, number, "the rules do not give the selection")


def test_forged_reasons_of_a_review(book):
    number = number_of(book, "review", 6)
    verdicts = {name: each for name, each in event(book, number).verdicts.items() if name != "B"}
    forge(book, number, verdicts=Verdicts.of(verdicts))
    assert_fault(book, number, "the rules do not give the selection")


def test_a_review_off_the_schedule(book):
    number = number_of(book, "review", 6)
    forge(book, number, selection=event(book, number).selection.model_copy(update={"rebalance_date": march(7)}))
    assert_fault(book, number, "the schedule awaits no such review")


@pytest.mark.parametrize(("kind", "day"), [("levels", 5), ("rebalance", 8)])
def test_a_determination_that_was_left_out(book, kind, day):
    number = number_of(book, kind, day)
    rewrite(book, [each for each in stream_of(book) if each.number != number])
    assert_fault(book, number, f"where the facts give the {kind} of {march(day)}")


def test_a_published_close_replaced_without_a_correction(book):
    number = slip_in(book, ev.ClosesRecorded(day=march(5), closes=columns.from_decimals({0: Decimal(103)})))
    assert_fault(book, number, "changes only by a correction")


def test_a_back_dated_fact_that_only_a_replay_can_catch(local):
    local.publish(series=["NTR"], actions=action(6, "A", "dividend", amount=2))
    number = slip_in(local, ev.TaxRateRecorded(day=date(2024, 1, 1), country="FR", rate=Decimal(0)))
    assert_fault(local, number, "it changes the published level of 2024-03-06 without a correction")


def test_a_merger_replaced_so_that_it_no_longer_reprices_the_past(local):
    merger = action(12, "B", "merger", amount=60, last_trading_day="2024-03-07")
    local.publish(closes=TWO_STOCKS["closes"].replace("104,53,23", "104,,23"), actions=merger)
    recorded = event(local, number_of(local, "action"))
    later = recorded.action.model_copy(update={"last_trading_day": None})
    assert_fault(local, slip_in(local, recorded.model_copy(update={"action": later})), "without a correction")


@pytest.mark.parametrize(
    ("kind", "forged", "cause"),
    [
        ("correction_approval", {"actor": "operator"}, "someone else must approve"),
        ("correction_approval", {"effect": ev.Effect()}, "another effect on the levels"),
        ("correction_approval", {"treatment": "forward"}, "restates other days"),
        ("correction_approval", {"recommended": "forward"}, "not what correction 1 proposed"),
        ("correction_approval", {"consequences": 0}, "not what correction 1 proposed"),
        ("correction_approval", {"through": march(5)}, "correction 1 covers 2024-03-06 to 2024-03-08"),
        ("correction_approval", {"components": ("A",)}, "other levels or components"),
        ("closes", {"closes": columns.from_decimals({0: Decimal(107)})}, "not what correction 1 proposed"),
        ("restatement", {"levels": {march(6): {"PR": Decimal(1041)}}}, "where the facts give 1040.00"),
    ],
)
def test_a_forged_correction(local, kind, forged, cause):
    local.publish()
    local.correct(closes=closes(6, A=106))
    number = number_of(local, kind)
    forge(local, number, **forged)
    assert_fault(local, number, cause)


def test_an_approval_whose_changes_were_cut_off(local):
    local.publish()
    approval = local.correct(closes=closes(6, A=106))
    rewrite(local, stream_of(local)[:-1])
    assert_fault(local, approval.event, "the changes that it approves are missing")


def test_a_guideline_other_than_the_one_voted_on(local):
    local.publish()
    amend(local, "[rebalance]\nfee = 0.001", march(11))
    number = number_of(local, "amendment")
    forge(local, number, guideline=event(local, number).guideline.model_copy(update={"cash_pocket": True}))
    assert_fault(local, number, "not the guideline that was proposed")
