"""A day's closes as a whole, and selections."""

import pytest

from tests.projections.checks.markets import NAMES

PARIS = NAMES[:10]
HOLIDAY = "date,calendar,status\n2024-03-07,XPAR,closed"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (NAMES, [("held", "repeated day", "", 7)]),
        (PARIS, [("held", "repeated day", "XPAR", 7)]),
        (NAMES[4:16], [("warning", "repeated day", "", 7)]),
        (NAMES[6:14], []),
    ],
)
def test_a_day_or_an_exchanges_day_that_repeats_the_one_before(market, names, expected):
    market.repeat(7, names)
    assert market.load().remarks() == expected


def test_a_second_repeat_in_a_row_is_held_too(market):
    market.repeat(7, NAMES)
    market.repeat(8, NAMES)
    assert [each.day.day for each in market.load().holds()] == [7, 8]


def test_a_close_that_repeats_without_volume_is_as_stale_as_none(market):
    for day in (6, 7, 8, 11):
        market.repeat(day, ["S00"], volume=0)
    remarks = market.load("[disruption]\nhalt_review_days = 2\nhalt_removal_days = 4").remarks()
    assert remarks == [
        ("warning", "stale price", "S00", 6),
        ("warning", "halted", "S00", 7),
        ("held", "halted", "S00", 11),
    ]


def test_an_open_exchange_that_is_padded_has_no_closes(market):
    market.repeat(7, PARIS, volume=0)
    assert market.load().remarks() == [("held", "no closes", "XPAR", 7)]


@pytest.mark.parametrize("volume", [None, 0])
def test_padding_on_a_holiday_is_harmless(market, volume):
    market.repeat(7, PARIS, volume)
    assert not market.load(calendar=HOLIDAY).remarks()


@pytest.mark.parametrize(("by", "status"), [("1", "warning"), ("1.03", "held")])
def test_new_closes_on_a_holiday_hold_by_their_effect(market, by, status):
    market.scale("S00", 7, by)
    assert market.load(calendar=HOLIDAY).remarks() == [(status, "exchange shut", "XPAR", 7)]


@pytest.mark.parametrize(("names", "check"), [(NAMES, "missing session"), (NAMES[:2], "exchange shut")])
def test_closes_on_a_saturday_are_told_of(market, names, check):
    market.closes |= {(9, name): 101 for name in names}
    assert market.load().remarks() == [("warning", check, "", 11)]


def test_closes_of_a_day_without_a_level_are_in_order_if_their_exchange_was_open(market):
    assert not market.load(calendar="date,calendar,status\n2024-03-07,weekdays,closed").remarks()


def tilted(part):
    """This part of the index moves from Frankfurt to Paris."""
    return {name: 0.05 + (part if name in PARIS else -part) / 10 for name in NAMES}


@pytest.mark.parametrize(
    ("selections", "expected"),
    [
        ([(7, dict.fromkeys(NAMES[:5], 0.2))], [("held", "small selection", "", 8)]),
        ([(5, tilted(0.05)), (7, tilted(0.4))], [("held", "large turnover", "", 8)]),
        ([(5, tilted(0.15)), (7, tilted(-0.2))], []),
        ([(5, tilted(0.01)), (7, tilted(0.2))], []),
        ([(7, tilted(0.4))], [("warning", "large turnover", "", 8)]),
    ],
)
def test_a_selection_is_compared_with_the_components_and_the_usual_turnover(market, selections, expected):
    assert market.load(selections=selections).remarks() == expected


def test_a_first_rebalance_that_replaces_all_components_is_held(market):
    market.weights = dict.fromkeys(PARIS, 0.1)
    assert market.load(selections=[(7, dict.fromkeys(NAMES[10:], 0.1))]).remarks() == [
        ("held", "large turnover", "", 8)
    ]


def test_the_usual_turnover_is_known_to_a_run_that_resumes_months_later(market):
    desk, later = market.load(selections=[(5, tilted(0.01))]).desk, "2024-06-03"
    rows = [f"{day},{name},{price}" for day, price in ((later, 101), ("2024-06-04", 102)) for name in NAMES]
    desk.load(closes="\n".join(["date,instrument,close", *rows[:20]]))
    desk.ledger.run("T", accept="the closes in between are lost")
    chosen = (f"{later},{later},{name},{weight:.4f}" for name, weight in tilted(0.4).items())
    desk.load(
        closes="\n".join(["date,instrument,close", *rows[20:]]),
        selections="\n".join(["selection_date,rebalance_date,instrument,weight", *chosen]),
    )
    assert [each.check for each in desk.ledger.run("T").remarks if each.status == "held"] == ["large turnover"]
    assert desk.ledger.verify("T").ok
