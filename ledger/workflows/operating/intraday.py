"""Indicative levels from ticks. Nothing is recorded."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import BinaryIO, NamedTuple

from ledger.domain.errors import InputError
from ledger.workflows.as_known import AsKnown
from ledger.workflows.reading.composition import next_day
from projections.views.intraday import TradingDay


class IndicativeLevels(NamedTuple):
    time: str
    levels: dict[str, Decimal | None]  # in the guideline's order


def intraday(
    as_known: AsKnown, ticks: BinaryIO, name: str, day: date | None, warn: Callable[[str], None]
) -> Iterator[IndicativeLevels]:
    """The opening levels, and then the levels after each tick. By default for the next day to be published."""
    from ledger.intake.ticks import Tick, read_ticks  # the readers are slow to import

    if day is None or day > as_known.require_published(None):
        coming = next_day(as_known)
        day = coming if day in (None, coming) else as_known.require_published(day)
    calculation = as_known.calculation_before(day)
    if calculation.state.day is None:
        raise InputError(f"{day} is the start date, which has no open")
    session, series = TradingDay(calculation, day), calculation.facts.guideline_on(day).series
    remarked: set[str] = set()

    def remark(tick: Tick, message: str) -> None:
        """Once, and not again for each tick that is wrong in the same way."""
        if tick.instrument not in remarked:
            warn(f"{name}, row {tick.row}: {message}")
        remarked.add(tick.instrument)

    def now(time: str) -> IndicativeLevels:
        levels = session.levels()
        return IndicativeLevels(time, {each: levels.get(each) for each in series})

    yield now("open")
    for tick in read_ticks(ticks, name):
        subject = tick.instrument
        if not (session.knows(subject) or re.fullmatch("[A-Z]{3}/[A-Z]{3}", subject)):
            remark(tick, f"{subject!r} is not an instrument of {as_known.code}, and is ignored")
            continue
        if warning := session.warning(subject, tick.price):
            remark(tick, warning)
        else:
            remarked.discard(subject)
        (session.trade if session.knows(subject) else session.quote)(subject, tick.price)
        yield now(tick.time)
