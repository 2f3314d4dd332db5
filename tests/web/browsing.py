"""What a user does in a real browser."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.web.visitors import PASSWORD

expect.set_options(timeout=30_000)  # as long as Playwright waits for a click; a busy machine may need over 5 s


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def download(page, role, name):
    with page.expect_download() as started:
        page.get_by_role(role, name=name).click()
    return started.value


def sign_in(page, name):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def point_at_the_middle(page):
    """Of the first chart, which may be drawn after another. Of five days, that is 2024-03-06."""
    chart = page.locator(".chart").first
    chart.locator(".u-over").hover()
    return chart.locator(".readout")


def require_accessible(page):
    """axe-core finds nothing serious at a desktop's width, and nothing is wider than a phone."""
    page.wait_for_load_state()
    page.locator(".chart[aria-busy=true]").first.wait_for(state="detached")
    page.evaluate(AXE_SCRIPT)
    found = page.evaluate("axe.run({resultTypes: ['violations'], preload: false}).then((all) => all.violations)")
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == [], page.url
    desktop = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360")  # a chart takes a moment to shrink
    page.set_viewport_size(desktop)
