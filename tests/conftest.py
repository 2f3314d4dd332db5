import gc

import pandas  # noqa: F401 - it crashes if it is first imported while time is frozen
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from ledger.cli import main
from tests import postgres, shortcuts
from tests.builders import Desk
from tests.imports import import_all

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Hypothesis also draws the constants of the modules imported so far, so its examples would vary with the tests' order.
import_all()


def pytest_collection_finish():
    """Python would otherwise search the modules and the tests for garbage again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _shortcuts(request):
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("as_shipped"):
            shortcuts.take(patch)
        yield


@pytest.fixture(scope="session")
def quick_demo(tmp_path_factory):
    """The folder that `demo --quick` makes. Copy it before you change it."""
    folder = tmp_path_factory.mktemp("quick") / "demo"
    assert CliRunner().invoke(main, ["demo", str(folder), "--quick"], catch_exceptions=False).exit_code == 0
    return folder


@pytest.fixture(scope="session")
def postgres_server():
    pytest.importorskip("psycopg")
    if postgres.programs() is None:
        pytest.skip("PostgreSQL's server programs are not installed")
    with postgres.server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The location of an empty database, of each kind in turn."""
    if request.param == "sqlite":
        yield str(tmp_path / "ledger.db")
        return
    server = request.getfixturevalue("postgres_server")
    url = server.new_database()
    yield url
    server.give_back(url)


@pytest.fixture
def desk(db, tmp_path):
    """For storage and workflow tests, which run on both databases."""
    desk = Desk(db, tmp_path)
    with desk.ledger:
        yield desk


@pytest.fixture
def local(tmp_path):
    """For tests that the kind of database can't affect."""
    desk = Desk(str(tmp_path / "ledger.db"), tmp_path)
    with desk.ledger:
        yield desk


@pytest.fixture
def cli(local):
    """Runs a command in this process, on `local`'s ledger."""

    def run(*words, stdin=None):
        line = ["--db", local.db, "--actor", "operator", *map(str, words)]
        return CliRunner().invoke(main, line, input=stdin, catch_exceptions=False)

    return run
