"""A delivery: files that are read once, and then offer their facts to any number of indices."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, near_matches
from ledger.domain.instruments import Instrument
from ledger.intake.contents import Contents
from ledger.intake.folder import files_in
from ledger.intake.instrument_lookup import InstrumentLookup, OnUnknown
from ledger.intake.kinds import actions, calendar, daily_closes, fx, instruments, review_data, selections, tax
from ledger.intake.options import KINDS, ReadOptions
from ledger.intake.reading import Input, Reading
from ledger.intake.source_rows import Place


class Offered(NamedTuple):
    events: list[ev.Event]
    notes: list[str]


class Delivery:
    def __init__(self, contents: Contents, options: ReadOptions) -> None:
        self.readings: tuple[Reading, ...] = tuple(contents.readings)
        self._contents, self._options = contents, options
        self._files = {kind: tuple(dict.fromkeys(files)) for kind, files in contents.sources.items()}
        self._sources = {kind: _summary(files) for kind, files in self._files.items()}
        self._aliases: dict[str, str] = {}  # as of the last facts offered

    def facts(
        self,
        start_date: date,
        known: Mapping[str, Instrument],
        positions: Mapping[str, int],
        *,
        skip_unknown: bool = False,
        only_known: bool = False,
    ) -> Offered:
        """All that the files say, whether recorded already or not. With `only_known`, no instrument is added, and
        rows about others are left out without remark."""
        said, notes = self._contents, list(self._contents.notes)
        listed = instruments.merged(line for line in said.instrument_lines if not only_known or line.says.id in known)
        lenient = skip_unknown or self._options.skip_unknown
        on_unknown: OnUnknown = "skip" if only_known else "note" if lenient else "refuse"
        lookup = InstrumentLookup(known, positions, listed, on_unknown)
        manifests = {self._sources[kind]: files for kind, files in self._files.items() if len(files) > 1}
        events: list[ev.Event] = [
            ev.FilesReceived(day=start_date, source=source, files=files) for source, files in manifests.items()
        ]
        source = self._sources.get
        if listed:
            events.append(
                ev.InstrumentsRecorded(day=start_date, instruments=tuple(listed), source=source("instruments"))
            )
        events += calendar.facts(said.calendar_lines, source("calendar"))
        events += tax.facts(said.tax_lines, source("tax"))
        events += fx.facts(said.fx_lines, source("fx"))
        events += daily_closes.facts(said.prices, lookup, source("closes"))
        events += actions.facts(said.action_lines, lookup, source("actions"))
        events += review_data.facts(said.review_lines, lookup, source("review_data"))
        rescale = self._options.rescale_weights
        events += selections.facts(said.selection_lines, lookup, source("selections"), notes, rescale=rescale)
        self._aliases = lookup.aliases
        return Offered(events, list(dict.fromkeys(notes + lookup.notes())))

    def locate(self, fact: ev.Fact, instrument: str | None = None) -> str:
        """Where a fact just offered stands, such as `closes.csv, row 17`. For FX rates, `instrument` is a pair."""
        place = next(iter(self._places(fact, instrument)), None)
        return str(place) if place else fact.source.name if fact.source else "the files"

    def _places(self, fact: ev.Fact, instrument: str | None) -> Iterable[Place | None]:
        def meant(name: str, wanted: str | None = instrument) -> bool:
            return wanted in (None, self._aliases.get(name, name))

        said, day = self._contents, fact.day
        match fact:
            case ev.ClosesRecorded():
                return [daily_closes.locate(said.prices, day, meant)]
            case ev.InstrumentsRecorded():
                return (place for place, each in said.instrument_lines if meant(each.id))
            case ev.FxRatesRecorded():
                return (place for place, each in said.fx_lines if each.day == day and meant(each.pair))
            case ev.TaxRateRecorded():
                return (place for place, each in said.tax_lines if each == fact.model_copy(update={"source": None}))
            case ev.CalendarRecorded(calendar=name):
                return (place for place, each in said.calendar_lines if (each.day, each.calendar) == (day, name))
            case ev.ReviewDataRecorded():
                return (place for place, each in said.review_lines if each.day == day and meant(each.instrument))
            case ev.SelectionRecorded(selection=selection):
                rows = (line for line in said.selection_lines if line.says.rebalance_date == selection.rebalance_date)
                return (place for place, each in rows if meant(each.instrument))
            case ev.ActionRecorded(action=action):
                lines = (line for line in said.action_lines if meant(line.says.instrument, action.instrument))
                return (
                    place
                    for place, each in lines
                    if (each.action.ex_date, *each.action.key[2:]) == (day, *action.key[2:])
                )
        return []


def read_delivery(folder: Path | None, inputs: Mapping[str, Sequence[Input]], options: ReadOptions) -> Delivery:
    """`inputs` are by kind, and are read as well as the folder's files."""
    for kind in inputs.keys() - KINDS:
        raise InputError(f"{kind!r} is not a kind of input{near_matches(kind, KINDS)}")
    found, notes = files_in(Path(folder), [kind for kind in inputs if inputs[kind]]) if folder is not None else ({}, [])
    contents = Contents(notes=notes)
    for kind in KINDS:
        for given in (*found.get(kind, ()), *inputs.get(kind, ())):
            contents.read(kind, given, options)
    if not contents.sources:
        names = ", ".join(f"{kind.replace('_', '-')}.csv" for kind in KINDS)
        where = f"{folder} has none of {names}" if folder else "give a folder, or files with flags such as --closes"
        raise InputError(f"there is nothing to read: {where}")
    contents.check_used(options)
    return Delivery(contents, options)


def _summary(files: Sequence[ev.Source]) -> ev.Source:
    """One source for several files: the hash of their manifest, whose lines are as `sha256sum` prints them."""
    if len(files) == 1:
        return files[0]
    manifest = "".join(f"{file.sha256}  {file.name}\n" for file in files)
    return ev.Source(name=f"{len(files)} files", sha256=hashlib.sha256(manifest.encode()).hexdigest())
