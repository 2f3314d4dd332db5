"""Buffers, tie-breaks, ranks and sums within groups, and the weights of groups."""

from decimal import Decimal

import numpy as np
import pytest

from ledger.domain.errors import CalculationError, InputError
from ledger.review.errors import MissingReviewDataError
from ledger.review.review import carry_out
from ledger.review.schedule import ReviewDates
from tests.review.builders import DAY, World, chosen, percents, rules

FIELDS = 'fields = { size = "number", score = "number", trade = "text", land = "text" }\n'
BY_SIZE = 'type = "weight", by = "size"'


def world(sizes, **texts):
    names = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(sizes)]
    made = World().data("size", **dict(zip(names, sizes, strict=True)))
    for field, values in texts.items():
        made.data(field, **dict(zip(names, values, strict=False)))
    return made


def review(world, *steps, members=()):
    return world.review(rules(*steps, tables=FIELDS), members)


@pytest.mark.parametrize(
    ("members", "entry", "expected"),
    [
        ("", 2, "ABCD"),
        ("EG", 2, "ABCE"),  # G is number 7, and leaves
        ("DEF", 2, "ABDE"),  # A and B enter, which leaves no place for F
        ("CDEF", None, "CDEF"),
    ],
)
def test_a_buffer_keeps_members_that_have_slipped_a_little(members, entry, expected):
    step = 'type = "take", by = "size", count = 4, members_stay_to = 6' + (
        f", others_enter_from = {entry}" if entry else ""
    )
    assert chosen(review(world(range(8, 0, -1)), step, members=members)) == expected


@pytest.mark.parametrize(("then_by", "expected"), [('"score"', "AD"), ('"-score"', "AC"), ('["1", "score"]', "AD")])
def test_a_tie_goes_to_the_higher_figure(then_by, expected):
    step = f'type = "take", by = "size", count = 2, then_by = {then_by}'
    assert chosen(review(world([9, 5, 5, 5], score=[0, 2, 1, 3]), step)) == expected


def scores(made):
    return [float(verdicts[0].figure) for verdicts in made.verdicts.values()]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('scale = "ordinal"', [5, 3, 4, 2, 1]),
        ('scale = "ordinal", then_by = "score"', [5, 4, 3, 2, 1]),
        ('scale = "ordinal", per = "trade"', [3, 1, 2, 2, 1]),
        ('per = "trade"', [0, 0.75, 0.75, 0, 1]),
    ],
)
def test_ranks_are_places_or_percentiles_overall_or_within_a_group(keys, expected):
    stocks = world([1, 2, 2, 4, 5], trade="xxxyy", score=range(5))
    assert scores(review(stocks, f'type = "rank", score = "r", factors = [{{ by = "size" }}], {keys}')) == expected


def test_a_sum_is_over_a_group_or_over_all():
    stocks, step = world([1, 2, 4], trade="xyx"), 'type = "sum", score = "s", by = "size"'
    assert scores(review(stocks, step + ', per = "trade"')) == [5, 2, 5]
    assert scores(review(stocks, step)) == [7, 7, 7]


def test_a_group_cap_and_the_stock_cap_hold_together():
    # x is cut from 70% to 50%. In it A would have 5/7 of that, and is cut to 30%. y and z share the rest 2 to 1.
    step = 'type = "cap", at = 0.3, groups = [{ per = "trade", at = 0.5 }]'
    made = review(world([50, 20, 10, 10, 10], trade="xxyyz"), BY_SIZE, step)
    assert percents(made) == {"A": 30, "B": 20, "C": 16.666667, "D": 16.666667, "E": 16.666667}
    assert made.verdicts["A"][-1].why == "from 50%; trade x is at its cap of 50%, and A is at its cap of 30%"


