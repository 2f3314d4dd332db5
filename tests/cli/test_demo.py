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
        for code in ("FR40", "FRTRANS", "CANDRIAM", "ECOFI"):
            status = ledger.status(code)
            assert status.published_through - status.start_date >= timedelta(2 * 365)
            assert len(ledger.reviews(code)) >= 9


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "mine.csv").write_text("kept")
    assert CliRunner().invoke(main, ["demo", str(tmp_path)]).exit_code == 2
    assert [each.name for each in tmp_path.iterdir()] == ["mine.csv"]
