"""Corporate actions that hold a day or draw a warning."""

import pytest

from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import action, and_selection, march, number_of, together


def found(result):
    return [(each.status, each.check, each.subject, each.day.day) for each in result.remarks]


def dividends(*paid):
    return together(*(action(day, "A", "dividend", amount=amount) for day, amount in paid))


def test_the_same_dividend_twice_is_held_until_the_repeat_is_voided(local):
    result = local.publish(actions=dividends((5, 2), (8, 2)))
    repeat = number_of(local, "action", 8)
    assert found(result) == [("held", "repeated dividend", "A", 8)]
    assert f"load T --void {repeat}" in result.remarks[0].message
    local.ledger.load(CODE, void=repeat)
    assert not local.ledger.run(CODE).held


@pytest.mark.parametrize(("amount", "currency"), [("2.0001", ""), ("1.992", ""), ("2", "EUR"), ("2.5", "USD")])
def test_a_repeat_is_held_though_it_is_rounded_or_converted(local, amount, currency):
    first, again = (
        action(day, "A", "dividend", amount=a, currency=c) for day, a, c in ((5, 2, ""), (8, amount, currency))
    )
    result = local.publish(actions=together(first, again), fx="date,base,quote,rate\n2024-03-01,EUR,USD,1.25")
    assert found(result) == [("held", "repeated dividend", "A", 8)]


@pytest.mark.parametrize(("first", "again", "status"), [(0.1675, 0.17, "held"), (2, 1.96, "warning")])
def test_amounts_that_are_alike_are_held_only_if_rounding_explains_the_gap(local, first, again, status):
    assert found(local.publish(actions=dividends((5, first), (8, again)))) == [(status, "repeated dividend", "A", 8)]


def test_a_repeat_is_noticed_across_runs(local):
    local.start(actions=dividends((1, 2)))
    local.ledger.run(CODE, through=march(7))
    local.load(actions=dividends((8, 2)))
    assert local.ledger.run(CODE).held


@pytest.mark.parametrize(
    ("rules", "actions"),
    [
        ("", dividends((5, 2), (8, 3))),
        ("repeated_dividend_days = 2", dividends((5, 2), (8, 2))),
        ("", together(*(action(8, "A", "dividend", amount=2, reference=each) for each in ("final", "bonus")))),
    ],
)
def test_dividends_that_differ_or_lie_apart_are_no_repeat(local, rules, actions):
    assert not local.publish(f"[checks]\n{rules}", actions=actions).remarks


@pytest.mark.parametrize("amount", [100, 250])
def test_a_dividend_at_or_above_the_price_is_held_and_cannot_be_accepted(local, amount):
    local.start(actions=dividends((8, amount)))
    result = local.ledger.run(CODE, accept="publish it anyway")
    assert found(result) == [("held", "payout above price", "A", 8)]
    assert "--accept" not in result.remarks[0].message
    local.load(actions=dividends((8, 1)))
    assert local.ledger.run(CODE).days == 1


@pytest.mark.parametrize(
    ("rules", "amount", "warned"), [("", 10, False), ("", 11, True), ("large_dividend = 0.2", 11, False)]
)
def test_an_unusually_large_dividend_is_warned_about(local, rules, amount, warned):
    fallen = TWO_STOCKS["closes"].replace("104,53", "90,53")
    result = local.publish(f"[checks]\n{rules}", closes=fallen, actions=dividends((8, amount)))
    assert found(result) == [("warning", "large dividend", "A", 8)] * warned
    assert result.published_through == march(8)


@pytest.mark.parametrize(("announced", "warned"), [(5, False), (6, True)])
def test_an_action_needs_two_whole_business_days_of_notice(local, announced, warned):
    result = local.publish(actions=action(8, "B", "delisting", announced=march(announced)))
    assert found(result) == [("warning", "short notice", "B", 8)] * warned


def test_a_delisted_stock_does_not_enter_in_silence(local):
    result = local.publish(actions=action(5, "C", "delisting"), selections=and_selection(6, 7, A=0.5, C=0.5))
    assert found(result) == [("held", "departed", "C", 8)]


def test_an_action_that_is_announced_after_its_ex_date_is_held_and_applied_if_that_is_accepted(local):
    result = local.publish(actions=action(6, "B", "delisting", announced=march(7)))
    assert found(result) == [("held", "announced late", "B", 6)]
    local.ledger.run(CODE, accept="the committee applies it")
    assert [each.instrument for each in local.ledger.composition(CODE)] == ["A"]


def test_a_stock_that_stayed_after_its_delisting_is_held_if_it_is_selected_again(local):
    again = and_selection(6, 7, A=0.5, B=0.5)
    result = local.publish('extraordinary_events = "hold"', actions=action(5, "A", "delisting"), selections=again)
    assert found(result) == [("held", "departed", "A", 8)]
