import shutil

import pytest
from playwright.sync_api import sync_playwright

from ledger.api import Ledger
from ledger.web.app import create_app
from ledger.workflows import accounts
from tests.builders import Desk
from tests.printing import OFFLINE
from tests.web.visitors import RIGHT_CLOSE, Site, listening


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


@pytest.fixture(scope="module")
def window():
    """One browser and one server, whose application each test replaces. The browser then fetches scripts once."""

    async def latest(scope, receive, send):
        await applications[-1](scope, receive, send)

    applications = [create_app(Ledger(":memory:"))]
    with listening(latest) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=list(OFFLINE))
        yield browser.new_context(base_url=address), address, applications


@pytest.fixture
def page(window, local):
    """The test fails on a script's error, a breach of the content policy, or a request to anywhere else."""

    def note(message):
        asked_for = message.location["url"].endswith("/nowhere") or "status of 401" in message.text  # by a test
        if message.type == "error" and not asked_for:
            complaints.append(message.text)

    context, address, applications = window
    applications[:] = [create_app(local.ledger)]
    context.clear_cookies()
    page, complaints = context.new_page(), []
    page.on("console", note)
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: None if request.url.startswith(address) else complaints.append(request.url))
    yield page
    page.close()
    assert complaints == []
