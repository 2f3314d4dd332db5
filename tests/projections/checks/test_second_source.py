"""Closes from a second source. A closes at 100 on 7 March and at 104 on the 8th; the index has 5 shares of it."""

from decimal import Decimal

import pytest

from ledger.api import InputError
from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import FIRST_WEEK, assert_sound, closes, march


def second(desk, text, name="Exchange", **options):
    return desk.ledger.load(CODE, closes=desk.file(text), second_source=name, **options)


def found(result):
    return [(each.status, each.check, each.subject, each.day.day) for each in result.remarks]


def test_a_disagreement_holds_and_no_level_ever_uses_the_second_source(desk):
    desk.start()
    second(desk, closes(8, A=103, B=53, C=99))
    (hold,) = desk.ledger.holds(CODE)
    assert (hold.check, hold.subject, hold.effect_bp) == ("second source", "A", Decimal("49.02"))  # 5 of 1020
    assert "Exchange has 103" in hold.message
    assert desk.ledger.run(CODE).published_through == march(7)
    desk.ledger.run(CODE, accept="the vendor is right")
    assert desk.levels() == FIRST_WEEK
    assert_sound(desk)
    assert desk.ledger.verify(CODE, independent=True).ok


@pytest.mark.parametrize(
    ("rules", "close", "held"), [("", "104.1", False), ("", "104.11", True), ("second_source_gap = 0.01", 105, False)]
)
def test_a_small_gap_is_no_disagreement(local, rules, close, held):
    local.start(f"[checks]\n{rules}")
    second(local, closes(8, A=close))
    assert local.ledger.run(CODE).held == held


def test_rounding_to_cents_is_no_disagreement(local):
    local.start(closes="date,A,B\n2024-03-04,0.5,50\n2024-03-05,0.514,50")
    second(local, closes(5, A="0.51"))
    assert not local.ledger.run(CODE).remarks


def test_the_start_date_is_compared_too(local):
    local.start()
    second(local, closes(4, A=1))
    assert found(local.ledger.run(CODE)) == [("held", "second source", "A", 4)]


@pytest.mark.parametrize(("close", "after"), [(58, ("warning", "large move")), (50, ("held", "split missing"))])
def test_agreement_clears_a_large_move_but_not_a_missing_split(local, close, after):
    assert local.publish(closes=TWO_STOCKS["closes"].replace("104,53", f"{close},53")).held
    second(local, closes(8, A=close))
    assert found(local.ledger.run(CODE)) == [(*after, "A", 8)]
    assert_sound(local)


def test_one_dissenting_source_is_enough_until_it_is_mended(local):
    local.start()
    second(local, closes(8, A=104))
    second(local, closes(8, A=1.04, B=53), "Vendor")
    assert local.ledger.run(CODE).held
    assert list(second(local, closes(8, A=104, B=53, C=23), "Vendor").facts) == [("second_closes", 1, 1, 1)]
    assert not local.ledger.status(CODE).holds
    assert second(local, closes(8, A=104), "Vendor").events == 0


def test_its_closes_may_be_of_published_days_and_name_their_file(local):
    local.publish()
    assert second(local, closes(5, A=7), dry_run=True).events == 1
    second(local, closes(5, A=7))
    (event,) = local.ledger.events(CODE, kinds=["second_closes"], instrument="A")
    assert (event.summary, event.source) == ("1 close from Exchange, for checking only", "file.csv")
    assert_sound(local)


def test_a_second_source_gives_only_closes_and_has_a_name(local):
    local.start()
    with pytest.raises(InputError, match="closes and nothing else"):
        local.ledger.load(CODE, second_source="Exchange", **local.files(tax=TWO_STOCKS["tax"]))
    with pytest.raises(InputError, match="name"):
        second(local, closes(8, A=104), " ")
