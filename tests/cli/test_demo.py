import shutil
from datetime import timedelta

from click.testing import CliRunner

from ledger.api import Ledger
from ledger.cli import main


def test_the_demo_tells_the_story_and_runs_the_four_rulebook_indices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("INDEX_LEDGER_DB", "real.db")
    told = CliRunner().invoke(main, ["demo"], catch_exceptions=False)

    assert told.exit_code == 0
    assert told.stdout.rstrip().endswith(" serve")
    assert [each.name for each in tmp_path.iterdir()] == ["index-ledger-demo"]  # and not the user's own ledger
    with Ledger(tmp_path / "index-ledger-demo/index-ledger.db") as ledger:
        assert [each.status for each in ledger.corrections("DEMO")] == ["approved", "open"]
        assert ledger.levels("DEMO") != ledger.levels("DEMO", first_published=True)
        (incident,) = ledger.incidents()
        assert {each.treatment for each in ledger.incident(incident.id).indices} == {"restate", "forward", "rebalance"}
        for code in ("FR40", "FRTRANS", "CANDRIAM", "ECOFI"):
            status = ledger.status(code)
            assert status.published_through - status.start_date >= timedelta(2 * 365)
            assert len(ledger.reviews(code)) >= 9
            assert status.name in (tmp_path / f"index-ledger-demo/{code}-factsheet.html").read_text("utf-8")


def test_python_makes_the_same_ledger_and_files_as_the_commands(quick_demo, tmp_path):
    def made_in(folder, ledger):
        events = [
            (each.kind, each.day, each.actor, each.summary)
            for row in ledger.indices()
            for each in ledger.events(row.code)
        ]
        return events, sorted(each.name for each in folder.rglob("*") if ".db" not in each.name)

    shutil.copytree(quick_demo, tmp_path / "told")
    with Ledger.demo(tmp_path / "called", quick=True) as called, Ledger(tmp_path / "told/index-ledger.db") as told:
        assert called.status("DEMO").open_corrections == (2,)
        assert made_in(tmp_path / "called", called) == made_in(tmp_path / "told", told)


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "mine.csv").write_text("kept")
    assert CliRunner().invoke(main, ["demo", str(tmp_path)]).exit_code == 2
    assert [each.name for each in tmp_path.iterdir()] == ["mine.csv"]
