"""Trailing dividends."""

import pytest

from ledger.review.errors import MissingReviewDataError
from tests.review.builders import World, ago, weekdays


def quoted(currency="EUR"):
    world = World().listing("A", "B", currency=currency)
    for day in weekdays(ago(100)):
        world.closes(day, {"A": 10, "B": 10})
    return world


def paid(world, keys=""):
    return world.figures("x", f'statistics.x = {{ type = "dividends", days = 90{keys} }}')


def test_those_in_the_window_are_added_up_per_share_of_today():
    world = quoted().action(ago(90), "A", "dividend", amount=9).action(ago(-1), "A", "dividend", amount=9)
    world.action(ago(89), "A", "dividend", amount=1).action(ago(30), "A", "dividend", amount=2)
    world.action(ago(30), "A", "split", ratio=2).action(ago(0), "A", "dividend", amount="0.25")
    assert paid(world) == {"A": 1.75, "B": 0}


def test_special_dividends_count_only_if_asked_for():
    world = quoted().action(ago(9), "A", "dividend", amount=1).action(ago(8), "A", "special_dividend", amount=3)
    assert (paid(world)["A"], paid(world, ", special = true")["A"]) == (1, 4)


def test_they_are_converted_at_the_selection_days_rate():
    world = quoted("GBX").fx(ago(100), GBP=1, USD=1).fx(ago(1), GBP="0.8", USD=2)
    world.action(ago(9), "A", "dividend", amount=40).action(ago(9), "B", "dividend", amount=3, currency="USD")
    assert paid(world) == {"A": 0.5, "B": 1.5}


def test_they_follow_a_stock_to_its_new_identifier():
    world = quoted().action(ago(50), "B", "dividend", amount=1).action(ago(40), "A", "dividend", amount=9)
    world.action(ago(30), "B", "identifier_change", other="A").action(ago(20), "A", "dividend", amount=2)
    assert paid(world) == {"A": 3}


def test_an_estimate_gives_way_to_its_confirmation_once_that_is_known():
    world = quoted()
    for name, known in (("A", ago(1)), ("B", ago(-1))):
        world.action(ago(9), name, "dividend", amount=1, estimated=True)
        world.action(ago(9), name, "dividend_confirmation", amount=2, announced=known)
    assert paid(world) == {"A": 2, "B": 1}


def test_a_window_that_was_never_loaded_does_not_pass_for_one_without_dividends():
    with pytest.raises(MissingReviewDataError, match="needs the closes from"):
        paid(World().listing("A"))
