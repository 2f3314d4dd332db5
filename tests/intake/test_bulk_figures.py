"""Long columns are read by short cuts, which lose no digit and mistake no name."""

import random
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from ledger.domain.errors import InputError
from ledger.intake.cells.column import Cells
from ledger.intake.cells.figures import read_figures


def cells(texts):
    rows = np.arange(len(texts)) + 2
    return Cells("closes.csv", ["close"], rows, pl.Series(texts, dtype=pl.String), np.zeros(len(texts), bool))


@pytest.mark.parametrize("first", ["7", "7.25", "0.0000000000001"])
def test_figures_keep_every_digit_whatever_the_first_ones_are_like(first):
    draw = random.Random(first)
    texts = [first] * 100 + ["63.770000000000001", "0.1000000000000001", "999999999999999", "9007199254740993"]
    texts += ["0", "0.00", "1e3", "25E-2", ".5", "5.", "+5", "007.10"]
    texts += [
        f"{Decimal(draw.randrange(10 ** draw.randint(1, 18))).scaleb(-draw.randint(0, 16)):f}" for _ in range(5000)
    ]
    units, decimals, _ = read_figures(cells(texts), "point")
    pairs = list(zip(units.tolist(), decimals.tolist(), strict=True))
    assert [Decimal(each).scaleb(-places) for each, places in pairs] == list(map(Decimal, texts))
    assert all(each % 10 for each, places in pairs if places)


@pytest.mark.parametrize("text", ["inf", "infinity", "1e-400", "1e308", "-5", "0x10", "1_000", "1d3", "1f"])
def test_what_only_a_float_can_be_is_refused(text):
    with pytest.raises(InputError, match="row 3"):
        read_figures(cells(["1.5", text]), "point")


@pytest.mark.parametrize("odd", [None, "S7", "other", "S0"])
@pytest.mark.parametrize("at", [0, 7, 2507, 2999])
def test_names_that_repeat_each_day_are_read_with_any_break_in_their_order(odd, at):
    texts = [f"S{row % 500}" for row in range(3210)]
    texts[at] = odd
    names, codes = cells(texts).distinct
    assert [names[code] for code in codes] == texts
    assert len(names) == len(set(texts))
