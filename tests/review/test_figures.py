"""Eligibility, closes and fields, through corporate actions and currencies."""

from datetime import date

import pytest

from ledger.review.errors import MissingReviewDataError
from tests.review.builders import DAY, EQUAL, World, ago, chosen, rules

FIELDS = 'fields = { shares = "shares", sales = "money", eps = "per_share", score = "number" }\n'


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("merger", {"amount": 5}),
        ("identifier_change", {"other": "A"}),
        ("listing_change", {"exchange": "XNYS", "eligible": False}),
        *((kind, {}) for kind in ("delisting", "nationalization", "insolvency", "connect_removal")),
        *((kind, {}) for kind in ("sanction_freeze", "sanction_ineligible", "sanction_delete")),
    ],
)
def test_a_stock_is_out_from_the_ex_date_of_its_departure(kind, terms):
    assert chosen(World().listing("A", "B").action(DAY, "B", kind, **terms).review(rules(EQUAL))) == "A"
    assert chosen(World().listing("A", "B").action(ago(-1), "B", kind, **terms).review(rules(EQUAL))) == "AB"


def test_a_stock_is_back_once_its_sanction_is_lifted():
    world = World().listing("A").action(ago(9), "A", "sanction_delete").action(ago(2), "A", "sanction_lifted")
    assert chosen(world.review(rules(EQUAL))) == "A"


def test_a_stock_needs_a_recent_close_and_losing_a_member_that_way_is_a_warning():
    world = World().listing("A", "B", "C", close=None).closes(ago(14), {"A": 1}).closes(ago(15), {"B": 1})
    made = world.review(rules(EQUAL), members="B")
    assert (chosen(made), made.warnings) == ("A", ("left out for having no close from 2024-05-31 to 2024-06-14: B",))


def test_a_listing_change_gives_the_new_country():
    world = World().listing("A", "B").action(ago(3), "B", "listing_change", country="NL")
    assert chosen(world.review(rules("""type = "screen", keep_if = "country == 'NL'" """))) == "B"


def test_a_close_in_pence_is_converted_at_the_last_rate_known_on_the_day():
    world = World().listing("A", close=400, currency="GBp").fx(ago(1), GBP="0.8").fx(ago(-1), GBP="0.5")
    assert world.figures("close") == {"A": 5}


@pytest.mark.parametrize(
    ("kind", "terms", "shares", "close"),
    [
        ("split", {"ratio": 4}, 400, 3),
        ("stock_dividend", {"ratio": "1/5"}, 120, 10),
        ("capital_reduction", {"ratio": 2}, 50, 24),
        ("par_value_conversion", {"old_par": 3, "new_par": 1}, 300, 4),
        ("rights_issue", {"ratio": 1, "price": 6}, 200, 9),
        ("rights_issue", {"ratio": 1, "price": 13}, 100, 12),
        ("capital_decrease", {"ratio": "0.2", "price": 20}, 80, 10),
        ("dividend", {"amount": 2}, 100, 10),
    ],
)
def test_a_share_count_and_a_carried_close_follow_the_actions_since_their_dates(kind, terms, shares, close):
    world = World().listing("A", close=None).closes(ago(4), {"A": 12}).data("shares", ago(30), A=100)
    world.action(ago(30), "A", "split", ratio=7).action(ago(2), "A", kind, **terms)
    assert (world.figures("shares", FIELDS), world.figures("close")) == ({"A": shares}, {"A": close})


def test_accounts_are_converted_from_the_reporting_currency_and_follow_splits_if_per_share():
    world = World().listing("A", currency="GBX").fx(DAY, GBP="0.8", USD="1.25").action(ago(1), "A", "split", ratio=2)
    world.data("sales", ago(9), A=500).data("eps", ago(9), A=5).data("reporting_currency", ago(20), A="USD")
    assert (world.figures("sales", FIELDS), world.figures("eps", FIELDS)) == ({"A": 400}, {"A": 2})


def test_the_reporting_currency_is_never_guessed():
    with pytest.raises(MissingReviewDataError, match="reporting_currency"):
        World().data("sales", A=500).figures("sales", FIELDS)


def test_a_column_of_the_instruments_stands_in_for_review_data():
    world = World().listing("A", "B", attributes={"score": "3"}).data("score", B=4)
    assert world.figures("score", FIELDS) == {"A": 3, "B": 4}


