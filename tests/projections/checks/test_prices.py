"""Closes and FX rates that hold a day or draw a warning."""

import pytest

from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import WITH_DOLLARS, action, and_selection, assert_sound, closes, head, march, together

IN_PARIS = "instrument,currency,country,exchange\nA,EUR,FR,XPAR\nB,EUR,DE,XPAR\nC,EUR,FR,XPAR"


def with_friday(row):
    return TWO_STOCKS["closes"].replace("104,53,23", row)


def found(result):
    return [(each.status, each.check, each.subject, each.day.day) for each in result.remarks]


@pytest.mark.parametrize("close", ["10000", "1.02"])
def test_a_hundredfold_jump_is_held_either_way(local, close):
    result = local.publish(closes=with_friday(f"{close},53,23"))
    assert found(result) == [("held", "unit jump", "A", 8)]
    assert (result.held, result.published_through) == (True, march(7))
    assert all(words in result.remarks[0].message for words in ("2024-03-08", "pence and pounds", "--accept REASON"))


def test_a_hold_is_recorded_once_and_ends_when_the_close_is_mended(desk):
    desk.publish(closes=with_friday("10400,53,23"))
    before = head(desk)
    assert desk.ledger.run(CODE).held
    assert (head(desk), len(desk.ledger.status(CODE).holds)) == (before, 1)
    desk.load(closes=closes(8, A=104))
    assert desk.ledger.run(CODE).levels == {"PR": 1050}
    assert not desk.ledger.status(CODE).holds
    assert_sound(desk)


def test_an_acceptance_publishes_the_day_and_appears_in_the_change_log(desk):
    desk.publish(closes=with_friday("10000,53,23"))
    result = desk.ledger.run(CODE, accept="the exchange confirms it")
    (entry,) = desk.ledger.changelog(CODE, kinds=["acceptance"])
    assert (found(result), result.levels) == ([("accepted", "unit jump", "A", 8)], {"PR": 50530})
    assert entry.what == "A hold was accepted: A closed at 10000 on 2024-03-08, after 100: a 100-fold jump."
    assert (entry.reason, entry.proposed_by) == ("the exchange confirms it", "operator")
    assert_sound(desk)


def test_a_stock_is_watched_once_it_is_selected(local):
    jumping = with_friday("104,53,2300")
    assert not local.publish(code="OUT", closes=jumping).remarks
    assert found(local.publish(closes=jumping, selections=and_selection(6, 8, C=1))) == [("held", "unit jump", "C", 8)]


@pytest.mark.parametrize(
    ("rules", "close", "expected"),
    [
        ("", 125, []),
        ("", 126, [("held", "large move", "A", 8)]),
        ("", 74, [("held", "large move", "A", 8)]),
        ("unexplained_bp = 1274", 126, [("held", "large move", "A", 8)]),  # 5 shares x 26 of 1020
        ("unexplained_bp = 1275", 126, [("warning", "large move", "A", 8)]),
        ("large_move = 0.3", 126, []),
        ("unit_jump = 10", 1000, [("held", "unit jump", "A", 8)]),
        ("unit_jump = 1.1", 120, [("held", "unit jump", "A", 8)]),
        ("unit_jump = 200", 10000, [("held", "split missing", "A", 8)]),
    ],
)
def test_the_thresholds_of_a_move_are_settings(local, rules, close, expected):
    assert found(local.publish(f"[checks]\n{rules}", closes=with_friday(f"{close},53,23"))) == expected


@pytest.mark.parametrize(
    ("ratio", "close", "check"),
    [
        ("2", 52, None),
        ("1/10", 1040, None),
        ("100", 1, None),
        ("2", 104, "split not shown"),
        ("1/10", 98, "split not shown"),
        ("2", 208, "split reversed"),
        ("1/4", 26, "split reversed"),
    ],
)
def test_a_split_must_show_in_the_closes(local, ratio, close, check):
    result = local.publish(closes=with_friday(f"{close},53,23"), actions=action(8, "A", "split", ratio=ratio))
    assert found(result) == ([("held", check, "A", 8)] if check else [])


