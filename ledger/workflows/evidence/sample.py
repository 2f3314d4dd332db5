"""A sample of published days, with a workbook for each level and the files behind it."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import LedgerError
from ledger.workflows.auditing.explain import Explanation, explain
from ledger.workflows.auditing.workbook import workbook
from ledger.workflows.evidence.period import Period
from ledger.workflows.reading.source_files import files_behind

_LONGEST_NAME = 80


class SampledLevel(NamedTuple):
    series: str
    level: Decimal
    workbook: bytes | None
    notes: tuple[str, ...]


class SourceOfFacts(NamedTuple):
    """A file, the kind of fact that was read from it, and the first of the day's events that cite it."""

    kind: str
    name: str
    sha256: str
    event: int

    @property
    def file_name(self) -> str:
        """A name that is safe in any archive and on any system, and that no other file has."""
        plain = re.sub(r"[^\w.-]+", "_", re.split(r"[/\\]", self.name)[-1], flags=re.ASCII)
        return f"{self.sha256[:16]}-{plain[-_LONGEST_NAME:]}".rstrip(".")


class SampledDay(NamedTuple):
    day: date
    levels: list[SampledLevel]
    sources: list[SourceOfFacts]


def drawn(days: Iterable[date], seed: int, size: int) -> list[date]:
    """The `size` days whose text `SEED:YYYY-MM-DD` has the lowest SHA-256, so that anyone can repeat the draw."""
    return sorted(sorted(days, key=lambda day: hashlib.sha256(f"{seed}:{day}".encode()).digest())[:size])


def sample(period: Period, seed: int, size: int) -> Iterator[SampledDay]:
    """The days drawn from those of the period that have a level."""
    published = period.as_known.current_levels(period.first, period.last)
    for day in drawn(filter(published.get, published), seed, size):
        levels, cited = [], set(_lasting_inputs(period, day))
        for series, level in published[day].items():
            try:
                explanation = explain(period.as_known, series, day)
                levels.append(SampledLevel(series, level, workbook(period.as_known, explanation), explanation.notes))
                cited.update(_inputs_of(explanation))
            except LedgerError as error:  # the verification says what is wrong, and the other days are still of use
                levels.append(SampledLevel(series, level, None, (f"It can't be recalculated: {error}.",)))
        yield SampledDay(day, levels, _sources(period, cited))


def _inputs_of(explanation: Explanation) -> Iterator[int]:
    """The events of its closes, its FX rates and the night's adjustments."""
    prices = (number for each in explanation.provenance for number in (each.close_event, each.fx_event))
    return filter(None, (*prices, *(each.event for each in explanation.adjustments)))


def _lasting_inputs(period: Period, day: date) -> Iterator[int]:
    """The events of the selection in force on the day, of the instruments, and of the tax rates."""
    basis = period.as_known.basis_of(day)
    facts = period.facts if basis.upto == period.as_known.upto else basis.facts()
    past = [each for each in facts.selections_in_force() if each.fact.rebalance_date < day]
    yield from (each.event for each in past[-1:] or facts.selections_in_force()[:1])
    yield from basis.numbers(["instruments"])
    for rates in facts.taxes.values():
        if since := max((since for since in rates if since <= day), default=None):
            yield rates[since].event


def _sources(period: Period, numbers: set[int]) -> list[SourceOfFacts]:
    as_known, found = period.as_known, dict[ev.Source, list[SourceOfFacts]]()
    for number, *_, event in as_known.store.read_numbers(as_known.code, numbers):
        if isinstance(event, ev.Fact) and event.source and event.source not in found:
            files = files_behind(as_known, number)
            found[event.source] = [SourceOfFacts(event.kind, each.name, each.sha256, number) for each in files]
    return sorted(each for files in found.values() for each in files)