@pytest.mark.parametrize("kind", ["identifier_change", "tendered_line"])
def test_review_data_follows_a_stock_to_its_new_line(kind):
    world = World().data("shares", ago(30), OLD=100).listing("NEW").action(ago(20), "OLD", "split", ratio=2)
    assert world.action(ago(10), "OLD", kind, other="NEW").figures("shares", FIELDS) == {"NEW": 200}


def yearly(statistic, values, years=4):
    world = World()
    for year, value in enumerate(values, 2025 - len(values)):
        world.data("score", date(year, 3 + year % 2, 20), A=value)
    table = f'statistics.x = {{ type = "{statistic}", of = "score", years = {years} }}'
    return world.figures("x", FIELDS + table)["A"]


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [("mean", 3), ("slope", 7 / 5), ("r_squared", 49 / (5 * 14)), ("variation", (14 / 3) ** 0.5 / 3)],
)
def test_yearly_statistics_take_one_value_a_year(statistic, expected):
    assert yearly(statistic, [99, 1, 3, 2, 6]) == pytest.approx(expected)


def test_a_history_that_is_too_short_is_missing():
    with pytest.raises(MissingReviewDataError, match="fewer than 4 years"):
        yearly("mean", [1, 2, 3])


def test_a_value_that_is_repeated_every_month_counts_once_a_year():
    world = World()
    for month in range(18):
        world.data("score", date(2023 + month // 12, month % 12 + 1, 1), A=10 if month < 12 else 20)
    assert world.figures("x", FIELDS + 'statistics.x = { type = "mean", of = "score", years = 2 }') == {"A": 15}


def three_year_mean(scores):
    world = World()
    for day, score in scores.items():
        world.data("score", date.fromisoformat(day), A=score)
    return world.figures("x", FIELDS + 'statistics.x = { type = "mean", of = "score", years = 3 }')["A"]


@pytest.mark.parametrize("repeats", [["2024-06-01"], ["2023-12-01", "2024-03-01", "2024-06-01"], ["2024-03-19"]])
def test_the_latest_report_counts_once_where_repeats_of_it_follow_a_yearly_history(repeats):
    reports = {"2020-09-20": 999, "2021-09-20": 10, "2022-09-20": 20, "2023-09-20": 60}
    assert three_year_mean(reports | dict.fromkeys(repeats, 60)) == 30


def test_a_report_that_is_still_repeated_just_before_its_anniversary_counts_once():
    reports = {"2021-06-20": 10, "2022-06-20": 20, "2023-06-20": 60}
    assert three_year_mean(reports | {"2023-12-10": 60, "2024-06-10": 60}) == 30


@pytest.mark.parametrize("restated", [4.06, 4.065, 4.07])
def test_a_report_that_is_restated_for_a_split_still_counts_once(restated):
    world = World().action(date(2024, 1, 15), "A", "split", ratio=2)
    for day, eps in {"2021-09-01": 2, "2022-09-01": 4, "2023-09-01": "8.13", "2024-06-01": restated}.items():
        world.data("eps", date.fromisoformat(day), A=eps)
    tables = 'fields.eps = { type = "per_share", currency = "EUR" }\n'
    tables += 'statistics.x = { type = "mean", of = "eps", years = 3 }'
    assert world.figures("x", tables)["A"] == pytest.approx((1 + 2 + 8.13 / 2) / 3)


def test_a_value_that_is_the_same_in_two_years_counts_in_both():
    assert three_year_mean({"2021-04-20": 999, "2022-04-20": 30, "2023-04-20": 60, "2024-04-05": 60}) == 50


def test_repeats_do_not_make_up_for_a_year_that_is_missing():
    with pytest.raises(MissingReviewDataError, match="fewer than 3 years"):
        three_year_mean({"2020-09-20": 5, "2021-09-20": 10, "2023-09-20": 60, "2024-06-01": 60})


def test_an_action_under_an_identifier_that_was_given_up_is_warned_of():
    world = World().listing("A", "B").action(ago(5), "B", "identifier_change", other="A")
    (warning,) = world.action(ago(4), "B", "split", ratio=2).review(rules(EQUAL)).warnings
    assert warning.startswith(f"the split of B on {ago(4)} is not counted, as the stock is A by then")
    assert not world.action(ago(4), "A", "split", ratio=2).review(rules(EQUAL)).warnings