def test_a_split_during_a_halt_is_checked_when_the_stock_trades_again(local):
    halted = TWO_STOCKS["closes"].replace("100,52", ",52")
    result = local.publish(closes=halted, actions=action(7, "A", "split", ratio=2))
    assert found(result) == [("warning", "stale price", "A", 7), ("held", "split not shown", "A", 8)]


@pytest.mark.parametrize("row", [",,", ",,22"])
def test_a_day_without_the_components_closes_is_held_if_their_exchange_was_open(local, row):
    result = local.publish(instruments=IN_PARIS, closes=TWO_STOCKS["closes"].replace("100,52,22", row))
    assert found(result) == [("held", "no closes", "XPAR", 7)]


def test_a_holiday_of_their_exchange_needs_no_closes(local):
    holiday = "date,calendar,status\n2024-03-07,XPAR,closed"
    gap = TWO_STOCKS["closes"].replace("100,52,22", ",,")
    assert not local.publish(instruments=IN_PARIS, closes=gap, calendar=holiday).remarks


def test_with_no_exchange_known_an_empty_day_is_only_warned_about(local):
    result = local.publish(closes=TWO_STOCKS["closes"].replace("100,52,22", ",,"))
    assert found(result) == [("warning", "no closes", "", 7)]


def test_one_exchanges_missing_delivery_is_held(local):
    first = "\n".join(f"2024-03-04,2024-03-04,{name},0.25" for name in "ABCD")
    result = local.publish(
        instruments=f"{IN_PARIS}\nD,EUR,DE,XETR",
        selections=f"selection_date,rebalance_date,instrument,weight\n{first}",
        closes="date,A,B,C,D\n2024-03-04,9,9,9,9\n2024-03-05,,,,9",
    )
    assert found(result) == [("held", "no closes", "XPAR", 5)]


def halted_from_tuesday(days):
    return together(closes(4, A=100, B=50), *(closes(day, A=100, B="") for day in days))


def test_a_halted_stock_is_stale_then_reviewed_and_then_held_for_removal(local):
    rules = "[checks]\nstale_days = 2\n[disruption]\nhalt_review_days = 3\nhalt_removal_days = 5"
    result = local.publish(rules, closes=halted_from_tuesday([5, 6, 7, 8, 11]))
    expected = [("warning", "stale price", "B", 6), ("warning", "halted", "B", 7), ("held", "halted", "B", 11)]
    assert found(result) == expected
    local.ledger.substitute(CODE, "B", march(11), price=0, reason="halted for too long")
    assert local.ledger.run(CODE).levels == {"PR": 500}


def test_a_halts_limit_is_not_missed_for_falling_on_a_suspended_day(local):
    local.start("[disruption]\nhalt_removal_days = 3", closes=halted_from_tuesday([5, 6, 7, 8]))
    local.ledger.suspend(CODE, march(7), reason="an outage")
    local.ledger.resume(CODE, march(8), reason="it is over")
    assert found(local.ledger.run(CODE))[-1] == ("held", "halted", "B", 8)


@pytest.mark.parametrize(
    ("rules", "before", "rate", "expected"),
    [
        ("", "1.09", "1.10", []),
        ("", "1.09", "0.9174", [("held", "inverted rate", "EUR/USD", 8)]),
        ("", "1.09", "109", [("held", "unit jump", "EUR/USD", 8)]),
        ("", "1.09", "1.15", [("held", "large move", "EUR/USD", 8)]),
        ("unexplained_bp = 300", "1.09", "1.15", [("warning", "large move", "EUR/USD", 8)]),
        ("unexplained_bp = 10000", "1.09", "10.9", [("held", "large move", "EUR/USD", 8)]),
        ("fx_move = 0.1", "1.09", "1.15", []),
        ("", "160", "0.00625", [("held", "inverted rate", "EUR/USD", 8)]),
        ("", "1.09", "", [("warning", "stale rate", "USD", 8)]),
    ],
)
def test_an_fx_rate_is_checked_against_the_one_before(local, rules, before, rate, expected):
    rows = [f"{march(day)},EUR,USD,{before if day < 8 else rate}" for day in (4, 5, 6, 7, 8)]
    fx = "\n".join(["date,base,quote,rate", *rows])
    assert found(local.publish(f"[checks]\n{rules}", **WITH_DOLLARS | {"fx": fx})) == expected
