"""The prices of all tables, merged into an event a day."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain.arithmetic import EXACT
from ledger.domain.columns import Figures, Integers, pack_alike
from ledger.domain.errors import InputError
from ledger.domain.events import ClosesRecorded, Source
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.kinds.closes import Prices, Quotes
from ledger.intake.source_rows import Place

_LEFT_OUT = -1
_POSITION_BITS = 20  # a key is a day's ordinal above a position, so that keys sort by day and then by position


class _Part(NamedTuple):
    file: str
    quotes: Quotes
    keys: Integers


def facts(tables: Sequence[Prices], lookup: InstrumentLookup, source: Source | None) -> list[ClosesRecorded]:
    positions = [_positions(prices, lookup) for prices in tables]
    packed = {}
    for sort in ("close", "volume", "open"):
        parts = [_part(each, sort, at) for each, at in zip(tables, positions, strict=True) if sort in each.quotes]
        packed[sort] = _by_day(*_merged(parts, sort, lookup)) if parts else {}
    volumes, opens = packed["volume"], packed["open"]
    return [
        ClosesRecorded(
            day=date.fromordinal(day),
            closes=closes,
            volumes=volumes.get(day, b""),
            opens=opens.get(day, b""),
            source=source,
        )
        for day, closes in packed["close"].items()
    ]


def locate(tables: Sequence[Prices], day: date, is_meant: Callable[[str], bool]) -> Place | None:
    for prices in tables:
        closes = prices.quotes["close"]
        meant = [code for code, (name, _) in prices.names.items() if is_meant(name)]
        of_day = closes.at(closes.days == day.toordinal())
        if len(rows := of_day.rows[np.isin(of_day.names, meant)]):
            return Place(prices.file, int(rows[0]))
    return None


def _positions(prices: Prices, lookup: InstrumentLookup) -> Integers:
    """The position for each of the table's names."""
    known = {code: found for code, (name, place) in prices.names.items() if (found := lookup.identify(name, place))}
    for (code, sign), place in prices.currencies.items():
        if code in known:
            lookup.check_currency(sign, known[code], place)
    positions = np.full(max(prices.names, default=0) + 1, _LEFT_OUT, np.int64)
    positions[list(known)] = [lookup.positions[instrument] for instrument in known.values()]
    return positions


def _part(prices: Prices, sort: str, positions: Integers) -> _Part:
    quotes = prices.quotes[sort]
    if (positions == _LEFT_OUT).any():
        quotes = quotes.at((positions != _LEFT_OUT).take(quotes.names))
    keys = np.left_shift(quotes.days, _POSITION_BITS, dtype=np.int64)
    keys |= positions.take(quotes.names)
    return _Part(prices.file, quotes, keys)


def _merged(parts: list[_Part], sort: str, lookup: InstrumentLookup) -> tuple[Integers, Integers, NDArray[np.uint8]]:
    """Keys, units and decimals in the order of the keys, each key once."""
    keys, units, decimals = parts[0].keys, parts[0].quotes.units, parts[0].quotes.decimals
    if len(parts) > 1:
        keys = np.concatenate([part.keys for part in parts])
        units = np.concatenate([part.quotes.units for part in parts])
        decimals = np.concatenate([part.quotes.decimals for part in parts])
    if (keys[1:] > keys[:-1]).all():
        return keys, units, decimals
    order = keys.argsort(kind="stable")
    keys, units, decimals = keys[order], units[order], decimals[order]
    repeated = keys[1:] == keys[:-1]
    disputed = repeated & ((units[1:] != units[:-1]) | (decimals[1:] != decimals[:-1]))
    if disputed.any():
        raise _dispute(parts, int(keys[disputed.argmax()]), sort, lookup)
    once = np.r_[True, ~repeated]
    return keys[once], units[once], decimals[once]


def _dispute(parts: list[_Part], key: int, sort: str, lookup: InstrumentLookup) -> InputError:
    said: dict[Decimal, Place] = {}
    for file, quotes, keys in parts:
        for at in np.flatnonzero(keys == key):
            figure = Decimal(int(quotes.units[at])).scaleb(-int(quotes.decimals[at]), EXACT)
            said.setdefault(figure, Place(file, int(quotes.rows[at])))
    (one, here), (other, there), *_ = said.items()
    ordinal, position = divmod(key, 1 << _POSITION_BITS)
    instrument = next(name for name, at in lookup.positions.items() if at == position)
    return here.clash(there, f"{instrument} has two {sort}s on {date.fromordinal(ordinal)}, {one:f} and {other:f}")


def _by_day(keys: Integers, units: Integers, decimals: NDArray[np.uint8]) -> dict[int, bytes]:
    if not len(keys):
        return {}
    days = np.arange(keys[0] >> _POSITION_BITS, (keys[-1] >> _POSITION_BITS) + 2)
    starts = keys.searchsorted(days << _POSITION_BITS).tolist()
    positions = keys & ((1 << _POSITION_BITS) - 1)
    spans = [span for span in zip(days.tolist(), starts, starts[1:], strict=False) if span[1] < span[2]]
    packed: dict[int, bytes] = {}
    for _, alike in groupby(spans, lambda span: positions[span[1] : span[2]].tobytes()):
        ordinals, (start, *_), (first_end, *later_ends) = zip(*alike, strict=True)
        cells, shape = slice(start, max([first_end, *later_ends])), (len(ordinals), first_end - start)
        rows = Figures(positions[start:first_end], units[cells].reshape(shape), decimals[cells].reshape(shape))
        packed |= zip(ordinals, pack_alike(rows), strict=True)
    return packed
