"""The class that joins all the methods."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Self

from ledger import api
from ledger.api.analysing import Analysing
from ledger.api.auditing import Auditing
from ledger.api.browsing import Browsing
from ledger.api.correcting import Correcting
from ledger.api.governing import Governing
from ledger.api.incidents import Incidents
from ledger.api.operating import Operating
from ledger.api.reviewing import Reviewing
from ledger.store.jobs import JobTable
from ledger.workflows import backup
from ledger.workflows.arguments import several


class Ledger(Operating, Analysing, Reviewing, Correcting, Auditing, Governing, Incidents, Browsing):
    """`db` is a SQLite path, a database URL or an audit pack. `actor` is recorded with every event."""

    @property
    def accounts(self) -> api.Accounts:
        """The web application's users and their tokens."""
        return api.Accounts(self._store, self._named_actor)

    @property
    def jobs(self) -> JobTable:
        """Where the web application keeps the start and the outcome of its background work."""
        return JobTable(self._store.database)

    def serve(
        self,
        *,
        port: int = 8000,
        host: str = "127.0.0.1",
        allow_host: str | Sequence[str] = (),
        proxy: str | Sequence[str] = (),
        tls_cert: str | Path | None = None,
        tls_key: str | Path | None = None,
        upload_limit: int = 100,
    ) -> None:
        """Serve the pages and the JSON API until interrupted. It takes the options of `serve`, by their names."""
        from ledger.web.server import serve  # the one import against the layers: the pages are built on this class
        from ledger.web.settings import ServerSettings

        certificate, key = (str(each) if each else None for each in (tls_cert, tls_key))
        serve(self, ServerSettings(host, port, several(allow_host), several(proxy), certificate, key, upload_limit))

    @classmethod
    def demo(cls, folder: str | Path, *, quick: bool = False) -> Self:
        """Make the demo's files and ledger in a new folder, and return that ledger.

        `quick` leaves out the four rulebook indices.
        """
        from ledger.api.demo import DB, OPERATOR, Command, make_demo_folder, story

        folder = Path(folder).resolve()
        make_demo_folder(folder)
        with cls(folder / DB, actor=OPERATOR) as ledger:
            for step in story(ledger, folder, quick=quick):
                if isinstance(step, Command) and step.call:
                    step.call()
        return cls(folder / DB)

    @staticmethod
    def tutorial_files(folder: str | Path) -> list[Path]:
        """Write the tutorial's guideline and synthetic downloads into a new folder, and return the files."""
        from ledger.api.demo import make_demo_folder
        from ledger.synthetic.downloads import write_downloads

        make_demo_folder(Path(folder))
        write_downloads(Path(folder))
        return sorted(each for each in Path(folder).rglob("*") if each.is_file())

    def backup(self, path: str | Path) -> None:
        """Write a consistent copy of the whole ledger to `path`, as a new SQLite file."""
        backup.back_up(self._store, Path(path))

    def rebuild(self, code: str | None = None) -> list[str]:
        """Make the caches anew from the events, for one index or all, and return the codes of those indices."""
        return [self._store.rebuild(each).code for each in self._one_or_all(code)]
