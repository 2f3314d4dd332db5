"""The last known close of every instrument on a run of days, as integer matrices (methodology 1.2.4)."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.domain.columns import Integers
from ledger.domain.events import ClosesRecorded

PLANE_DIGITS = 9
PLANE = 10**PLANE_DIGITS

_POWERS = 10 ** np.arange(columns.MOST_DIGITS + 1, dtype=np.int64)


class LastCloses(NamedTuple):
    """One row of a matrix, by position. `quoted` is the ordinal of the close's date, or 0 if there is none."""

    units: tuple[int, ...] = ()
    decimals: tuple[int, ...] = ()
    quoted: tuple[int, ...] = ()


class CloseMatrix:
    """Row 0 is what was known before, and row `n` what is known at the close of the `n`th day."""

    def __init__(
        self,
        before: LastCloses,
        width: int,
        days: Sequence[date] = (),
        closes: Sequence[ClosesRecorded] = (),
        price_decimals: int | None = None,
    ) -> None:
        size = (1 + len(days), width)
        self.units = np.zeros(size, np.int64)
        self.decimals = np.zeros(size, np.uint8)
        self.quoted = np.zeros(size, np.int32)
        known = len(before.units)
        self.units[0, :known], self.decimals[0, :known], self.quoted[0, :known] = before
        for rows, events in _alike(days, closes):
            positions, units, decimals = columns.unpack_alike([event.closes for event in events])
            if price_decimals is not None and decimals.max() > price_decimals:
                units, decimals = _rounded(units, decimals, price_decimals)
            cells = (rows, slice(None) if len(positions) == width else positions)
            self.units[cells], self.decimals[cells] = units, decimals
            self.quoted[cells] = np.array([event.day.toordinal() for event in events], np.int32)[:, None]
        if not self.quoted[1:].all():
            self._carry_forward()

    def row(self, row: int) -> LastCloses:
        width = len(np.trim_zeros(self.quoted[row], "b"))  # so that instruments added later change nothing
        return LastCloses(*(tuple(each[row, :width].tolist()) for each in (self.units, self.decimals, self.quoted)))

    def floats(self, row: int, positions: Integers) -> NDArray[np.float64]:
        """For checks and never for levels."""
        return np.asarray(self.units[row, positions] / 10.0 ** self.decimals[row, positions])

    @cached_property
    def scale(self) -> int:
        return int(self.decimals.max(initial=0))

    @cached_property
    def planes(self) -> list[Integers]:
        """Every close times `10 ** scale`, in base `PLANE` and lowest digit first. One plane is the rule."""
        shift = self.scale - self.decimals
        if self.scale <= PLANE_DIGITS and self.units.max(initial=0) < PLANE:
            aligned = self.units * _POWERS.take(shift)
            return [aligned] if aligned.max(initial=0) < PLANE else [aligned % PLANE, aligned // PLANE]
        skipped, factor = shift // PLANE_DIGITS, _POWERS.take(shift % PLANE_DIGITS)
        carry, low = np.divmod(self.units % PLANE * factor, PLANE)
        high, middle = np.divmod(self.units // PLANE * factor + carry, PLANE)
        return [
            low * (skipped == plane) + middle * (skipped == plane - 1) + high * (skipped == plane - 2)
            for plane in range(int(skipped.max()) + 3)
        ]

    def _carry_forward(self) -> None:
        gaps = self.quoted == 0
        for row in np.flatnonzero(gaps[1:].any(axis=1)) + 1:
            for matrix in (self.units, self.decimals, self.quoted):
                np.copyto(matrix[row], matrix[row - 1], where=gaps[row])


def _alike(days: Sequence[date], closes: Sequence[ClosesRecorded]) -> Iterator[tuple[slice, Sequence[ClosesRecorded]]]:
    """Runs of events that fill consecutive rows and unpack together. A close off the calendar waits a row."""
    dates = [event.day for event in closes]
    on_calendar = dates == list(days)
    lags = [1] * len(dates) if on_calendar else [1 + bisect_left(days, day) - at for at, day in enumerate(dates)]
    shapes, at = [columns.shape(event.closes) for event in closes], 0
    for (lag, _), run in groupby(zip(lags, shapes, strict=True)):
        end = at + len(list(run))
        yield slice(at + lag, end + lag), closes[at:end]
        at = end


def _rounded(units: Integers, decimals: NDArray[np.uint8], places: int) -> tuple[Integers, NDArray[np.uint8]]:
    kept = np.minimum(decimals, places)
    dropped = decimals - kept
    step = _POWERS.take(dropped, mode="clip")
    return np.where(dropped > columns.MOST_DIGITS, 0, (units + step // 2) // step), kept
