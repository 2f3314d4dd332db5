import importlib
import pkgutil

import pandas  # noqa: F401 - it crashes if it is first imported while time is frozen
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import ledger
import projections
from ledger.cli import main
from tests import postgres
from tests.builders import Desk

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Hypothesis also draws the constants of the modules imported so far, so its examples would vary with the tests' order.
for package in (ledger, projections):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)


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
    server.drop_database(url)  # each takes 8 MB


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
