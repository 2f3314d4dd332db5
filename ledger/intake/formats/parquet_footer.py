"""What a Parquet file's footer says and Polars doesn't tell: its unpacked size, and the time zones of its columns.

The footer is Thrift in the compact encoding, and the Arrow schema within it is a FlatBuffer. Fields go by the
numbers that `parquet.thrift` and Arrow's `Schema.fbs` give them.
"""

import base64
import io
import struct
from typing import Any, NamedTuple

ARROW_SCHEMA = b"ARROW:schema"

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_TIMESTAMP = 10  # among Arrow's types


class Footer(NamedTuple):
    """`start` is where it begins in the file."""

    start: int
    rows: int
    unpacked_size: int
    largest_group: tuple[int, int]  # the cells and the unpacked bytes of the largest group of rows
    zones: dict[str, str]  # by column


def read_footer(content: bytes) -> Footer:
    """Raises ValueError if the file is damaged."""
    try:
        start = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
        if start < 4 or not content.endswith(b"PAR1"):
            raise ValueError("no footer")
        metadata = _struct(io.BytesIO(content[start:-8]))
        groups = [[column[3] for column in group[1]] for group in metadata[4]]
        sizes = [(sum(each[5] for each in group), sum(each[6] for each in group)) for group in groups]
        largest = (max((cells for cells, _ in sizes), default=0), max((size for _, size in sizes), default=0))
        schema = {pair[1]: pair.get(2) for pair in metadata.get(5, ())}.get(ARROW_SCHEMA)
        zones = _zones(base64.b64decode(schema)) if schema else {}
        return Footer(start, int(metadata[3]), sum(size for _, size in sizes), largest, zones)
    except (LookupError, TypeError, AttributeError, OverflowError, RecursionError, struct.error) as error:
        raise ValueError("a damaged footer") from error


def _struct(stream: io.BytesIO) -> dict[int, Any]:
    fields, number = {}, 0
    while head := stream.read(1)[0]:
        number = number + (head >> 4) if head >> 4 else _signed(stream)
        fields[number] = head & 15 == _TRUE if head & 15 in (_TRUE, _FALSE) else _value(stream, head & 15)
    return fields


def _value(stream: io.BytesIO, type: int) -> Any:
    if type in (_I16, _I32, _I64):
        return _signed(stream)
    if type == _BINARY:
        return stream.read(_unsigned(stream))
    if type == _STRUCT:
        return _struct(stream)
    if type in (_LIST, _SET):
        head = stream.read(1)[0]
        return [_value(stream, head & 15) for _ in range(head >> 4 if head >> 4 < 15 else _unsigned(stream))]
    return stream.read({_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}[type])[0]  # no such field is used


def _unsigned(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        number |= (byte & 127) << shift
        if byte < 128:
            return number
    raise ValueError("a number without an end")


def _signed(stream: io.BytesIO) -> int:
    zigzag = _unsigned(stream)
    return (zigzag >> 1) ^ -(zigzag & 1)


def _zones(message: bytes) -> dict[str, str]:
    def number(at: int, form: str = "<I") -> int:
        return int(struct.unpack_from(form, message, at)[0])

    def field(table: int, index: int) -> int:
        """Where a table's field stands; 0 if it is absent."""
        offsets = table - number(table, "<i")
        offset = number(offsets + 4 + 2 * index, "<H") if 4 + 2 * index < number(offsets, "<H") else 0
        return offset and table + offset

    def follow(at: int) -> int:
        return at + number(at)

    def text(at: int) -> str:
        return message[follow(at) + 4 : follow(at) + 4 + number(follow(at))].decode() if at else ""

    root = follow(8 if message.startswith(b"\xff\xff\xff\xff") else 4)
    columns, zones = follow(field(follow(field(root, 2)), 1)), {}
    for column in (follow(columns + 4 + 4 * each) for each in range(number(columns))):
        if message[field(column, 2)] == _TIMESTAMP and (zone := text(field(follow(field(column, 3)), 1))):
            zones[text(field(column, 0))] = zone
    return zones
