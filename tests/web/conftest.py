import pytest

from ledger.workflows import accounts
from tests.web.visitors import RIGHT_CLOSE, Site


@pytest.fixture(autouse=True)
def cheap_passwords(monkeypatch):
    monkeypatch.setattr(accounts, "_SCRYPT_COST", (2**4, 8, 1))


@pytest.fixture
def site(local):
    """A published index with an open correction and an open amendment."""
    site = Site(local)
    local.publish()
    local.propose(closes=RIGHT_CLOSE)
    site.propose_amendment()
    return site
