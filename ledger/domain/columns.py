"""One day's figures for many instruments, packed into bytes.

An instrument's *position* is its place, from 0, in the order in which the index first recorded it. A figure is
`units / 10 ** decimals`, with no trailing zero among its decimals, so equal figures have equal bytes.

The layout is a 4-byte little-endian length, a byte for the *width*, a bitmap of that length with a bit set for
each position present (lowest bit first), a byte of decimals for each figure, and then `width` planes: the
lowest byte of every figure's units, then the next byte of each, and so on. Planes compress well.
"""

import struct
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import GetCoreSchemaHandler, GetPydanticSchema
from pydantic_core import core_schema as schemas

from ledger.domain.arithmetic import EXACT, plain

MOST_DIGITS = 18
MOST_DECIMALS = 24
MOST_POSITIONS = 1 << 20

Integers = NDArray[np.int64]

_HEAD = struct.Struct("<IB")


class Figures(NamedTuple):
    """Unpacked columns. `units` and `decimals` have a row per column where several are unpacked together."""

    positions: Integers
    units: Integers
    decimals: NDArray[np.uint8]

    def floats(self) -> NDArray[np.float64]:
        return np.asarray(self.units / 10.0**self.decimals)


def pack(figures: Figures) -> bytes:
    """Positions must ascend, and figures be at least zero and free of trailing zeros."""
    positions, units, decimals = figures
    return pack_alike(Figures(positions, units[None], decimals[None]))[0] if len(positions) else b""


