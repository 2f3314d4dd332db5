"""A delivery: files that are read once, and then give their facts to any number of indices."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from ledger.domain import events as ev
from ledger.domain.errors import InputError, near_matches
from ledger.domain.instruments import Instrument
from ledger.domain.wording import some
from ledger.intake.contents import FORMS, Contents, DeliveredFile
from ledger.intake.delivered_facts import DeliveredFacts
from ledger.intake.folder import NamedPath, files_at, files_in
from ledger.intake.formats.input_file import InputFile
from ledger.intake.formats.opening import LARGEST_HELD, open_input
from ledger.intake.instrument_lookup import InstrumentLookup, OnUnknown
from ledger.intake.kinds import action_rows, calendar, daily_closes, fx, instruments, review_data, selections, tax
from ledger.intake.options import KINDS, ReadOptions
from ledger.intake.profiles import Profile
from ledger.intake.reading import Input, Reading
from ledger.intake.used_options import unused

LONG_HISTORY = 4_000_000  # closes

_MOST_HELD = 4 * LARGEST_HELD  # bytes of small files; further ones are read again when they are stored
_NO_PROFILE = Profile()


class Delivery:
    """The files are read at once. There are two cases in which an index reads them again.

    If rows may be left out and one is faulty, each index reads just the rows that it takes. And a long history for
    one index gives up its figures to the events, so a second attempt to record it finds none.
    """

    def __init__(
        self, files: Sequence[DeliveredFile], notes: list[str], options: ReadOptions, only_known: bool
    ) -> None:
        self._skip_unknown = any(each.options.skip_unknown for each in files)
        self._rescale_weights = any(each.options.rescale_weights for each in files)
        self._contents, self._has_faulty_rows = Contents(), False
        try:
            for each in files:
                self._contents.read(each)
        except InputError:
            if not (self._skip_unknown or only_known):
                raise
            self._contents, self._has_faulty_rows = Contents(), True
            for each in files:  # without any instrument's rows, for the faults that concern every index
                self._contents.read(each, None if each.kind == "instruments" and not only_known else lambda *_: False)
        is_long = self._contents.prices.count > LONG_HISTORY and all(each.opened.grid is None for each in files)
        self._may_spend = is_long and not only_known
        self._files = list(files) if self._has_faulty_rows or self._may_spend else []
        names = (name for kind in self._contents.sources for name in FORMS[kind].spellings)
        self._notes = notes + unused(options, [used for *_, used in self._contents.used], names)
        self._asks_for_actions = options.with_actions
        self._input_files = {each.opened.file.sha256: each.opened.file for each in files}

    @property
    def readings(self) -> Sequence[Reading]:
        """How each table was understood."""
        return self._contents.readings

    @property
    def files(self) -> tuple[ev.Source, ...]:
        """The name and hash of each file."""
        return tuple(dict.fromkeys(file for files in self._contents.sources.values() for file in files))

    def source_files(self, events: Iterable[ev.Event], largest: int) -> dict[str, InputFile]:
        """By hash, the files behind these events, if they are no larger than this."""
        hashes = set[str]()
        for event in events:
            if source := getattr(event, "source", None):
                hashes.add(source.sha256)
            if type(event) is ev.FilesReceived:
                hashes.update(each.sha256 for each in event.files)
        at_hand = (each for each in self._input_files.values() if each.path is None or each.path.is_file())
        return {each.sha256: each for each in at_hand if each.sha256 in hashes and each.size <= largest}

    def facts(
        self,
        start_date: date,
        known: Mapping[str, Instrument],
        positions: Mapping[str, int],
        *,
        only_known: bool = False,
        in_runs: bool = False,
    ) -> DeliveredFacts:
        """For an index with these instruments. With `only_known`, none is added, and rows about others are left out
        without remark. With `in_runs`, many dividends of a day may come as one `DividendRun`."""
        again = self._files if self._has_faulty_rows or self._contents.prices.is_spent else []
        said = Contents() if again else self._contents
        for each in (each for each in again if each.kind == "instruments"):
            said.read(each, (lambda name, _: name in known) if only_known else None)
        listed = instruments.merged(row for row in said.instrument_rows if not only_known or row.says.id in known)
        on_unknown: OnUnknown = "skip" if only_known else "note" if self._skip_unknown else "refuse"
        lookup = InstrumentLookup(known, positions, listed, on_unknown)
        for each in (each for each in again if each.kind != "instruments"):
            said.read(each, lookup.is_wanted if self._has_faulty_rows else None)
        notes = self._notes + said.notes()
        if self._asks_for_actions and not said.has_actions_beside_closes and "--with-actions" not in " ".join(notes):
            notes.append("--with-actions found no dividend or split beside the closes")
        with _naming_lack_of_memory():
            events = self._events(said, start_date, listed, lookup, notes, in_runs)
        return DeliveredFacts(events, list(dict.fromkeys(notes + lookup.notes())), said, lookup.aliases)

    def _events(
        self,
        said: Contents,
        start_date: date,
        listed: list[Instrument],
        lookup: InstrumentLookup,
        notes: list[str],
        in_runs: bool,
    ) -> list[ev.Event]:
        files = {kind: tuple(sources) for kind, sources in said.sources.items()}
        source = {kind: _summary(each) for kind, each in files.items()}.get
        manifests = {_summary(each): each for each in files.values() if len(each) > 1}
        events: list[ev.Event] = [
            ev.FilesReceived(day=start_date, source=one, files=each) for one, each in manifests.items()
        ]
        if listed:
            events.append(
                ev.InstrumentsRecorded(day=start_date, instruments=tuple(listed), source=source("instruments"))
            )
        events += calendar.facts(said.calendar_rows, source("calendar"))
        events += tax.facts(said.tax_rows, source("tax"))
        events += fx.facts(said.fx_rows, source("fx"))
        closes = daily_closes.take_facts if self._may_spend else daily_closes.facts
        events += closes(said.prices, lookup, source("closes"))
        events += action_rows.facts(said.action_tables, lookup, source("actions"), in_runs=in_runs)
        events += review_data.facts(said.review_tables, lookup, source("review_data"))
        rescale = self._rescale_weights
        return [*events, *selections.facts(said.selection_rows, lookup, source("selections"), notes, rescale=rescale)]


def read_delivery(
    folder: Path | None,
    inputs: Mapping[str, Sequence[Input]],
    options: ReadOptions,
    profile: Profile = _NO_PROFILE,
    *,
    only_known: bool = False,
) -> Delivery:
    """`inputs` are by kind, and are read as well as the folder's files. `options` outrank the profile's.

    `only_known` says that each index will take only the rows about its own instruments.
    """
    for kind in inputs.keys() - KINDS:
        raise InputError(f"{kind!r} is not a kind of input{near_matches(kind, KINDS)}")
    given = {kind: [each for one in inputs[kind] for each in _expanded(one)] for kind in inputs if inputs[kind]}
    paths = [each.path for files in given.values() for each in files if isinstance(each, NamedPath)]
    found, notes = files_in(Path(folder), profile, given, paths) if folder is not None else ({}, [])
    files, held, without_rule = [], 0, []
    in_order = [(kind, each) for kind in KINDS for each in (*found.get(kind, ()), *given.get(kind, ()))]
    for kind, each in in_order:
        source, name = each if isinstance(each, NamedPath) else (each, None)
        opened = open_input(source, kind, name, min(LARGEST_HELD, _MOST_HELD - held))
        held += len(opened.file.content or b"")
        rule = profile.rule_for(opened.file.name, kind)
        without_rule += [] if rule else [opened.file.name]
        files.append(DeliveredFile(kind, opened, options.over(rule.options) if rule else options))
    if not files:
        names = ", ".join(f"{kind.replace('_', '-')}.csv" for kind in KINDS)
        where = f"{folder} has none of {names}" if folder else "give a folder, or files with flags such as --closes"
        nor = f", nor a file that fits the profile {profile.name}" if folder and profile.name else ""
        raise InputError(f"there is nothing to read: {where}{nor}")
    if profile.name and without_rule:
        notes.append(f"read without the profile {profile.name}, which has no pattern for them: {some(without_rule)}")
    return Delivery(files, notes, options, only_known)


def _expanded(given: Input) -> Sequence[NamedPath | Input]:
    return files_at(Path(given)) if isinstance(given, str | os.PathLike) else [given]


@contextmanager
def _naming_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError("the files are too large for the memory at hand; load them in parts") from None


def _summary(files: Sequence[ev.Source]) -> ev.Source:
    """One source for several files: the hash of their manifest, whose lines are as `sha256sum` prints them."""
    if len(files) == 1:
        return files[0]
    manifest = "".join(f"{file.sha256}  {file.name}\n" for file in files)
    return ev.Source(name=f"{len(files)} files", sha256=hashlib.sha256(manifest.encode()).hexdigest())
