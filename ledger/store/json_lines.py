"""A stream as readable JSON Lines, from which each event's canonical bytes can be had again."""

import json
from collections.abc import Iterable, Iterator

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.errors import FaultError
from ledger.domain.index import NO_HASH
from ledger.store import codec
from ledger.store.event_store import Store
from ledger.store.integrity import checked_link
from ledger.store.mapper import Link, open_state


def lines_of(store: Store, code: str, upto: int) -> Iterator[bytes]:
    """The hash, the record, and for a day's closes the three columns by instrument."""
    positions: dict[str, int] = {}
    for row in store.rows(code, upto):
        digest, canonical = open_state(row.state)
        record, packed = codec.split(canonical)
        line: dict[str, object] = {"hash": digest, "record": record}
        _note_positions(record, positions)
        names = list(positions) if packed else []
        for name, column in zip(codec.COLUMNS, packed, strict=False):
            line[name] = {names[at]: text for at, text in columns.to_texts(column).items()}
        yield json.dumps(line, separators=(",", ":"), ensure_ascii=False).encode() + b"\n"


def links_in(lines: Iterable[bytes]) -> Iterator[tuple[Link, ev.Recorded[ev.Event]]]:
    """Raises FaultError at the first line that breaks the chain."""
    positions: dict[str, int] = {}
    previous, code = NO_HASH, None
    for number, text in enumerate(lines, 1):
        try:
            line = json.loads(text)
            record, digest = line["record"], str(line["hash"])
            code = code or str(record["index"])
            _note_positions(record, positions)
            figures = (line[name] for name in codec.COLUMNS if "closes" in line)
            packed = [_column(each, positions) for each in figures]
            canonical = codec.join(record, packed)
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
            raise FaultError(number, "its line in the audit pack can't be read") from None
        recorded = checked_link(code, number, previous, digest, canonical)
        previous = digest
        yield Link(record["topic"], digest, canonical), recorded


def _note_positions(record: codec.Record, positions: dict[str, int]) -> None:
    if codec.kind_of(str(record["topic"])) == "instruments":
        for instrument in record["event"]["instruments"]:
            positions.setdefault(instrument["id"], len(positions))


def _column(figures: dict[str, str], positions: dict[str, int]) -> bytes:
    if "".join(figures.values()).strip("0123456789."):
        raise ValueError("a figure is written in plain digits")
    texts = (text.rstrip("0") if "." in text else text for text in figures.values())
    return columns.from_texts(dict(zip(map(positions.__getitem__, figures), texts, strict=True)))
