import shutil

import pytest

from tests.builders import Desk
from tests.projections.worked import Worked


@pytest.fixture(scope="session")
def migrated_ledger(tmp_path_factory):
    """Copying it is quicker than migrating a database for each test."""
    folder = tmp_path_factory.mktemp("migrated")
    desk = Desk(str(folder / "ledger.db"), folder)
    with desk.ledger:
        desk.create(code="OTHER")
    return desk.db


@pytest.fixture
def index(local, migrated_ledger):
    """Called with actions and closes, it loads and publishes an index."""
    shutil.copyfile(migrated_ledger, local.db)
    return Worked(local)
