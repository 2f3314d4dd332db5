"""Each row of each cache is lost, altered, doubled, swapped or set back in turn, and no figure changes."""

import sqlite3
from contextlib import closing
from datetime import date

import pytest
import sqlalchemy as sa

from ledger.api import Ledger, StorageError
from ledger.store import caches, catalogue, integrity, schema
from ledger.store.event_store import Store
from ledger.store.mapper import compress, decompress
from tests import shortcuts
from tests.builders import Desk, figures
from tests.store.raw import on_postgresql, sql
from tests.workflows.stories import action, and_selection, closes, together

DIVIDENDS = together(*(action(day, name, "dividend", amount=1) for day, name in ((6, "A"), (12, "C"), (19, "A"))))
WEEKS = [closes(day, A=104, B=53, C=23) for day in (11, 12, 13, 14, 15, 18, 19)]

READERS = {
    "levels": lambda ledger: ledger.level_records("T"),
    "levels as known": lambda ledger: ledger.levels("T", as_known=14),
    "status": lambda ledger: ledger.status("T"),
    "composition": lambda ledger: ledger.composition("T", "NTR", "2024-03-12"),
    "explain": lambda ledger: ledger.explain("T", "NTR", "2024-03-18"),
    "events": lambda ledger: ledger.events("T", instrument="A"),
    "correction show": lambda ledger: ledger.correction("T", 2),
    "changelog": lambda ledger: ledger.changelog("T"),
    "replay": lambda ledger: ledger.replay("T"),
}
WRITERS = {
    "run": lambda ledger: (ledger.run("T").levels, ledger.levels("T")),
    "approve": lambda ledger: (
        ledger.acting_as("reviewer").approve_correction("T", 2, reason="confirmed", treatment="restate").notice,
        ledger.levels("T"),
    ),
}


class Story:
    """Two indices, one with a correction behind it, an open proposal and a day to publish."""

    def __init__(self, desk):
        self.desk = desk
        desk.publish(series=("PR", "NTR"), selections=and_selection(7, 8, A=0.5, C=0.5), actions=DIVIDENDS)
        desk.publish(code="U")
        self.stale = self.rows()
        desk.correct(treatment="restate", actions=action(7, "A", "special_dividend", amount=4))
        desk.load(closes=together(*WEEKS))
        desk.ledger.run("T", through="2024-03-15")
        desk.propose(closes=closes(15, A=105))
        desk.ledger.run("T", through="2024-03-18")
        desk.ledger.correction("T", 2)
        self.whole = sqlite3.connect(":memory:")
        with closing(sqlite3.connect(desk.db)) as database:
            database.backup(self.whole)
        self.right = {}  # what each command gives with sound caches
        for name, use in (READERS | WRITERS).items():
            self.set_back()
            self.right[name] = use(desk.ledger)

    def rows(self):
        return {table: sql(self.desk.db, f"SELECT * FROM {table.name}") for table in schema.CACHES}

    def set_back(self, table=None, rows=()):
        """To the end of the story, but with these rows in this table."""
        with closing(sqlite3.connect(self.desk.db)) as database:
            database.execute("PRAGMA synchronous = OFF")
            self.whole.backup(database)
            if table is not None:
                database.execute(f"DELETE FROM {table.name}")
                database.executemany(f"REPLACE INTO {table.name} VALUES ({','.join('?' * len(table.c))})", rows)
                database.commit()


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    folder = tmp_path_factory.mktemp("caches")
    with pytest.MonkeyPatch.context() as patch:
        for module in (caches, catalogue, integrity):
            patch.setattr(module, "LINES_A_PAGE", 16)
        shortcuts.take(patch)
        desk = Desk(str(folder / "ledger.db"), folder)
        with desk.ledger:
            yield Story(desk)


def changed(row, at, value):
    return (*row[:at], value, *row[at + 1 :])