def pack_alike(figures: Figures) -> list[bytes]:
    """A column for each row of `units` and `decimals`, all with the same positions."""
    positions, units, decimals = figures
    present = np.zeros(positions[-1] + 1, np.uint8)
    present[positions] = 1
    bitmap = np.packbits(present, bitorder="little").tobytes()
    widths = [max(1, (largest.bit_length() + 7) // 8) for largest in units.max(axis=1).tolist()]
    octets = np.ascontiguousarray(units, "<i8").view(np.uint8).reshape(*units.shape, 8)
    planes = np.empty((len(units), 1 + max(widths), len(positions)), np.uint8)
    planes[:, 0] = decimals
    for byte in range(max(widths)):
        planes[:, 1 + byte] = octets[:, :, byte]
    return [
        _HEAD.pack(len(bitmap), width) + bitmap + row[: 1 + width].tobytes()
        for width, row in zip(widths, planes, strict=True)
    ]


def unpack(column: bytes) -> Figures:
    if not column:
        return Figures(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.uint8))
    positions, units, decimals = unpack_alike([column])
    return Figures(positions, units[0], decimals[0])


def count(column: bytes) -> int:
    if not column:
        return 0
    length, width = _HEAD.unpack_from(column)
    return int((len(column) - _HEAD.size - length) // (1 + width))


def shape(column: bytes) -> bytes:
    """Columns of one shape hold the same positions at the same width."""
    return column[: _HEAD.size + int.from_bytes(column[:4], "little")]


def extent(column: bytes) -> int:
    """One more than the highest position."""
    return int.from_bytes(shape(column)[_HEAD.size :], "little").bit_length()


def unpack_alike(columns: Sequence[bytes]) -> Figures:
    """Columns of one shape, as a row each."""
    length, width = _HEAD.unpack_from(columns[0])
    rows = np.frombuffer(b"".join(columns), np.uint8).reshape(len(columns), -1)
    bitmap = rows[0, _HEAD.size : _HEAD.size + length]
    positions = np.flatnonzero(np.unpackbits(bitmap, bitorder="little"))
    planes = rows[:, _HEAD.size + length :].reshape(len(columns), 1 + width, len(positions))
    units: NDArray[np.integer] = planes[:, width].astype(np.uint32 if width <= 4 else np.int64)  # narrow is faster
    for byte in range(width - 1, 0, -1):
        units <<= 8
        units |= planes[:, byte]
    return Figures(positions, units.astype(np.int64, copy=False), planes[:, 0])


def overlaid(older: bytes, newer: bytes) -> bytes:
    """The figures of both; where both have one, the newer."""
    if not older or not newer:
        return older or newer
    new, old = unpack(newer), unpack(older)
    positions, firsts = np.unique(np.r_[new.positions, old.positions], return_index=True)
    return pack(Figures(positions, np.r_[new.units, old.units][firsts], np.r_[new.decimals, old.decimals][firsts]))


def only(column: bytes, positions: Sequence[int] | Integers, *, invert: bool = False) -> bytes:
    figures = unpack(column)
    kept = np.isin(figures.positions, positions, invert=invert)
    return pack(Figures(figures.positions[kept], figures.units[kept], figures.decimals[kept]))


def differing(column: bytes, other: bytes) -> Integers:
    """The positions of `column` at which `other` has no figure or another one."""
    ours, theirs = unpack(column), unpack(other)
    _, here, there = np.intersect1d(ours.positions, theirs.positions, assume_unique=True, return_indices=True)
    equal = (ours.units[here] == theirs.units[there]) & (ours.decimals[here] == theirs.decimals[there])
    return np.delete(ours.positions, here[equal])


def to_decimals(column: bytes) -> dict[int, Decimal]:
    if count(column) == 1:  # NumPy would take ten times as long
        decimals, *units = column[len(shape(column)) :]
        return {extent(column) - 1: Decimal(int.from_bytes(units, "little")).scaleb(-decimals, EXACT)}
    rows = zip(*(part.tolist() for part in unpack(column)), strict=True)
    return {position: Decimal(units).scaleb(-decimals, EXACT) for position, units, decimals in rows}


def holds(column: bytes, position: int) -> bool:
    """Whether it has a figure at this position."""
    at, length = position >> 3, int.from_bytes(column[:4], "little")
    return at < length and bool(column[_HEAD.size + at] >> (position & 7) & 1)


def single(column: bytes, position: int) -> bytes:
    """As `only` for one position, without unpacking the other figures."""
    if not holds(column, position):
        return b""
    head, bit = shape(column), 1 << position
    place = (int.from_bytes(head[_HEAD.size :], "little") & (bit - 1)).bit_count()
    figure, length = column[len(head) + place :: count(column)], position // 8 + 1
    figure = figure[:2] + figure[2:].rstrip(b"\0")
    return _HEAD.pack(length, len(figure) - 1) + bit.to_bytes(length, "little") + figure


def from_decimals(figures: Mapping[int, Decimal]) -> bytes:
    return from_texts({position: plain(figure) for position, figure in figures.items()})


def to_texts(column: bytes) -> dict[int, str]:
    """Each figure in plain digits, such as `10.25`."""
    positions, units, decimals = unpack(column)
    digits = map(str.zfill, map(str, units.tolist()), (decimals + 1).tolist())
    texts = [
        f"{each[:-places]}.{each[-places:]}" if places else each
        for each, places in zip(digits, decimals.tolist(), strict=True)
    ]
    return dict(zip(positions.tolist(), texts, strict=True))


def from_texts(figures: Mapping[int, str]) -> bytes:
    """Each figure is in plain digits, with no trailing zero among its decimals."""
    positions = sorted(figures)
    parts = [figures[position].partition(".") for position in positions]
    units = [int(whole + fraction) for whole, _, fraction in parts]
    decimals = [len(fraction) for _, _, fraction in parts]
    if units and not (0 <= min(units) <= max(units) < 10**MOST_DIGITS and max(decimals) <= MOST_DECIMALS):
        raise ValueError(f"a figure has at most {MOST_DIGITS} digits and {MOST_DECIMALS} decimals, and no sign")
    return pack(Figures(np.array(positions, np.int64), np.array(units, np.int64), np.array(decimals, np.uint8)))


def _to_json(column: bytes) -> dict[str, str]:
    return {str(position): text for position, text in to_texts(column).items()}


def _schema(_: type, __: GetCoreSchemaHandler) -> schemas.CoreSchema:
    figures = schemas.dict_schema(schemas.int_schema(ge=0, lt=MOST_POSITIONS), schemas.decimal_schema())
    forms = [schemas.bytes_schema(strict=True), schemas.no_info_after_validator_function(from_decimals, figures)]
    written = schemas.plain_serializer_function_ser_schema(_to_json, when_used="json")
    return schemas.union_schema([*forms], mode="left_to_right", serialization=written)


# Packed in memory; in JSON, an object from position to figure.
Column = Annotated[bytes, GetPydanticSchema(_schema)]
