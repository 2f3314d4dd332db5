"""The notification log of the whole ledger, and the source files that it keeps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.api.deferred import deferred
from ledger.api.session import Session
from ledger.output.table import Table
from ledger.workflows import arguments as given

if TYPE_CHECKING:
    from ledger.workflows.reading import notifications as notifying
    from ledger.workflows.reading import source_files
else:
    notifying = deferred("ledger.workflows.reading.notifications")
    source_files = deferred("ledger.workflows.reading.source_files")


class Records(Session):
    def notifications(
        self, after: int = 0, *, codes: Sequence[str] = (), kinds: Sequence[str] = (), limit: int | None = None
    ) -> Table[notifying.Notification]:
        """Return the publications, restatements and decisions of all indices whose `position` lies after `after`.

        Pass the last row's position next time, and none is missed or given twice. `codes` and `kinds` narrow the list,
        and `limit` cuts it short.
        """
        found = self.follow(after, codes=codes, kinds=kinds, go_on=lambda: False)
        return Table.of(notifying.Notification, islice(found, None if limit is None else given.whole(limit, "limit")))

    def follow(
        self,
        after: int = 0,
        *,
        codes: Sequence[str] = (),
        kinds: Sequence[str] = (),
        go_on: Callable[[], bool] = lambda: True,
    ) -> Iterator[notifying.Notification]:
        """Yield the rows of `notifications`, and then each new one within a second of its commit.

        Whenever there is none, it asks `go_on` whether to wait for more.
        """
        position = given.whole(after, "a position")
        return notifying.notifications(self._store, position, given.several(codes), given.several(kinds), go_on)

    def source_files(self, code: str, number: int) -> Table[source_files.SourceFile]:
        """Return the name and hash of each file that the event with this number was read from, and if it is kept."""
        return source_files.files_behind(self._known(code), given.whole(number, "an event's number"))

    def source_file(self, sha256: str) -> bytes:
        """Return the bytes of the source file with this hash, just as it was loaded."""
        return source_files.content_of(self._store, sha256)

    def write_source_files(self, code: str, number: int, folder: str | Path) -> list[Path]:
        """Write the files that the event with this number was read from into `folder`, and return their paths."""
        return source_files.write_files(self._store, self.source_files(code, number), Path(folder))
