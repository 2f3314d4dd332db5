"""Closes and volumes as they were delivered: one stock's over many days, or many stocks' of one day."""

from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.domain.columns import Integers
from projections.facts.calendars import each_day
from projections.facts.in_force import Facts

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_POWERS = np.array([float(10**decimals) for decimals in range(columns.MOST_DECIMALS + 1)])


def floats(units: Integers, decimals: NDArray[np.uint8]) -> Floats:
    """One division each, which gives the same digits on every machine."""
    return np.asarray(units / _POWERS.take(decimals))


def floats_at(column: bytes, positions: Integers) -> Floats:
    """NaN where the column has no figure."""
    figures, by_position = columns.unpack(column), np.full(max(columns.extent(column), positions.max() + 1), np.nan)
    by_position[figures.positions] = floats(figures.units, figures.decimals)
    return by_position.take(positions)


def figure_at(column: bytes, position: int) -> Decimal | None:
    single = columns.single(column, position)
    return columns.to_decimals(single)[position] if single else None


def closes_of(facts: Facts, name: str, first: date, last: date) -> dict[date, Decimal]:
    days, position = (day for day in each_day(first, last) if day in facts.closes), facts.positions[name]
    return {day: close for day in days if (close := figure_at(facts.closes[day].closes, position))}
