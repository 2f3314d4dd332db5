"""The facts in force, with the bulk of them left undecoded until they are asked for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from heapq import merge
from itertools import compress
from operator import attrgetter, itemgetter, not_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.domain import events as ev
from ledger.domain.affected_days import SELECTIONS_NEEDED
from ledger.domain.columns import Integers
from ledger.store import packed_dividends, quick_decoding
from ledger.store.catalogue import NO_DIVIDEND, Catalogue, numbers_of
from ledger.store.mapper import HASH_BYTES, event_in
from ledger.store.packed_dividends import MARKER, TOPIC
from ledger.store.reader import Reader
from ledger.store.rows import RawRow, Rows, Stream, UndecodedActions
from ledger.store.stored_closes import BYTES_HELD, StoredCloses
from projections.facts.actions_in_force import Actions
from projections.facts.in_force import Facts
from projections.facts.unread import DAYS_A_FETCH, ByDay, Unread, UnreadDividends

_FETCHES_OF_CLOSES, _BYTES_A_CLOSE = 128, 16  # with its volume and its open

# For each kind that `Facts` holds by day under the same name: the days in a fetch, and the fetches kept in memory.
_BY_DAY = {
    "closes": (DAYS_A_FETCH, _FETCHES_OF_CLOSES),
    "second_closes": (DAYS_A_FETCH, 2),
    "fx": (16 * DAYS_A_FETCH, None),
    "review_data": (1, None),
}
_REVIEW = re.compile(rb'\{"index":"[^"]*","number":\d+,"topic":"review\.[12]",')


def catalogued_facts(
    reader: Reader,
    kinds: Sequence[str],
    since: date = date.min,
    through: date = date.max,
    *,
    every_action: bool = False,
) -> Facts:
    """Of these kinds of event. Closes, FX rates, review data and dividends are all there, and cost nothing yet.

    Left out are the other facts that no calculation needs from `since` on, and the selections made after `through`.
    The other selections cost nothing yet either. With `every_action`, no action is left out.
    """
    lines, rows = reader.catalogue, reader.rows
    voids = reader.read(lines.of_kinds(["void"]))
    dividends = lines.payer != NO_DIVIDEND
    wanted = reader.needed_since(since, {*kinds} - {"void", *_BY_DAY})
    wanted = (wanted | lines.of_kinds(["action"] if every_action else [])) & ~dividends
    if through < date.max:
        wanted &= ~(lines.of_kinds(SELECTIONS_NEEDED) & (lines.day > through.toordinal()))
    selections, rebalance_days = _unvoided_selections(lines, wanted, voids)
    wanted &= ~selections
    left_unread = {"selections": Unread(rebalance_days[selections], numbers_of(selections))}
    for kind in _BY_DAY:
        # A void can leave its day empty, which must be known at once.
        voided = [each.day.toordinal() for each in _events(voids) if getattr(each, "fact", each).kind == kind]
        unread = lines.of_kinds([kind])
        if voided:
            wanted |= unread & np.isin(lines.day, voided)
            unread &= ~wanted
        left_unread[kind] = Unread(lines.day[unread], numbers_of(unread))
    stream = sorted(reader.read(wanted) + voids, key=attrgetter("number"))
    listed = (
        each for event in _events(stream) if isinstance(event, ev.InstrumentsRecorded) for each in event.instruments
    )
    names = np.array(list(dict.fromkeys(each.id for each in listed)), object)
    fetching = _BY_DAY | {"closes": (DAYS_A_FETCH, _fetches_of_closes(len(names))), "selections": (1, None)}
    by_day: dict[str, Any] = {
        kind: ByDay.of(unread, partial(_values, rows, kind), *fetching[kind]) for kind, unread in left_unread.items()
    }
    paid = UnreadDividends(lines.day[dividends], numbers_of(dividends), names[lines.payer[dividends]], rows.actions)
    return _folded(Facts(actions=Actions(paid if dividends.any() else None), **by_day), stream)


def _unvoided_selections(
    lines: Catalogue, wanted: NDArray[np.bool_], voids: Stream
) -> tuple[NDArray[np.bool_], Integers]:
    """Which wanted events are selections for a day that no void concerns, and each selection's rebalance day."""
    days = lines.needed_until.astype(np.int64)
    for kind, needed in SELECTIONS_NEEDED.items():
        days[lines.of_kinds([kind])] -= needed.days
    voided: Iterator[Any] = (getattr(each, "fact", each) for each in _events(voids))
    emptied = [each.selection.rebalance_date.toordinal() for each in voided if each.kind in SELECTIONS_NEEDED]
    return wanted & lines.of_kinds(SELECTIONS_NEEDED) & ~np.isin(days, emptied), days


