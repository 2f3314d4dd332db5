"""What happened before the start date."""

import pytest

from tests.builders import CODE
from tests.projections.worked import MON, TUE, about, action, selection

CHOSEN, BETWEEN = "2024-02-26", "2024-02-28"


def test_a_freeze_that_was_lifted_long_ago_sets_no_price(index):
    actions = action("2023-03-01", "A sanction_freeze price=90"), action("2023-09-01", "A sanction_lifted")
    assert index(*actions, A="100 100", B="50 50").shares() == {"A": 5, "B": 10}


def test_a_stock_that_changed_its_currency_long_ago_starts_at_its_close(index):
    fx = f"date,base,quote,rate\n{MON},EUR,USD,1.25"
    assert index(action("2023-03-01", "A listing_change currency=USD"), fx=fx, A="125", B="50").shares()["A"] == 5


@pytest.mark.parametrize("rebalanced", [MON, TUE])
@pytest.mark.parametrize(
    ("by", "terms", "weights"),
    [
        ("shares", "split ratio=2", {"A": 0.8, "B": 0.2}),  # one share at 100, and half a share at 50
        ("weight", "merger amount=9", {"B": 1}),
        ("weight", "spin_off other=B ratio=1", {"A": 0.5 / 1.5, "B": 1 - 0.5 / 1.5}),  # R is 50 / 100
    ],
)
def test_a_selection_from_before_the_start_follows_the_actions_since(index, rebalanced, by, terms, weights):
    chosen = selection(CHOSEN, rebalanced, by, A=0.5, B=0.5)
    chosen = {"first": chosen} if rebalanced == MON else {"first": selection(MON, MON, B=1), "then": chosen}
    assert index(action(BETWEEN, f"A {terms}"), A="100 100", B="50 50", **chosen).weights() == about(weights)


@pytest.mark.parametrize(("by", "terms"), [("weight", "split ratio=2"), ("shares", "dividend amount=1")])
def test_a_selection_that_it_leaves_as_it_is_starts_the_index(index, by, terms):
    first = selection(CHOSEN, MON, by, A=0.5, B=0.5)
    assert index(action(BETWEEN, f"A {terms}"), first=first, A="50 55", B="50 50").level() == 1050


def test_a_first_component_that_has_left_the_market_is_held(index):
    result = index.load(action(BETWEEN, "A delisting"), A="100 100", B="50 50").ledger.run(CODE)
    assert [(each.status, each.check, each.subject) for each in result.remarks] == [("held", "departed", "A")]


def test_a_parent_halted_since_before_the_start_has_lost_what_it_spun_off_at_that_days_value(index):
    closes = f"date,A,B,S\n{CHOSEN},100,50,\n{BETWEEN},,50,20\n{MON},,50,30"
    index(action(BETWEEN, "A spin_off other=S ratio=1"), closes=closes, A="", B="", S="")
    assert index.shares() == {"A": 500 / 80, "B": 10}
