"""The events that may concern one stock, with the bulky ones cut down to it before they are validated."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.store import codec
from ledger.store.catalogue import NO_DIVIDEND, numbers_of
from ledger.store.mapper import event_in
from ledger.store.reader import Reader

_ABOUT_NO_STOCK = ("fx", "tax", "calendar")


def events_about(
    reader: Reader, chosen: NDArray[np.bool_], name: str, position: int
) -> Iterator[ev.Recorded[ev.Event]]:
    """Of the chosen events. A day's closes keep only this stock's close, and review data only its fields."""
    chosen = chosen & np.isin(reader.catalogue.payer, (NO_DIVIDEND, position)) & ~reader.chosen(_ABOUT_NO_STOCK)
    narrow = partial(_narrowed, name, position)
    return (event_in(reader.rows.code, *row, narrow) for row in reader.rows.numbered(numbers_of(chosen).tolist()))


def _narrowed(name: str, position: int, topic: str, fields: codec.Record) -> codec.Record:
    match codec.kind_of(topic):
        case "closes":
            return fields | {"closes": columns.single(fields["closes"], position), "volumes": b"", "opens": b""}
        case "review_data":
            return fields | {"values": _only(name, fields["values"])}
        case "rebalance":
            series = {key: each | {"shares": _only(name, each["shares"])} for key, each in fields["series"].items()}
            return fields | {"series": series}
    return fields


def _only(name: str, by_stock: codec.Record) -> codec.Record:
    return {name: by_stock[name]} if name in by_stock else {}