def _fetches_of_closes(instruments: int) -> int:
    """Fewer are kept of a very broad market."""
    return min(_FETCHES_OF_CLOSES, 1 + BYTES_HELD // (DAYS_A_FETCH * _BYTES_A_CLOSE * max(1, instruments)))


def _values(rows: Rows, kind: str, numbers: list[int]) -> Mapping[date, Any]:
    values: Mapping[date, Any] = getattr(Facts.of(rows.decoded(numbers)), kind)
    return values


class StoredFacts:
    """Events of some kinds, read without any cache. The packed dividends among them stay undecoded.

    Facts that are read `for_levels` lack the verdicts and measurements of reviews, on which no level depends.
    """

    def __init__(self, rows: Rows, upto: int, kinds: Sequence[str], *, for_levels: bool = False) -> None:
        self._code, decode = rows.code, _without_verdicts if for_levels else quick_decoding.decode
        self.decoded: Stream = []
        packed, closes = list[RawRow](), StoredCloses(rows)
        for page in rows.of_kinds(upto, kinds):
            are_packed = [topic == TOPIC and state[HASH_BYTES : HASH_BYTES + 1] == MARKER for _, topic, state in page]
            packed += compress(page, are_packed)
            if not all(are_packed):
                others = compress(page, map(not_, are_packed))
                self.decoded += closes.lightened([event_in(rows.code, *row, decode) for row in others])
        self._packed = {row[0]: row for row in packed}
        try:
            self._numbers, self._days, self._payers = packed_dividends.headings([row[2] for row in packed])
            if self._numbers.tolist() != list(self._packed):
                raise ValueError("a dividend is stored under another number")
        except ValueError:
            for row in packed:
                event_in(rows.code, *row)  # names the one at fault
            raise

    def facts(self, upto: int) -> Facts:
        """As known at this event."""
        facts = Facts(actions=Actions(self.dividends(upto)))
        return _folded(facts, [each for each in self.decoded if each.number <= upto])

    def dividends(self, upto: int) -> UnreadDividends | None:
        """The packed ones up to this event, if there are any."""
        known, fetched = self._numbers <= upto, UndecodedActions(self._code, self._packed)
        paid = UnreadDividends(self._days[known], self._numbers[known], self._payers[known], lambda _: fetched)
        return paid if known.any() else None

    def in_order(self) -> Iterator[ev.Recorded[ev.Event] | tuple[int, date]]:
        """Each event; of a packed dividend only its number and its ex-date.

        Of such dividends that follow each other and share their ex-date, only the first and the last are given.
        """
        numbers, days = self._numbers, self._days
        is_given, goes_on = np.ones(len(numbers), np.bool_), (np.diff(numbers) == 1) & (np.diff(days) == 0)
        is_given[1:-1] = ~(goes_on[:-1] & goes_on[1:])
        packed = zip(numbers[is_given].tolist(), map(date.fromordinal, days[is_given].tolist()), strict=True)
        return merge(self.decoded, packed, key=itemgetter(0))


def _without_verdicts(canonical: bytes, digest: str) -> ev.Recorded[ev.Event]:
    """They are nine tenths of a review, and lie between its selection and its notes."""
    if _REVIEW.match(canonical):
        start, end = canonical.find(b'},"verdicts":'), canonical.rfind(b',"notes":[')
        if 0 < start < end:
            canonical = canonical[:start] + b'},"verdicts":{}' + canonical[end:]
    return quick_decoding.decode(canonical, digest)


def _events(stream: Stream) -> list[ev.Event]:
    return [each.event for each in stream]


def _folded(facts: Facts, stream: Stream) -> Facts:
    for recorded in stream:
        facts.apply(recorded.event, recorded.number)
    return facts
