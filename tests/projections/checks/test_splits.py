"""A move is held by its effect and by how well a cause fits, and the cause is named."""

from decimal import Decimal

import pytest

from tests.builders import CODE
from tests.projections.checks.markets import NAMES
from tests.workflows.stories import action, assert_sound, march, together

A = "S00"


def split(day, ratio, type="split", reference=""):
    return action(day, A, type, ratio=ratio, reference=reference)


@pytest.mark.parametrize(
    ("by", "weight", "status", "check"),
    [
        ("0.51", "0.0003", "held", "split missing"),  # 1.5 bp
        ("0.51", "0.0001", "warning", "split missing"),
        ("0.67", "0.004", "held", "split missing"),  # 13 bp
        ("0.67", "0.002", "warning", "split missing"),
        ("0.45", "0.002", "held", "large move"),  # 11 bp
        ("0.58", "0.03", "held", "large move"),  # 126 bp
        ("0.58", "0.02", "warning", "large move"),
        ("7.4", "0.0001", "held", "split missing"),
    ],
)
def test_the_likelier_the_fault_the_smaller_the_effect_that_holds(market, by, weight, status, check):
    market.weigh(A, weight)
    market.scale(A, 7, by)
    assert market.load().remarks() == [(status, check, A, 7)]


def test_holds_carry_their_effect_and_are_listed_by_it(market):
    market.scale(A, 5, "0.5")  # a twentieth of the index loses half
    market.scale("S01", 7, "3")
    listed = market.load().desk.ledger.holds(CODE)
    assert [(each.subject, round(each.effect_bp)) for each in listed] == [("S01", 1026), (A, -250)]  # 0.1 / 0.975
    assert "1 for 3" in listed[0].message
    assert "2 for 1" in listed[1].message


def test_unexplained_moves_count_together(market):
    market.weigh(A, "0.81")  # each of the others weighs 1%
    for name in NAMES[1:4]:
        market.scale(name, 7, "1.4")
    assert market.load().remarks() == [("held", "large move", name, 7) for name in NAMES[1:4]]


def test_a_crash_of_the_whole_market_holds_nothing_and_hides_no_split(market):
    for name in NAMES:
        market.scale(name, 7, "0.8")
    market.scale(A, 7, "0.5")
    market.scale("S01", 7, "0.9")
    assert market.load().remarks() == [("warning", "large move", "S01", 7), ("held", "split missing", A, 7)][::-1]


@pytest.mark.parametrize(
    ("actions", "checks", "says"),
    [
        (split(7, 2), [], ""),
        (split(7, "1/2"), ["split reversed"], "other way round"),
        (split(7, 20), ["split ratio"], "more like 2 for 1"),
        (split(7, 2, "stock_dividend"), ["split ratio"], "more like 2 for 1"),
        (split(8, 2), ["split misdated"] * 2, "with the ex-date 2024-03-07"),
        (split(5, 2), ["split misdated"] * 2, "with the ex-date 2024-03-07"),
        (together(split(7, 2), split(7, 1, "stock_dividend")), ["split repeated"], "--void"),
        (together(split(7, 2, reference="a"), split(7, 2, reference="b")), ["split repeated"], "--void"),
        (together(split(7, 2), split(11, 2)), ["split repeated"], "--void"),
        (together(split(5, 2), split(7, 2)), ["split repeated"], "--void"),
        (together(split(7, 2), split(11, 3)), ["split not shown"], "adjusted already, or the date is wrong"),
    ],
)
def test_the_cause_is_named_and_only_a_repeat_is_to_be_voided(market, actions, checks, says):
    market.scale(A, 7, "0.5")
    holds = market.load(actions=actions).holds()
    assert [each.check for each in holds] == checks
    assert all(says in each.message and each.events for each in holds)
    assert all(("--void" in each.message) == (says == "--void") for each in holds)
    if says == "--void":
        market.desk.ledger.load(CODE, void=holds[0].events[0])
        assert not market.holds()


def test_following_the_advice_on_a_misdated_split_mends_it(market):
    market.scale(A, 7, "0.5")
    desk = market.load(actions=split(8, 2)).desk
    assert desk.ledger.run(CODE).published_through == march(6)
    desk.ledger.load(CODE, void=market.holds()[0].events, **desk.files(actions=split(7, 2)))
    assert desk.ledger.run(CODE).levels == {"GTR": Decimal("1000.60")}
    assert_sound(desk)


def test_a_split_and_a_bonus_issue_of_one_night_count_together(market):
    market.scale(A, 7, "0.1")
    assert not market.load(actions=together(split(7, 5), split(7, 1, "stock_dividend"))).remarks()


def test_closes_that_are_adjusted_for_two_actions_are_held_once(market):
    (hold,) = market.load(actions=together(split(7, 5), split(7, 1, "stock_dividend"))).holds()
    assert (hold.check, len(hold.events), round(hold.effect_bp, -1)) == ("split not shown", 2, 4500)


def test_a_second_halving_is_not_taken_for_the_split_that_the_closes_have_shown(market):
    market.scale(A, 6, "0.5")
    market.scale(A, 11, "0.5")
    assert market.load(actions=split(6, 2)).remarks() == [("held", "split missing", A, 11)]


def test_a_stock_that_is_selected_again_is_not_compared_with_a_close_of_long_ago(market):
    del market.weights[A]
    market.weights["S01"] *= 2
    market.closes = {key: close for key, close in market.closes.items() if key[1] != A or key[0] >= 7}
    market.closes[march(1).replace(month=1), A] = 25
    assert not market.load(selections=[(7, dict.fromkeys(NAMES, 0.05))]).remarks()