def another_figure(state):
    """Still a whole frame, which only the checksum gives away."""
    return compress(decompress(state).replace(b"1", b"2").replace(b"\x01", b"\x02"))


def damages(kind, table, row, rows, stale):
    """What may take the place of the row."""
    state, ours = table.c.keys().index("state"), [each for each in rows if each != row]
    numbers = [at for at, value in enumerate(row) if isinstance(value, int)]
    return {
        "lost": [[]],
        "altered": [[changed(row, state, another_figure(row[state]))], [changed(row, state, "text")]],
        "renumbered": [[changed(row, at, row[at] - 1)] for at in numbers],
        "doubled": [[row, changed(row, 1, row[1] + 1 if isinstance(row[1], int) else "another")]],
        "swapped": [[(*row[:2], *other[2:])] for other in (ours[:1] + ours[-1:])],
        "stale": [[each] for each in stale if each[0] == row[0] and (each[1] == row[1] or row == ours_last(rows))],
    }[kind]


def ours_last(rows):
    return [each for each in rows if each[0] == "T"][-1]


@pytest.mark.parametrize("kind", ["lost", "altered", "renumbered", "doubled", "swapped", "stale"])
@pytest.mark.parametrize("table", schema.CACHES, ids=lambda table: table.name)
def test_no_damage_to_a_row_changes_what_any_command_gives(story, table, kind):
    ledger, right = story.desk.ledger, story.right
    story.set_back()
    rows = story.rows()[table]
    assert right["run"][1].series("PR")[date(2024, 3, 5)] == figures("1010")[0]
    assert any(row[0] == "T" for row in rows)
    for row in (each for each in rows if each[0] == "T"):
        for damage in damages(kind, table, row, rows, story.stale[table]):
            damaged = [each for each in rows if each != row] + damage
            for name, use in (READERS | WRITERS).items():
                story.set_back(table, damaged)
                try:
                    assert use(ledger) == right[name], (name, row[:2])
                except StorageError as refusal:  # a snapshot from the future may be all that tells of lost events
                    assert (table, kind) == (schema.snapshots, "doubled"), refusal  # noqa: PT017
            ledger.rebuild("T")
            assert ledger.verify("T").ok


def test_a_checkpoint_that_a_correction_has_overtaken_is_not_used_though_it_is_whole(story):
    story.set_back(schema.checkpoints, story.stale[schema.checkpoints])
    store = Store(story.desk.db)
    lines = store.reader("T", store.version("T")).catalogue
    ((_, number, content),) = store.caches.checkpoints("T")
    assert store.caches.checkpoint("T", lines.part(0, number), date.max).state == content
    assert store.caches.checkpoint("T", lines, date.max) is None
    store.database.close()


def test_a_memo_is_recalled_only_whole_and_for_its_own_key(desk):
    desk.create()
    memos = Store(desk.db).caches
    memos.remember("T", "impact", "at 7", b"12 bp")
    assert (memos.recall("T", "impact", "at 7"), memos.recall("T", "impact", "at 8")) == (b"12 bp", None)
    with memos._database.writing() as connection:
        connection.execute(sa.update(schema.memos).values(state=compress(b"13 bp")))
        memos.remember("T", "impact", "at 7", b"not waited for")
    assert memos.recall("T", "impact", "at 7") is None
    memos._database.close()


@on_postgresql
@pytest.mark.parametrize("change", ["DELETE FROM {}", "UPDATE {} SET state = state || 'x'", "UPDATE {} SET code = 'U'"])
def test_damaged_caches_change_no_level_on_a_server_either(desk, change):
    desk.start()
    for day, table in enumerate(schema.CACHES, 5):
        desk.ledger.run("T", through=f"2024-03-0{day - 1}")
        sql(desk.db, f"DELETE FROM {table.name} WHERE code = 'U'", change.format(table.name))
    with Ledger(desk.db, actor="operator") as ledger:
        ledger.run("T")
    assert desk.levels() == figures("1000 1010 1030 1020 1050")