def test_five_ten_forty_counts_an_issuers_share_classes_together():
    # Issuer a has 12% in two classes, b to d have 11% each, e has 7%, and 16 others have 3%.
    stocks = world([8, 4, 11, 11, 11, 7] + [3] * 16, trade="aabcdefghijklmnopqrstu")
    step = 'type = "cap", groups = [{ per = "trade", at = 0.1, large = 0.05, large_total = 0.4 }]'
    weights = list(percents(review(stocks, BY_SIZE, step)).values())
    assert weights == [6.666667, 3.333333, 10, 10, 10, 5] + [55 / 16] * 16


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_caps_give_one_factor_to_each_full_group_in_any_order(seed):
    """These are the conditions for the least relative entropy."""
    random = np.random.default_rng(seed)
    sizes, trades, lands = (
        random.integers(1, 60, 24) ** 2,
        np.array(list("wxyz" * 6)),
        random.permutation(list("pqr" * 8)),
    )
    stocks, caps = (
        world(sizes, trade=trades, land=lands),
        ['{ per = "trade", at = 0.27 }', '{ per = "land", at = 0.35 }'],
    )
    one, other = (
        review(stocks, BY_SIZE, f'type = "cap", at = 0.09, groups = [{", ".join(order)}]')
        for order in (caps, caps[::-1])
    )
    assert percents(one) == percents(other)
    assert abs(sum(one.selection.weights.values()) - 1) < Decimal("1e-20")
    weights = np.array(list(one.selection.weights.values()), float)
    groups = [(trades == each, 0.27) for each in "wxyz"] + [(lands == each, 0.35) for each in "pqr"]
    groups += [(row, 0.09) for row in np.eye(24, dtype=bool)]
    assert all(weights[members].sum() <= limit + 1e-15 for members, limit in groups)
    full = np.column_stack(
        [np.ones(24), *(members for members, limit in groups if weights[members].sum() > limit - 1e-12)]
    )
    factors = np.linalg.lstsq(full, np.log(weights / sizes))[0]
    assert full @ factors == pytest.approx(np.log(weights / sizes))
    assert len(factors) > 2
    assert (factors[1:] < 0).all()


@pytest.mark.parametrize(
    "groups",
    [
        '{ per = "trade", at = 0.4 }',
        '{ per = "trade", at = 0.5 }, { per = "land", at = 0.4 }',  # each alone can be met
    ],
)
def test_caps_that_cannot_be_met_are_an_error(groups):
    with pytest.raises(CalculationError, match="the caps"):
        review(world([4, 3, 2], trade="xyy", land="pqr"), BY_SIZE, f'type = "cap", groups = [{groups}]')


def test_a_stock_without_a_group_holds_the_review():
    with pytest.raises(MissingReviewDataError, match=r"trade is not loaded \(C\)"):
        review(world([4, 3, 2], trade="xy"), BY_SIZE, 'type = "cap", groups = [{ per = "trade", at = 0.6 }]')


NEUTRAL = ('type = "screen", keep_if = "size > 1"', 'type = "take", by = "score", count = 3', BY_SIZE)
SECTORS = 'type = "neutralise", per = "trade", of = "size", after_step = "1"'


def test_groups_get_the_weights_that_they_have_in_the_universe():
    stocks = world([30, 10, 20, 10, 30, 1], trade="xxxyyy", score=[9, 9, 0, 9, 0, 0])
    assert percents(review(stocks, *NEUTRAL, SECTORS)) == {"A": 45, "B": 15, "D": 40}
    assert percents(review(stocks, *NEUTRAL, SECTORS + ", stock_cap = 0.4")) == {"A": 40, "B": 20, "D": 40}
    with pytest.raises(CalculationError, match="can't make up the 40% of y"):
        review(stocks, *NEUTRAL, SECTORS + ", stock_cap = 0.35")


def test_a_group_with_no_stock_selected_is_warned_of():
    made = review(world([30, 10, 20, 40], trade="xxyz", score=[9, 9, 9, 0]), *NEUTRAL, SECTORS)
    assert percents(made) == {"A": 50, "B": 16.666667, "C": 33.333333}
    assert made.warnings == ("4: no stock is selected in z, so the others share that weight",)


def test_a_reweighting_scores_the_components_alone_and_measures_the_whole_universe():
    stocks = world([30, 10, 20, 10, 30, 1], trade="xxxyyy")  # and no `score`, which only selects
    place = 'type = "rank", score = "place", scale = "ordinal", factors = [{ by = "size" }]'
    guideline = rules(*NEUTRAL[:2], place, 'type = "weight", by = "place"', SECTORS, tables=FIELDS)
    made = carry_out(guideline, stocks.facts, ReviewDates.all_on(DAY, "2024-06 reweighting"), "BCE")
    assert percents(made) == {"B": 36, "C": 24, "E": 40}


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (['type = "take", by = "size", count = 5, members_stay_to = 4'], "count must lie between"),
        (['type = "take", by = "size", fraction = 0.5, members_stay_to = 4'], "a buffer needs count"),
        ([BY_SIZE, 'type = "cap"'], "needs at, groups or both"),
        ([BY_SIZE, 'type = "cap", groups = [{ per = "trade" }]'], "a group needs a cap"),
        ([BY_SIZE, 'type = "cap", groups = [{ per = "trad", at = 0.5 }]'], "unknown figure 'trad'"),
        ([BY_SIZE, SECTORS], "after_step"),
    ],
)
def test_keys_that_make_no_sense_together_are_refused(steps, message):
    with pytest.raises(InputError, match=message):
        rules(*steps, tables=FIELDS)
