"""The prices of all tables, merged into an event a day. A period is merged at a time, to need little memory."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from ledger.domain.arithmetic import EXACT
from ledger.domain.columns import Figures, Integers, pack_alike
from ledger.domain.errors import InputError
from ledger.domain.events import ClosesRecorded, Source
from ledger.intake import memory
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.kinds.prices import SORTS, PriceBatch, Prices
from ledger.intake.source_rows import Place

PERIOD = 250_000  # entries, at least

_MOST_PERIODS = 32  # each goes through all batches if the files are by stock
_DAYS_BETWEEN_DISCARDS = 250
_BYTES_A_FIGURE = 6
_LEFT_OUT = -1
_POSITION_BITS = 20  # a key is a day's ordinal above a position, so that keys sort by day and then by position

_Span = tuple[PriceBatch, slice]  # a batch's entries in a period


def facts(prices: Prices, lookup: InstrumentLookup, source: Source | None) -> Iterator[ClosesRecorded]:
    """An event for each day that has a close of an instrument which is kept, by day."""
    positions = _positions(prices, lookup)
    figures = sum(len(batch.names) * len(batch.figures) for batch in prices.batches)
    memory.require(source.name if source else "the closes", figures * _BYTES_A_FIGURE)
    for first, end in _periods(prices.batches):
        packed = _merged(prices.batches, first, end, positions, lookup)
        volumes, opens = packed.get("volume", {}), packed.get("open", {})
        yield from [
            ClosesRecorded(
                day=date.fromordinal(day),
                closes=closes,
                volumes=volumes.get(day, b""),
                opens=opens.get(day, b""),
                source=source,
            )
            for day, closes in packed["close"].items()
        ]


def take_facts(prices: Prices, lookup: InstrumentLookup, source: Source | None) -> Iterator[ClosesRecorded]:
    """The same events. Each period's figures are discarded once they are packed, so that none is held twice."""
    for count, event in enumerate(facts(prices, lookup, source), start=1):
        yield event
        if count % _DAYS_BETWEEN_DISCARDS == 0:
            prices.discard_figures(before=event.day.toordinal())
    prices.discard_figures(before=date.max.toordinal())


def locate(prices: Prices, day: date, is_meant: Callable[[str], bool]) -> Place | None:
    """Where the first close of this day stands whose instrument is meant."""
    meant = [index for index, (name, _) in enumerate(prices.names) if is_meant(name)]
    for batch in prices.batches:
        entries, _ = batch.between(day.toordinal(), day.toordinal() + 1)
        if (found := np.isin(batch.names[entries], meant)).any():
            return batch.place(entries.start + int(found.argmax()))
    return None


def _positions(prices: Prices, lookup: InstrumentLookup) -> Integers:
    """The position for each of the files' names."""
    known = [lookup.identify(name, place) for name, place in prices.names]
    for (index, sign), place in prices.currencies.items():
        if instrument := known[index]:
            lookup.check_currency(sign, instrument, place)
    return np.array([_LEFT_OUT if each is None else lookup.positions[each] for each in known], np.int64)


def _periods(batches: list[PriceBatch]) -> Iterator[tuple[int, int]]:
    """The ordinal of each period's first day, and that of the day after its last."""
    if not batches:
        return
    first, last = min(int(each.days[0]) for each in batches), max(int(each.days[-1]) for each in batches)
    counts = np.zeros(last + 1 - first, np.int64)
    for batch in batches:
        counts[batch.days - first] += np.diff(batch.starts).astype(np.int64)
    days = np.flatnonzero(counts)
    period = counts[days].cumsum() // max(PERIOD, counts.sum() // _MOST_PERIODS)
    yield from pairwise([*(first + days[np.r_[True, period[1:] != period[:-1]]]).tolist(), last + 1])


def _merged(
    batches: list[PriceBatch], first: int, end: int, positions: Integers, lookup: InstrumentLookup
) -> dict[str, dict[int, bytes]]:
    """By sort and day, the packed figures of a period."""
    found = [
        (batch, *batch.between(first, end)) for batch in batches if batch.days[0] < end and batch.days[-1] >= first
    ]
    spans = [(batch, entries) for batch, entries, _ in found]
    keys = np.left_shift(np.concatenate([days for *_, days in found]), _POSITION_BITS, dtype=np.int64)
    keys |= positions.take(np.concatenate([batch.names[entries] for batch, entries in spans]))
    order = None
    if keys.min() == _LEFT_OUT or not (keys[1:] > keys[:-1]).all():
        order = keys.argsort(kind="stable")[np.count_nonzero(keys == _LEFT_OUT) :]
    packed = {}
    for sort in (sort for sort in SORTS if any(sort in batch.figures for batch, _ in spans)):
        units, decimals = _figures(spans, sort)
        if order is None and units.min() >= 0:
            packed[sort] = _by_day(keys, units, decimals)
            continue
        at = np.flatnonzero(units >= 0) if order is None else order[units[order] >= 0]
        its_keys, units, decimals = keys[at], units[at], decimals[at]
        repeated = its_keys[1:] == its_keys[:-1]
        if (disputed := repeated & ((units[1:] != units[:-1]) | (decimals[1:] != decimals[:-1]))).any():
            key = its_keys[disputed.argmax()]
            raise _dispute(spans, at[its_keys == key].tolist(), int(key), sort, lookup)
        once = np.r_[True, ~repeated] if repeated.any() else slice(None)
        packed[sort] = _by_day(its_keys[once], units[once], decimals[once])
    return packed


def _figures(spans: list[_Span], sort: str) -> tuple[Integers, NDArray[np.uint8]]:
    """The units and decimals of all entries. Units are below zero where there is no figure."""
    total, start = sum(entries.stop - entries.start for _, entries in spans), 0
    units, decimals = np.zeros(total, np.int64), np.zeros(total, np.uint8)
    for batch, entries in spans:
        here = slice(start, start := start + entries.stop - entries.start)
        if sort in batch.figures:
            units[here], decimals[here] = batch.figures[sort][0][entries], batch.figures[sort][1][entries]
    units -= 1
    return units, decimals


def _dispute(spans: list[_Span], indices: list[int], key: int, sort: str, lookup: InstrumentLookup) -> InputError:
    said: dict[Decimal, Place] = {}
    (units, decimals), starts = _figures(spans, sort), np.cumsum([0, *(each.stop - each.start for _, each in spans)])
    for at in indices:
        span = int(starts.searchsorted(at, side="right")) - 1
        batch, entries = spans[span]
        figure = Decimal(int(units[at])).scaleb(-int(decimals[at]), EXACT)
        said.setdefault(figure, batch.place(entries.start + at - int(starts[span])))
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
