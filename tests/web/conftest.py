import pytest

from ledger.workflows import accounts
from tests.builders import Desk
from tests.web.visitors import RIGHT_CLOSE, Site


@pytest.fixture(scope="module", autouse=True)
def cheap_passwords():
    """Yields the real cost."""
    with pytest.MonkeyPatch.context() as patch:
        real = accounts._SCRYPT_COST
        patch.setattr(accounts, "_SCRYPT_COST", (2**4, 8, 1))
        yield real


@pytest.fixture(scope="module")
def prepared(tmp_path_factory, cheap_passwords):
    """The bytes of `site`'s ledger, which takes longer to make than most tests take to run."""
    folder = tmp_path_factory.mktemp("site")
    desk = Desk(str(folder / "ledger.db"), folder)
    with desk.ledger:
        site = Site(desk)
        desk.publish()
        desk.propose(closes=RIGHT_CLOSE)
        site.propose_amendment()
    return (folder / "ledger.db").read_bytes()


@pytest.fixture
def site(local, prepared):
    """A published index with an open correction and an open amendment."""
    (local.folder / "ledger.db").write_bytes(prepared)
    return Site(local, users={})
