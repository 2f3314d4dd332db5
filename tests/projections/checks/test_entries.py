"""Closes and FX rates on the day that the index first uses them."""

import pytest

from tests.builders import TWO_STOCKS
from tests.workflows.stories import WITH_DOLLARS, action, and_selection

OLD_RATE = "date,base,quote,rate\n2023-03-01,EUR,USD,2"
WITH_C = and_selection(7, 7, A=0.5, C=0.5)


def found(result):
    return [(each.status, each.check, each.subject, each.day.day) for each in result.remarks]


def test_a_stock_that_enters_at_an_old_close_is_warned_about(local):
    result = local.publish(closes=TWO_STOCKS["closes"].replace("52,22", "52,"), selections=WITH_C)
    assert found(result) == [("warning", "stale price", "C", 8)]
    assert result.remarks[0].message == "C enters on 2024-03-07 at its close of 2024-03-06"


def test_a_start_from_an_old_close_is_warned_about(local):
    closes = TWO_STOCKS["closes"].replace("2024-03-04,100,50,20", "2023-06-01,100,,\n2024-03-04,,50,20")
    assert found(local.publish(closes=closes)) == [("warning", "stale price", "A", 5)]


def test_a_start_from_an_old_rate_is_warned_about(local):
    assert found(local.publish(**WITH_DOLLARS | {"fx": OLD_RATE})) == [("warning", "stale rate", "USD", 5)]


def test_a_dividend_that_is_converted_at_an_old_rate_is_warned_about(local):
    result = local.publish(fx=OLD_RATE, actions=action(8, "A", "dividend", amount=2, currency="USD"))
    assert found(result) == [("warning", "stale rate", "USD", 8)]


@pytest.mark.parametrize("split", [False, True])
def test_a_stock_that_is_selected_and_bought_on_the_day_of_its_jump_is_held_unless_it_splits(local, split):
    closes = TWO_STOCKS["closes"].replace("52,22", "52,2200").replace("53,23", "53,2300")
    result = local.publish(closes=closes, selections=WITH_C, actions=split and action(7, "C", "split", ratio="1/100"))
    assert found(result) == [("held", "unit jump", "C", 7)] * (not split)


def test_the_close_of_a_future_component_does_not_hide_a_missing_delivery(local):
    closes = TWO_STOCKS["closes"].replace("104,53,23", ",,23")
    result = local.publish('calendar = "XPAR"', closes=closes, selections=and_selection(6, 8, C=1))
    assert found(result) == [("held", "no closes", "XPAR", 8)]
