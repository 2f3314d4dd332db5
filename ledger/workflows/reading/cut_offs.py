"""How near a stock came to the other side of each step of a review."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.verdicts import Verdict, Verdicts

# A stock's peers are those whose reasons name the same race, as in `number 3 of 40 in Energy by size; 10 kept`.
_RACE = re.compile(r"^number \d+ (of .*?; \d+ kept)")
_NUMBER = re.compile(r"-?\d+(\.\d+)?(E[-+]?\d{1,3})?")


class CutOff(NamedTuple):
    """Where a step drew its line among the stock's peers: the figures on either side of it."""

    step: str
    last_in: Decimal
    first_out: Decimal


def cut_offs(verdicts: Verdicts, instrument: str) -> Iterator[CutOff]:
    """Of the steps that part the figures in two. With a buffer for members there may be no such line."""
    every = [each for stock in verdicts for each in verdicts[stock]]
    for own in verdicts.get(instrument, ()):
        peers = [each for each in every if each.step == own.step]
        judged = [
            (each.kept, Decimal(each.figure))
            for each in peers
            if each.figure and _NUMBER.fullmatch(each.figure) and _race(each) == _race(own)
        ]
        kept, dropped = ([figure for is_in, figure in judged if is_in is side] for side in (True, False))
        if own.figure and kept and dropped:
            if min(kept) >= max(dropped):
                yield CutOff(own.step, min(kept), max(dropped))
            elif max(kept) <= min(dropped):
                yield CutOff(own.step, max(kept), min(dropped))


def _race(verdict: Verdict) -> str | None:
    found = _RACE.match(verdict.why)
    return found[1] if found else None
