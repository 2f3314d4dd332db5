from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from ledger.domain import columns
from ledger.domain.columns import Column, from_decimals, to_decimals

FIGURES = st.builds(lambda units, places: Decimal(f"{units}E-{places}"), st.integers(0, 10**18 - 1), st.integers(0, 24))
POSITIONS = st.integers(0, 20) | st.integers(0, 5000)
BY_POSITION = st.dictionaries(POSITIONS, FIGURES, max_size=12)


@given(BY_POSITION)
def test_every_digit_comes_back_from_bytes_and_from_json(figures):
    column, adapter = from_decimals(figures), TypeAdapter(Column)
    assert to_decimals(column) == figures
    assert columns.count(column) == len(figures)
    assert adapter.validate_json(adapter.dump_json(column)) == column


def test_the_stored_layout_is_length_width_bitmap_decimals_and_planes():
    column = from_decimals({0: Decimal("2.58"), 9: Decimal(7)})
    assert column == bytes([2, 0, 0, 0, 2, 0b01, 0b10, 2, 0, 258 % 256, 7, 258 // 256, 0])


def test_equal_figures_have_equal_bytes():
    assert from_decimals({1: Decimal("2.50"), 0: Decimal("1E+2")}) == from_decimals(
        {0: Decimal(100), 1: Decimal("2.5")}
    )


@given(BY_POSITION, BY_POSITION)
def test_newer_figures_lie_over_older_ones(older, newer):
    assert columns.overlaid(from_decimals(older), from_decimals(newer)) == from_decimals(older | newer)


@given(BY_POSITION, st.lists(POSITIONS), st.booleans())
def test_some_positions_can_be_kept_or_left_out(figures, positions, invert):
    kept = {at: figure for at, figure in figures.items() if (at in positions) != invert}
    assert columns.only(from_decimals(figures), positions, invert=invert) == from_decimals(kept)


@given(BY_POSITION, BY_POSITION)
def test_the_positions_that_differ_are_found(shared, changed):
    ours = shared | changed
    differing = columns.differing(from_decimals(ours), from_decimals(shared))
    assert differing.tolist() == sorted(at for at in ours if ours[at] != shared.get(at))


@pytest.mark.parametrize("figure", ["-1", "1E+18", "1E-25", "1.000000000000000001"])
def test_a_figure_that_does_not_fit_is_refused_and_never_cut(figure):
    with pytest.raises(ValueError, match="at most 18 digits and 24 decimals, and no sign"):
        from_decimals({0: Decimal(figure)})


def test_one_figure_is_read_without_the_others():
    figures = {0: Decimal("10.1"), 7: Decimal(0), 8: Decimal("0.12345678901234567"), 30: Decimal(70000)}
    column = columns.from_decimals(figures)
    for at in range(50):
        assert columns.single(column, at) == columns.only(column, [at])
        assert to_decimals(columns.single(column, at)) == ({at: figures[at]} if at in figures else {})
