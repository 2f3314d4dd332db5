from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.domain.arithmetic import defining_arithmetic
from ledger.domain.errors import CalculationError
from ledger.domain.review_steps import Cap
from ledger.review.steps.capping import capped
from tests.review.builders import EQUAL, World, percents, rules

FIELDS = 'fields = { a = "number", b = "number" }'
BY_A = 'type = "weight", by = "a"'
CANDRIAM_CAPS = Cap(name="Caps", type="cap", at="0.09", large="0.045", large_total="0.38", minimum="0.00025")
SPECK = Decimal("1e-30")


def weights(*steps, **a):
    return percents(World().data("a", **a).review(rules(*steps, tables=FIELDS)))


def test_without_figures_the_weights_are_equal():
    assert weights(EQUAL, A=1, B=2, C=3, D=4) == dict.fromkeys("ABCD", 25)


def test_a_weight_is_the_mean_share_of_the_figures_that_a_stock_has():
    world = World().data("a", A=50, B=30, C=20).data("b", A=1, B=3)
    made = world.review(rules('type = "weight", by = ["a", "b"], if_missing = "ignore"', tables=FIELDS))
    means = {"A": (50 + 25) / 2, "B": (30 + 75) / 2, "C": 20}
    assert percents(made) == pytest.approx({name: mean / 1.1 for name, mean in means.items()})


def test_a_negative_figure_gives_no_weight_but_an_error():
    with pytest.raises(CalculationError, match="negative for B"):
        weights(BY_A, A=3, B=-1)


def test_a_stock_whose_weight_is_zero_is_no_member():
    assert weights(BY_A, A=3, B=0) == {"A": 100}


def test_the_balancing_floor_is_the_weight_after_the_last_rank_that_the_rest_can_outweigh():
    # n = 1: 25 < 7 * 20. n = 2: 45 < 6 * 15. n = 3: 60 < 5 * 13. n = 4: 73 is not below 4 * 10. So the floor is 13.
    floored = weights(BY_A, 'type = "floor", at = "balance"', A=25, B=20, C=15, D=13, E=10, F=8, G=6, H=3)
    assert floored == {"A": 20, "B": 16, "C": 12} | dict.fromkeys("DEFGH", 10.4)


def test_a_fixed_floor_holds_after_rescaling():
    assert weights(BY_A, 'type = "floor", at = 0.1', A=60, B=20, C=10.5, D=9.5 - 8, E=8) == pytest.approx(
        {"A": 52.5, "B": 17.5, "C": 10, "D": 10, "E": 10}
    )


def test_the_tilt_adds_basis_points_by_quintile_and_drops_a_weight_that_it_wipes_out():
    tilt = 'type = "tilt", by = "a", basis_points = [20, 10, 0, -10, -20]'
    expected = {"A": 40.2, "B": 30.1, "C": 20, "D": 9.7}
    assert weights(BY_A, tilt, A=40, B=30, C=20, D=9.8, E=0.2) == expected


def test_a_cap_spreads_the_excess_pro_rata_and_cuts_again_where_that_overshoots():
    assert weights(BY_A, 'type = "cap", at = 0.35', A=50, B=30, C=15, D=5) == {"A": 35, "B": 35, "C": 22.5, "D": 7.5}


def test_a_weight_that_the_excess_lifts_to_the_cap_is_not_said_to_be_cut():
    made = World().data("a", A=50, B=30, C=15, D=5).review(rules(BY_A, 'type = "cap", at = 0.35', tables=FIELDS))
    assert made.verdicts["A"][-1].why == "cut from 50% to 35%"
    assert made.verdicts["B"][-1].why == "the others' excess takes it from 30% to the cap of 35%"


def test_large_weights_stay_while_their_sum_fits_and_specks_are_dropped():
    caps = 'type = "cap", at = 0.09, large = 0.045, large_total = 0.38, minimum = 0.00025'
    small = {f"S{number}": 1 for number in range(47)}
    result = weights(BY_A, caps, A=14, B=12, C=11, D=10, E=5.99, Z=0.01, **small)
    assert result == pytest.approx(dict.fromkeys("ABCD", 9) | {"E": 4.5} | dict.fromkeys(small, 59.5 / 47))


def test_ten_stocks_just_meet_a_cap_of_a_tenth():
    assert set(weights(BY_A, 'type = "cap", at = 0.1', **{f"S{n}": n for n in range(1, 11)}).values()) == {10}


def fractions(sizes):
    return {f"S{number:03}": Decimal(size) / sum(sizes) for number, size in enumerate(sizes)}


@given(st.lists(st.integers(1, 1000), min_size=1, max_size=18))
def test_eighteen_stocks_are_too_few_for_the_caps(sizes):
    with defining_arithmetic(), pytest.raises(CalculationError, match="too few"):
        capped(fractions(sizes), CANDRIAM_CAPS)


# 19 that no minimum can drop, and any number of all sizes
SIZES = st.tuples(
    st.lists(st.integers(1000, 30_000), min_size=19, max_size=19),
    st.lists(st.integers(1, 40) | st.integers(1, 30_000), max_size=60),
).map(lambda parts: parts[0] + parts[1])


@given(SIZES)
def test_capped_weights_sum_to_one_and_meet_all_three_rules(sizes):
    with defining_arithmetic():
        result = capped(fractions(sizes), CANDRIAM_CAPS)[0].values()
        assert abs(sum(result) - 1) < SPECK
        assert Decimal("0.00025") <= min(result) <= max(result) <= Decimal("0.09")
        assert sum(weight for weight in result if weight > Decimal("0.045")) <= Decimal("0.38")


@given(SIZES)
def test_uncut_weights_keep_their_proportions_and_the_order_of_stocks_is_immaterial(sizes):
    with defining_arithmetic():
        before = fractions(sizes)
        after, cut = capped(before, CANDRIAM_CAPS)
        growth = [after[name] / before[name] for name in after if name not in cut]
        assert max(growth) - min(growth) < SPECK
        assert capped(dict(reversed(before.items())), CANDRIAM_CAPS)[0] == after
