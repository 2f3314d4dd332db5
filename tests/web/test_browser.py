"""The pages in headless Chromium, served on loopback."""

import shutil
import socket
import threading

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from ledger.web.app import create_app
from tests.builders import figures
from tests.web.visitors import PASSWORD

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
expect.set_options(timeout=30_000)  # as long as Playwright waits for a click; a busy machine may need over 5 s

OFFLINE = (
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)
MARKUP = "</script>'\"><img src=x id=made onerror=alert(1)>"
PAGES = (
    *("/", "/inbox", "/changelog", "/indices/T", "/indices/T/days/2024-03-06", "/indices/T/proposals"),
    *("/indices/T/corrections/1", "/indices/T/amendments/1", "/indices/T/announcements", "/indices/T/events"),
    *("/indices/T/events/1", "/indices/T/reviews", "/indices/T/reviews/2024-03-04", "/indices/T/verification"),
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=list(OFFLINE))


@pytest.fixture
def address(site):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(create_app(site.ledger), log_config=None))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def page(browser, address):
    """The test fails on a script's error, a breach of the content policy, or a request to anywhere else."""
    with browser.new_context(base_url=address) as context:
        page, complaints = context.new_page(), []
        page.on("console", lambda message: complaints.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: None if request.url.startswith(address) else complaints.append(request.url))
        yield page
    assert complaints == []


def sign_in(page, name):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def point_at_the_middle(page):
    """Of the five days, that is 2024-03-06."""
    page.locator(".u-over").first.hover()
    return page.locator(".readout").first


def test_a_member_reads_a_corrections_impact_approves_it_and_sees_the_restatement(site, page):
    page.goto("/")
    page.get_by_role("link", name="Inbox").click()
    page.get_by_role("link", name="Correction 1 of T").click()
    page.locator("#decision").get_by_role("link", name="Sign in").click()
    sign_in(page, "reviewer")

    expect(page.locator(".facts")).to_contain_text("+291.26 bp")
    expect(point_at_the_middle(page)).to_have_text("2024-03-06PR291.2621")
    page.get_by_label("Your reason").fill("Confirmed with the exchange")
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_text("Test index (T): restatement of levels")).to_be_visible()
    assert site.desk.levels() == figures("1000 1010 1060 1020 1050")

    page.get_by_role("link", name="Overview", exact=True).click()
    expect(page.get_by_role("button", name="PR first published")).to_be_visible()
    expect(point_at_the_middle(page)).to_contain_text("2024-03-06PR1,060.00PR first published1,030.00◆ Correction 1")
    page.get_by_role("navigation", name="Pages of this index").get_by_role("link", name="Change log").click()
    entry = page.locator(".entries > li", has_text="Correction 1")
    expect(entry).to_contain_text("recorded by reviewer")
    expect(entry).to_contain_text("Confirmed with the exchange")


def test_the_chart_opens_a_day_by_pointer_or_keys_as_it_was_known(site, page):
    page.goto("/indices/T")
    page.get_by_label("As known at").fill(str(site.events))
    page.get_by_role("button", name="Go").click()
    page.wait_for_url("**/T?as_known=*")
    page.locator(".u-over").click()
    expect(page).to_have_url(f"/indices/T/days/2024-03-06?as_known={site.events}")

    page.goto("/indices/T")
    page.locator(".u-over").wait_for()
    for key in ("Home", "ArrowRight", "Enter"):
        page.locator(".plot").press(key)
    expect(page).to_have_url("/indices/T/days/2024-03-05")


def test_markup_in_a_name_or_a_reason_stays_text(site, page):
    site.ledger.accounts.add_user(MARKUP, role="committee", password=PASSWORD)
    page.goto("/sign-in?next=/indices/T/corrections/1")
    sign_in(page, MARKUP)
    page.get_by_label("Your reason").fill(MARKUP)
    page.get_by_role("button", name="Approve").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".facts")).to_contain_text(f"“restate”: {MARKUP}")
    site.propose_amendment(reason=MARKUP)

    for each in (*PAGES, f"/indices/T/events/{site.events}", f"/indices/T/events?actor={MARKUP}"):
        page.goto(each)
        assert page.locator("#made").count() == 0, each
    page.goto("/indices/T")
    expect(point_at_the_middle(page)).to_contain_text(MARKUP)
    assert page.locator("#made").count() == 0


def test_no_page_is_wider_than_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for each in PAGES:
        page.goto(each)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, each
