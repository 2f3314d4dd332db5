"""The pages in headless Chromium: each user's day without a terminal, the charts, and accessibility."""

import socket
import threading
import zipfile
from datetime import UTC, datetime

from playwright.sync_api import expect

from ledger.api import Ledger
from ledger.store.jobs import JobRow
from ledger.web import forms
from tests.builders import TWO_STOCKS, figures
from tests.printing import needs_chromium
from tests.web.browsing import download, follow, point_at_the_middle, press, require_accessible, sign_in
from tests.web.visitors import PASSWORD, RIGHT_CLOSE, Site

pytestmark = needs_chromium

MARKUP = "</script>'\"><img src=x id=made onerror=alert(1)>"
OF_AN_INDEX = """days/2024-03-06 rules proposals corrections/1 amendments/1 announcements changelog events events/1
    reviews reviews/2024-03-04 reviews/2024-03-04?instrument=A verification stocks/A timeline audit holds correct
    amend"""
PAGES = (
    *("/", "/today", "/inbox", "/incidents", "/changelog", "/reports", "/search?q=t", "/work", "/new-index"),
    *("/deliveries", "/indices/T", *(f"/indices/T/{each}" for each in OF_AN_INDEX.split())),
)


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


def test_every_page_is_accessible_and_fits_a_phone(site, page):
    guideline = site.desk.guideline(code="U")
    guideline.write_text(guideline.read_text("utf-8").replace("Test index", "An index with a long name " * 3), "utf-8")
    site.ledger.create(guideline)
    now = datetime.now(UTC)
    killed = JobRow("killed", "operator", "Publish T", "/today", f"{socket.gethostname()} 1 0", now)
    site.ledger.jobs.add(killed, forget_before=now.replace(year=2000))
    page.goto("/sign-in")
    require_accessible(page)
    sign_in(page, "operator")
    page.get_by_role("button", name="Sign out").wait_for()
    for each in (*PAGES, "/work/killed", "/nowhere"):
        page.goto(each)
        require_accessible(page)


def test_a_page_of_progress_follows_the_work_to_its_end(site, page, monkeypatch):
    def slow(ledger, code, through, progress):
        progress(2, 5)
        go_on.wait(60)
        return run(ledger, code)

    go_on, run = threading.Event(), Ledger.run
    monkeypatch.setattr(forms, "PATIENCE", 0)
    monkeypatch.setattr(Ledger, "run", slow)
    page.goto("/sign-in?next=/indices/T/holds")
    sign_in(page, "operator")
    press(page, "Publish T")
    expect(page.get_by_role("status")).to_have_text("40% is done")
    require_accessible(page)
    go_on.set()
    expect(page.get_by_role("status")).to_contain_text("No day of T was published")


def test_a_chart_zooms_and_hides_a_series(local, page):
    local.publish(series=("NTR", "AR"))
    page.goto("/indices/T")
    expect(point_at_the_middle(page)).to_have_text("2024-03-06NTR1,030.00AR1,029.71")
    press(page, "AR")
    expect(point_at_the_middle(page)).to_have_text("2024-03-06NTR1,030.00")

    plot = page.locator(".u-over").bounding_box()
    page.mouse.down()
    page.mouse.move(plot["x"] + plot["width"] - 1, plot["y"] + 20, steps=3)
    page.mouse.up()
    expect(point_at_the_middle(page)).to_contain_text("2024-03-07")
    press(page, "Zoom out")
    expect(point_at_the_middle(page)).to_contain_text("2024-03-06")


def test_an_operators_day(local, page, monkeypatch):
    monkeypatch.setattr(forms, "PATIENCE", 0)  # so that all work goes by way of its page of progress
    Site(local)
    page.goto("/sign-in?next=/today")
    sign_in(page, "operator")
    follow(page, "Create an index")
    page.get_by_label("Guideline file").set_input_files(local.guideline())
    press(page, "Create")
    press(page, "Confirm")
    follow(page, "Load its files")

    days = [line.split(",") for line in TWO_STOCKS["closes"].replace("104,53", "10400,53").split()[1:]]
    vendor = "".join(f"\n{day},A,{a}\n{day},B,{b}" for day, a, b, _ in days)
    files = local.files(**TWO_STOCKS | {"closes": f"date,instrument,Fin{vendor}"})
    page.get_by_label("Drop files here").set_input_files(list(files.values()))
    press(page, "Read the files")
    expect(page.get_by_text("no column gives the close")).to_be_visible()
    require_accessible(page)
    page.get_by_label("Read Fin of closes.csv as").select_option("close")
    press(page, "Load")
    press(page, "Publish T")
    expect(page.get_by_text("Published 4 days of T")).to_be_visible()
    page.reload()
    expect(page.get_by_text("Publication is held")).to_be_visible()
    require_accessible(page)

    follow(page, "Inbox")
    follow(page, "Resolve")
    expect(page.locator("tr.chosen")).to_contain_text("10,400")
    require_accessible(page)
    page.get_by_label("Right close").fill("104")
    press(page, "Record the figure")
    expect(page.get_by_text("it stands at PR 1,050.00")).to_be_visible()

    follow(page, "Open the index")
    follow(page, "2024-03-06")
    page.locator("#composition").get_by_role("link", name="104", exact=True).click()
    follow(page, "Correct the close of A")
    page.get_by_label("Right close").fill("110")
    page.get_by_label("Your reason").first.fill("The exchange revised it")
    press(page, "Propose this close")
    expect(page.locator(".facts")).to_contain_text("+291.26 bp")


