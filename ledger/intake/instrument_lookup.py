"""The instruments that an index knows, and what becomes of rows about others."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ledger.domain.errors import InputError, near_matches
from ledger.domain.instruments import Instrument
from ledger.intake import limits
from ledger.intake.cells.currencies import may_mean
from ledger.intake.formats.grid import Indices
from ledger.intake.source_rows import Place, listed, shown

OnUnknown = Literal["refuse", "note", "skip"]

_FOR_A_FILE_NAME = "name the column of instruments with --column HEADING=instrument, or its one stock with --instrument"


class FileName(str):
    """An instrument that only the name of its file tells, and perhaps an ISIN or another name in its title."""

    isin: str | None = None
    titles: tuple[str, ...] = ()  # each a row's only text, or that of a row such as `Ticker,AAA`


class InstrumentLookup:
    def __init__(
        self, known: Mapping[str, Instrument], positions: Mapping[str, int], added: Iterable[Instrument], on: OnUnknown
    ) -> None:
        self.instruments, self.positions, self._on_unknown = dict(known), dict(positions), on
        self.aliases: dict[str, str] = {}  # from a file's name for an instrument to ours, where they differ
        self._left_out: dict[str, None] = {}
        for instrument in added:
            self.instruments[instrument.id] = instrument
            self.positions.setdefault(instrument.id, len(self.positions))
        if len(self.positions) > limits.MOST_INSTRUMENTS:
            limit = f"the limit is {limits.MOST_INSTRUMENTS:,}"
            raise InputError(f"the index would have {len(self.positions):,} instruments, and {limit}")

    def find(self, name: str, place: Place) -> str | None:
        """By its identifier, by that in lower case, or by its ISIN. Other changes of case may be another line of
        stock, as `BCpC` is beside `BCPC`."""
        found = self._by_file_name(name) if isinstance(name, FileName) else self._candidates(name)
        if len(found) > 1:
            raise place.error(f"{shown(name)} may be any of {listed(found)}; name the one that is meant")
        if found and found[0] != name:
            self.aliases[name] = found[0]
        return found[0] if found else None

    def identify(self, name: str, place: Place) -> str | None:
        """None if the rows of this instrument are to be left out."""
        found = self.find(name, place)
        if found is None and self._on_unknown == "refuse":
            mend = _FOR_A_FILE_NAME if isinstance(name, FileName) else "add it to the instruments"
            raise place.error(f"{self.unknown(name)} Either {mend}, or leave its rows out with --skip-unknown")
        if found is None and self._on_unknown == "note":
            self._left_out[name] = None
        return found

    def is_wanted(self, name: str, place: Place) -> bool:
        """Whether the rows of this instrument are read."""
        return self.identify(name, place) is not None

    def identify_all(self, file: str, names: Sequence[str], indices: NDArray[np.uint32], rows: Indices) -> list[str]:
        """Our name for each of a table's, or the empty text if it is left out. Each row has an index into `names`."""
        firsts, ours = np.sort(np.unique(indices, return_index=True)[1]), [""] * len(names)
        for index, row in zip(indices[firsts].tolist(), rows[firsts].tolist(), strict=True):
            ours[index] = self.identify(names[index], Place(file, row)) or ""
        return ours

    def unknown(self, name: str) -> str:
        isin = f" ({name.isin})" if isinstance(name, FileName) and name.isin else ""
        return f"unknown instrument {shown(name)}{isin}{near_matches(name[:100], self.instruments) or '.'}"

    def check_currency(self, sign: str, instrument: str, place: Place) -> None:
        currency = self.instruments[instrument].currency
        if not may_mean(sign, currency):
            raise place.error(f"the figure is in {sign}, but {instrument} is quoted in {currency}")

    def notes(self) -> list[str]:
        return [f"left out the rows of unknown instruments: {listed(self._left_out)}"] if self._left_out else []

    def _candidates(self, name: str) -> list[str]:
        if name in self.instruments:
            return [str(name)]
        ticker = name.removesuffix(" Equity")  # as Bloomberg ends the name of every stock
        return self._by_alias.get(name) or ([ticker] if ticker in self.instruments else [])

    def _by_file_name(self, name: FileName) -> list[str]:
        named = self._candidates(name) or self._candidates(name.lower())
        if name.isin is None:
            return named or list(dict.fromkeys(each for title in name.titles for each in self._candidates(title)))
        fitting = [each for each in named if self.instruments[each].isin == name.isin]
        return fitting or self._candidates(name.isin) or [each for each in named if not self.instruments[each].isin]

    @cached_property
    def _by_alias(self) -> dict[str, list[str]]:
        aliases: dict[str, list[str]] = {}
        for instrument in self.instruments.values():
            for alias in {instrument.id.lower(), instrument.isin or ""} - {""}:
                aliases.setdefault(alias, []).append(instrument.id)
        return aliases
