"""The events that may concern one stock, with the bulky ones cut down to it before they are validated."""

import json
import re
from collections.abc import Iterator
from functools import partial
from heapq import merge
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.quick_copy import quick_copy
from ledger.store import codec, quick_decoding
from ledger.store.catalogue import NO_DIVIDEND, numbers_of
from ledger.store.mapper import event_in
from ledger.store.reader import Reader

_ABOUT_NO_STOCK = ("fx", "tax", "calendar")
_CUT_DOWN = ("closes", "rebalance", "review_data")

# A quotation mark within a text is escaped, so these match only the JSON's own structure.
_CLOSES = re.compile(rb'\{"index":"[^"]*","number":\d+,"topic":"closes\.1",')
_REVIEW_DATA = re.compile(rb'\{"index":"[^"]*","number":\d+,"topic":"review_data\.1",.*?,"values":\{')
_FIELDS = rb':\{(?:"(?:[^"\\]|\\.)*"[:,]?)*\}'


def events_about(
    reader: Reader, chosen: NDArray[np.bool_], name: str, position: int
) -> Iterator[ev.Recorded[ev.Event]]:
    """Of the chosen events. A day's closes keep only this stock's close, and review data only its fields."""
    chosen = chosen & np.isin(reader.catalogue.payer, (NO_DIVIDEND, position)) & ~reader.chosen(_ABOUT_NO_STOCK)
    narrow, key = partial(_narrowed, name), json.dumps(name, ensure_ascii=False).encode()

    def decode(canonical: bytes, digest: str) -> ev.Recorded[ev.Event]:
        if _CLOSES.match(canonical):
            return _with_one_close(quick_decoding.decode(canonical, digest), position)
        return codec.decode(_without_other_stocks(canonical, key), digest, narrow)

    bulky = chosen & reader.chosen(_CUT_DOWN)
    cut_down = (event_in(reader.rows.code, *row, decode) for row in reader.rows.numbered(numbers_of(bulky).tolist()))
    return merge(cut_down, reader.each(chosen & ~bulky), key=attrgetter("number"))


def _with_one_close(recorded: ev.Recorded[Any], position: int) -> ev.Recorded[ev.Event]:
    *place, event = recorded
    own: dict[str, object] = {"closes": columns.single(event.closes, position), "volumes": b"", "opens": b""}
    return ev.Recorded._make((*place, quick_copy(event, own)))


def _without_other_stocks(canonical: bytes, key: bytes) -> bytes:
    """Of review data, whose thousands of rows take long to parse. `key` is the stock's name as JSON."""
    if not (head := _REVIEW_DATA.match(canonical)):
        return canonical
    row = re.compile(b"(" + re.escape(key) + b"(?<=[{,]" + re.escape(key) + b")" + _FIELDS + b")").search(
        canonical, head.end()
    )
    return head[0] + (row[1] if row else b"") + b"}}}"


def _narrowed(name: str, topic: str, fields: codec.Record) -> codec.Record:
    if codec.kind_of(topic) != "rebalance":
        return fields
    series = {key: each | {"shares": _only(name, each["shares"])} for key, each in fields["series"].items()}
    return fields | {"series": series}


def _only(name: str, by_stock: codec.Record) -> codec.Record:
    return {name: by_stock[name]} if name in by_stock else {}