def test_a_committee_members_day(site, page):
    site.desk.reviewer.reject_correction("T", 1, reason="it concerns both indices")
    site.desk.publish(code="U")
    incident = site.ledger.propose_corrections(reason="typo", **site.desk.files(closes=RIGHT_CLOSE)).incident
    page.goto("/sign-in?next=/inbox")
    sign_in(page, "chair")
    follow(page, f"Incident {incident}")
    page.get_by_label("Your reason").fill("Confirmed with the exchange")
    press(page, "Approve")
    require_accessible(page)
    press(page, "Go back")
    assert site.ledger.incident(incident).status == "open"

    site.ledger.accounts.set_password("chair", PASSWORD)  # which ends the session
    press(page, "Approve")
    press(page, "Confirm")
    follow(page, "Sign in and go back")
    sign_in(page, "chair")
    expect(page.get_by_label("Your reason")).to_have_value("Confirmed with the exchange")
    press(page, "Approve")
    page.get_by_role("button", name="Confirm").dblclick()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Approved")
    assert site.desk.levels(code="U") == figures("1000 1010 1060 1020 1050")

    follow(page, "Inbox")
    follow(page, "Amendment 1 of T")
    expect(page.locator("#comparison")).to_contain_text("Amended")
    follow(page, "Decide")
    for _ in ("once", "and again, with an empty form"):
        page.locator("summary", has_text="methodology review").click()
        expect(page.get_by_label("Your reason").first).to_have_value("")
        require_accessible(page)
        page.get_by_label("Your reason").first.fill("No change is needed")
        press(page, "Record a methodology review")
        press(page, "Confirm")
        expect(page.locator(".facts")).to_contain_text("No change is needed")
        follow(page, "Decide")

    follow(page, "Reports")
    assert download(page, "button", "Q1 2024").suggested_filename == "report-all-2024-01-01-to-2024-03-31.html"
    follow(page, "Change log")
    page.get_by_label("From").fill("2024-03-05")
    page.get_by_label("To", exact=True).fill("2024-03-07")
    assert download(page, "button", "committee report").suggested_filename == "report-all-2024-03-05-to-2024-03-07.html"


def test_a_decision_shows_that_it_is_busy_and_is_sent_once(site, page):
    page.goto("/sign-in?next=/indices/T/corrections/1")
    sign_in(page, "chair")
    page.get_by_label("Your reason").fill("Confirmed")
    page.evaluate("""window.sent = 0; addEventListener("submit", (event) => {
        if (event.target.method === "post" && !event.defaultPrevented) { sent += 1; event.preventDefault(); } })""")
    press(page, "Approve")
    press(page, "Confirm")
    expect(page.locator("form[aria-busy=true] .busy")).to_have_text("Approve")
    page.get_by_role("button", name="Approve").press("Enter")
    assert page.evaluate("sent") == 1


def test_an_auditors_day(site, page, tmp_path):
    site.desk.reviewer.approve_correction("T", 1, reason="confirmed")
    page.goto("/sign-in")
    sign_in(page, "auditor")
    page.get_by_role("button", name="Sign out").wait_for()
    page.get_by_role("searchbox", name="Search").fill("a")
    page.keyboard.press("Enter")
    expect(point_at_the_middle(page)).to_have_text("2024-03-06Close110")

    follow(page, "Overview")
    follow(page, "1,060.00")
    expect(page.locator("#row")).to_have_text("levels2024-03-06PR 1060.00")
    expect(page.locator("#row")).to_be_in_viewport()
    follow(page, "Overview")
    press(page, "Timeline")
    follow(page, "Just before correction 1 takes effect")
    follow(page, "2024-03-06")
    expect(page.locator(".facts")).to_contain_text("1,030.00")
    require_accessible(page)
    page.locator("#composition").get_by_role("link", name="104", exact=True).click()
    assert download(page, "link", "closes.csv").path().read_text("utf-8").split() == TWO_STOCKS["closes"].split()

    follow(page, "Return to the present")
    follow(page, "Audit")
    seal = download(page, "link", "Download the seal").path()
    press(page, "Write the audit pack")
    download(page, "link", "Download T-audit-pack.zip").save_as(tmp_path / "pack.zip")
    assert Ledger(tmp_path / "pack.zip").verify("T", seal=seal).seal_holds
    page.goto("/indices/T/audit")
    page.get_by_text("Check an earlier seal").click()
    page.get_by_label("The seal").set_input_files(seal)
    press(page, "Verify")
    expect(page.get_by_text("The seal holds")).to_be_visible()
    page.goto("/indices/T/audit")
    page.get_by_label("Days in the sample").fill("1")
    press(page, "Gather the evidence")
    assert zipfile.is_zipfile(download(page, "link", "Download T-evidence").path())
    require_accessible(page)
