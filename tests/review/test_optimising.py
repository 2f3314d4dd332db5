from decimal import Decimal
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.domain.errors import CalculationError
from ledger.review.integer_program import Bound, cheapest
from tests.review.builders import World, chosen, rules

STOCKS = "ABCDEFGHI"
BOUNDS = st.builds(Bound, st.frozensets(st.sampled_from(STOCKS)), st.integers(0, 2), st.integers(1, 4))
COSTS = st.lists(st.integers(0, 3), min_size=9, max_size=9) | st.lists(st.integers(-999, 999), min_size=9, max_size=9)


@settings(max_examples=150)
@given(COSTS, st.integers(1, 6), st.lists(BOUNDS, max_size=4))
def test_the_integer_program_matches_brute_force_down_to_its_ties(figures, count, bounds):
    costs = dict(zip(STOCKS, figures, strict=True))
    feasible = [
        (sum(costs[stock] for stock in stocks), stocks)
        for stocks in combinations(STOCKS, count)
        if all(bound.least <= len(bound.stocks.intersection(stocks)) <= bound.most for bound in bounds)
    ]
    sevenths = {stock: Decimal(cost) / 7 for stock, cost in reversed(costs.items())}
    assert cheapest(sevenths, count, bounds) == (frozenset(min(feasible)[1]) if feasible else None)


FIELDS = 'fields = { risk = "number", size = "number", area = "text", trade = "text" }'
LIMITS = (
    '{ type = "share", name = "region", per = "area", of = "size", after_step = "1", at_least = 0.4, at_most = 1.33 }, '
    '{ type = "count", name = "sector", per = "trade", at_most = 2 }, '
    '{ type = "turnover", name = "turnover", at_most = 1 }'
)


def review(members, *, areas="nnnnsss", trades="xxxyyzz", give_up='["turnover", "sector", "region"]'):
    """Four of A to F, the least risky first. G is in the universe, with a quarter of its value, but can't be chosen."""
    names = "ABCDEFG"
    world = World().data("risk", **{name: place for place, name in enumerate(names)})
    world.data("size", **dict.fromkeys(names, 1) | {"G": 2})
    world.data("area", **dict(zip(names, areas, strict=True))).data("trade", **dict(zip(names, trades, strict=True)))
    steps = (
        'type = "screen", keep_if = "true"',
        'type = "screen", keep_if = "risk < 6"',
        f'type = "optimise", by = "risk", best = "lowest", count = 4, limits = [{LIMITS}], give_up = {give_up}',
    )
    made = world.review(rules(*steps, tables=FIELDS), members)
    return chosen(made), made.notes[0].removeprefix("3: attempt ")[:3]


def test_each_region_gets_places_by_its_share_of_the_whole_universe():
    # Each region has half of the value, so from 0.8 to 2.66 of the four places.
    assert review("") == ("ABEF", "(A)")


@pytest.mark.parametrize(("rounding", "expected", "warnings"), [("up", "AC", 0), ("down", "AB", 1)])
def test_a_small_region_needs_its_upper_limit_rounded_up_and_giving_up_a_limit_is_warned_of(
    rounding, expected, warnings
):
    # With 1% of the value, C's region is due from 0.008 to 0.027 of the two places.
    world = World().data("risk", A=1, B=2, C=3).data("size", A=50, B=49, C=1).data("area", A="n", B="n", C="s")
    limit = LIMITS.partition(" }")[0] + f', round = "{rounding}" }}'
    step = f'type = "optimise", by = "risk", best = "lowest", count = 2, limits = [{limit}], give_up = ["region"]'
    made = world.review(rules('type = "screen", keep_if = "true"', step, tables=FIELDS))
    assert (chosen(made), len(made.warnings)) == (expected, warnings)


def test_only_one_stock_is_replaced_while_that_is_possible():
    assert review("CDEF") == ("ACEF", "(A)")


def test_turnover_is_given_up_first():
    assert review("ABCD") == ("ABEF", "(B)")


def test_the_sector_limit_is_given_up_second():
    assert review("CDEF", trades="xxxxxxx") == ("ABEF", "(C)")


def test_the_regions_are_given_up_last():
    assert review("CDEF", areas="nnnnnns") == ("ABCD", "(D)")


def test_limits_that_can_neither_be_met_nor_given_up_are_an_error():
    with pytest.raises(CalculationError, match="no 4 of the 6 stocks meet the limits"):
        review("ABCD", give_up="[]")


def test_with_fewer_stocks_than_places_all_are_taken_with_a_warning():
    made = World().data("risk", A=1, B=2).review(rules('type = "optimise", by = "risk", count = 3', tables=FIELDS))
    assert (chosen(made), len(made.warnings)) == ("AB", 1)
