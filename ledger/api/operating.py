"""The operator's daily work."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from io import TextIOBase
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Unpack

from ledger import api
from ledger.api.deferred import deferred
from ledger.api.reading import Viewing
from ledger.domain.errors import InputError
from ledger.intake.guideline_file import read_guideline
from ledger.intake.reading import FilePreview, ProfileRow
from ledger.output.table import Table
from ledger.workflows import arguments as given
from ledger.workflows.arguments import Day, Dialect, Files, Inputs, Progress
from ledger.workflows.retry import retrying

if TYPE_CHECKING:
    from ledger.workflows.operating import accept, create, load, publish, reading_options
    from ledger.workflows.operating import intraday as indicative
    from ledger.workflows.operating import second_source as comparing
    from ledger.workflows.reading import holds, status
else:
    accept = deferred("ledger.workflows.operating.accept")
    create = deferred("ledger.workflows.operating.create")
    indicative = deferred("ledger.workflows.operating.intraday")
    load = deferred("ledger.workflows.operating.load")
    publish = deferred("ledger.workflows.operating.publish")
    reading_options = deferred("ledger.workflows.operating.reading_options")
    comparing = deferred("ledger.workflows.operating.second_source")
    holds = deferred("ledger.workflows.reading.holds")
    status = deferred("ledger.workflows.reading.status")


class Operating(Viewing):
    def create(self, guideline: str | Path) -> api.Status:
        """Start an index from a TOML file or a ready-made guideline's name, and return its status."""
        rules = read_guideline(guideline)
        retrying(lambda: create.create(self._store, rules, self._actor))
        return self.status(rules.code)

    def load(
        self,
        code: str,
        folder: str | Path | None = None,
        *,
        dry_run: bool = False,
        reason: str | None = None,
        save_profile: str | None = None,
        second_source: str | None = None,
        **inputs: Unpack[Inputs],
    ) -> api.LoadResult:
        """Record the facts in a folder and in the files or DataFrames given, all or nothing, and return their counts.

        `dry_run` records nothing, and shows how each file is understood. `reason` says why `void` withdraws a fact.
        `save_profile` names a profile in which to keep the reading options for files like these. With the name of a
        `second_source`, the closes are only compared with the index's own.
        """
        self._store.version(code)
        request = given.request_for(folder, inputs, reason)
        record = (
            load.load if second_source is None else partial(comparing.load_second_source, name=second_source.strip())
        )
        work = partial(record, dry_run=dry_run, save_profile=save_profile)
        return retrying(lambda: work(self._store, code, request, self._actor))

    def profiles(self) -> Table[ProfileRow]:
        """Return the saved reading options, with a row for each pattern of file names in each profile."""
        return reading_options.listed()

    def preview_files(
        self, files: Files, *, kind: str | None = None, profile: str | None = None, **dialect: Unpack[Dialect]
    ) -> list[FilePreview]:
        """Read each of these files by itself, and return its columns and how it is understood, or why it is not.

        Without a `kind`, such as `closes`, the file's name or the profile tells it, or else its headings do.
        """
        return list(reading_options.previews(given.several(files), kind, given.read_options(dialect), profile))

    def run(
        self, code: str, *, through: Day | None = None, accept: str | None = None, progress: Progress | None = None
    ) -> api.RunResult:
        """Publish each day up to the last close, or `through`, and return the last levels and any remarks.

        Doubtful input stops it with a result that is `held`, unless `accept` gives a reason to go on. `progress` is
        called with the days done and the days in all.
        """
        last = given.optional_day(through)
        return retrying(lambda: publish.run(self._store, code, self._actor, last, accept, progress))

    def holds(
        self, code: str, *, through: Day | None = None, current: bool = False, progress: Progress | None = None
    ) -> Table[api.Hold]:
        """Return the holds of every unpublished day up to the last close, or `through`, the largest effect first.

        Nothing is recorded. With `current`, return only the open holds of the day that the last run stopped at.
        """
        as_known, last = self._known(code), given.optional_day(through) or date.max
        if current:
            return holds.table_of(
                each for each in holds.current_holds(as_known, status.index_at(as_known)) if each.day <= last
            )
        return holds.listed(as_known, status.index_at(as_known), last, progress)

    def accept(self, code: str, holds: str | Sequence[str], *, reason: str) -> Table[api.Hold]:
        """Accept the holds with these ids, so that `run` publishes past them, and return them."""
        ids = [str(each).strip().lower() for each in given.several(holds)]
        return retrying(lambda: accept.accept(self._store, code, ids, reason, self._actor))

    def intraday(
        self,
        code: str,
        ticks: BinaryIO | str | Path,
        day: Day | None = None,
        *,
        warn: Callable[[str], None] = warnings.warn,
    ) -> Iterator[indicative.IndicativeLevels]:
        """Read ticks from a file or a binary stream, and yield the indicative levels at the open and after each tick.

        The day is by default the next to be published. `warn` is told of ticks that are ignored or look wrong.
        """
        if isinstance(ticks, str | Path):
            return self._intraday_from_file(code, Path(ticks), day, warn)
        if isinstance(ticks, TextIOBase) or not hasattr(ticks, "readline"):
            raise InputError("the ticks are a path or a binary stream, such as sys.stdin.buffer")
        name = str(getattr(ticks, "name", "the ticks"))
        return indicative.intraday(self._known(code), ticks, name, given.optional_day(day), warn)

    def _intraday_from_file(
        self, code: str, path: Path, day: Day | None, warn: Callable[[str], None]
    ) -> Iterator[indicative.IndicativeLevels]:
        try:
            stream = path.open("rb")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        with stream:
            yield from self.intraday(code, stream, day, warn=warn)
