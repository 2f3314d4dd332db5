"""The prices that all files give, held in about eleven bytes for a close with its volume."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain.columns import Integers
from ledger.intake.formats.grid import Indices
from ledger.intake.instrument_lookup import FileName
from ledger.intake.source_rows import Place

SORTS = ("close", "volume", "open")

Narrow = NDArray[np.unsignedinteger[Any]]  # in the smallest type that holds its values
Decimals = NDArray[np.uint8]


class PriceBatch(NamedTuple):
    """Entries from one batch of a file, in the order of their days. Each has a close."""

    file: str
    days: NDArray[np.int32]  # the ordinals that occur, ascending
    starts: Narrow  # the first entry of each of those days, and then the end
    names: Narrow  # indices into `Prices.names`
    first_row: int
    rows: Narrow | None  # counted from `first_row`; None where that count is the entry's own index
    figures: dict[str, tuple[Narrow, Decimals]]  # by sort: the units plus one, or 0 for no figure; and the decimals

    def between(self, first: int, end: int) -> tuple[slice, NDArray[np.int32]]:
        """The entries from the day `first` up to the day `end`, and the day of each."""
        start, stop = self.days.searchsorted([first, end]).tolist()
        counts = np.diff(self.starts[start : stop + 1]).astype(np.intp)
        return slice(int(self.starts[start]), int(self.starts[stop])), self.days[start:stop].repeat(counts)

    def place(self, entry: int) -> Place:
        """Where an entry stands in the file."""
        return Place(self.file, self.first_row + int(entry if self.rows is None else self.rows[entry]))


@dataclass
class Prices:
    """Files name instruments in their own ways, which only an index can tell apart or bring together."""

    names: list[tuple[str, Place]] = field(default_factory=list)  # those with a close, and where each first stands
    batches: list[PriceBatch] = field(default_factory=list)
    currencies: dict[tuple[int, str], Place] = field(default_factory=dict)  # what a file says that a name is quoted in
    is_spent: bool = False  # figures have been discarded
    _indices: dict[Hashable, int] = field(default_factory=dict)

    def add(
        self,
        file: str,
        names: Sequence[str],
        entries: tuple[NDArray[np.int32], NDArray[np.uint32], Indices],
        figures: Mapping[str, tuple[Integers, Decimals]],
        currencies: Mapping[tuple[int, str], Place],
        header: Place | None = None,
    ) -> None:
        """Take a batch. Each of its `entries` has a day, an index into `names` and a row.

        `header` is where the names stand, if not in those rows.
        """
        days, codes, rows = entries
        if not len(days):
            return
        indices = self._register(names, codes, rows, file, header)
        for (code, sign), place in currencies.items():
            self.currencies.setdefault((int(indices[code]), sign), place)
        order: Indices | slice = slice(None)
        if (days[1:] < days[:-1]).any():
            order = _narrow(days - days.min()).argsort(kind="stable")
        days, rows, first_row = days[order], rows[order], int(rows.min())
        starts = np.r_[0, np.flatnonzero(days[1:] != days[:-1]) + 1, len(days)]
        kept = {sort: (_narrow(units[order] + 1), _shared(places[order])) for sort, (units, places) in figures.items()}
        offsets = None if (np.diff(rows) == 1).all() else _narrow(rows - first_row)
        self.batches.append(
            PriceBatch(file, days[starts[:-1]], _narrow(starts), indices.take(codes[order]), first_row, offsets, kept)
        )

    @property
    def count(self) -> int:
        """Of the entries."""
        return sum(len(batch.names) for batch in self.batches)

    def discard_figures(self, before: int) -> None:
        """Free the memory of the batches that end before this day. Their entries can still be located."""
        self.is_spent = True
        for batch in self.batches:
            if batch.days[-1] < before:
                batch.figures.clear()

    def _register(
        self, names: Sequence[str], codes: NDArray[np.uint32], rows: Indices, file: str, header: Place | None
    ) -> Narrow:
        """The index among our names for each of a batch's."""
        keys = [(name, name.isin, name.titles) if isinstance(name, FileName) else name for name in names]
        if new := [code for code, key in enumerate(keys) if key not in self._indices]:
            nowhere = np.iinfo(np.intp).max
            firsts = np.full(len(names), nowhere)
            np.minimum.at(firsts, codes, rows)
            for row, code in sorted((int(firsts[code]), code) for code in new if firsts[code] != nowhere):
                if self._indices.setdefault(keys[code], len(self.names)) == len(self.names):
                    self.names.append((names[code], header or Place(file, row)))
        return _narrow(np.array([self._indices.get(key, 0) for key in keys]))


def _narrow(values: NDArray[Any]) -> Narrow:
    return values.astype(np.min_scalar_type(int(values.max())))


def _shared(decimals: Decimals) -> Decimals:
    """Whole numbers, such as volumes, need no memory for their decimals."""
    return decimals.copy() if decimals.any() else np.broadcast_to(np.uint8(0), len(decimals))
