"""Closes beside those of a second source, which no level is calculated from."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ledger.domain.arithmetic import ONE, plain
from projections.checks.figures import figure_at, floats_at
from projections.checks.inspection import Inspection
from projections.facts.in_force import Facts

_CENTS = -2


class CheckedClose(NamedTuple):
    name: str
    source: str
    differing: tuple[Decimal, Decimal] | None  # our close and theirs, unless they agree

    def words(self, day: date) -> str:
        ours, theirs = map(plain, self.differing or ())
        return f"{self.name} closed at {ours} on {day}, and {self.source} has {theirs}. Reload the one that is wrong"


def compared(facts: Facts, day: date, names: Sequence[str]) -> Iterator[CheckedClose]:
    """Each of these stocks' closes with each second source that has one."""
    if day not in facts.second_closes or day not in facts.closes:
        return
    positions = np.fromiter(map(facts.positions.__getitem__, names), np.int64)
    closes, limit = facts.closes[day].closes, facts.guideline_on(day).checks.second_source_gap
    ours = floats_at(closes, positions)
    for source, column in sorted(facts.second_closes[day].items()):
        gaps = abs(floats_at(column, positions) / ours - 1)
        yield from (CheckedClose(names[at], source, None) for at in (gaps < float(limit) * 0.999).nonzero()[0].tolist())
        for at in (gaps >= float(limit) * 0.999).nonzero()[0].tolist():
            own, other = (figure_at(each, int(positions[at])) or ONE for each in (closes, column))
            rounding = ONE.scaleb(min(max(int(each.as_tuple().exponent) for each in (own, other)), _CENTS)) / 2
            yield CheckedClose(
                names[at], source, (own, other) if abs(own - other) > max(own * limit, rounding) else None
            )


def check_second_sources(found: Inspection) -> None:
    for each in compared(found.facts, found.day, found.watchlist.names):
        if each.differing is None:
            found.confirmed[each.name] = each.source
        else:
            ours, theirs = each.differing
            found.disputed.add(each.name)
            effect = found.weight(each.name, ours) * (1 - theirs / ours)
            found.hold("second source", each.name, each.words(found.day), effect)
    for name in found.disputed:
        found.confirmed.pop(name, None)
