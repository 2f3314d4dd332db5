import mimetypes
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from freezegun import freeze_time

from ledger.api import CalculationError, Ledger
from ledger.web import paging
from tests.builders import figures
from tests.web.visitors import RIGHT_CLOSE, Site, charts_of, links_of, submit, text_of, visitor
from tests.workflows.stories import NEXT_WEEK, by_rule, scores

CORRECTION, AMENDMENT = "/indices/T/corrections/1", "/indices/T/amendments/1"


def crawl(client, start, follow=lambda _: True):
    """Every page that links lead to, by address."""
    found, waiting = {}, [start]
    while waiting:
        if (address := waiting.pop()) not in found:
            found[address] = client.get(address)
            if found[address].headers["content-type"].startswith("text/html"):
                waiting += filter(follow, links_of(found[address]))
    return found


def test_every_link_leads_somewhere(site):
    site.desk.reviewer.approve_correction("T", 1, reason="confirmed")
    found = crawl(site.signed_in("reviewer"), "/", lambda link: "as_known" not in link)
    assert {address: page.status_code for address, page in found.items() if page.status_code != 200} == {}
    assert {
        CORRECTION,
        AMENDMENT,
        "/indices/T/reviews/2024-03-04?instrument=A",
        "/indices/T?csv=levels",
    } <= found.keys()


def test_as_known_takes_every_page_and_link_back_in_time(site):
    then = site.events
    site.desk.reviewer.approve_correction("T", 1, reason="confirmed later")
    client, carried = site.signed_in("reviewer"), f"as_known={then}"
    found = crawl(client, f"/indices/T?{carried}", lambda link: carried in link)
    assert len(found) > 30
    for address, page in found.items():
        assert "confirmed later" not in page.text, address
        assert "Approve</button>" not in page.text, address
        if page.headers["content-type"].startswith("text/html"):
            present = {address.replace(carried, "").replace("?&", "?").replace("&&", "&").rstrip("?&")}
            assert {
                link for link in links_of(page) if link.startswith("/indices") and "as_known" not in link
            } <= present
    assert "2024-03-06 1,030.00" in text_of(found[f"/indices/T?{carried}"])
    assert "2024-03-06 was 1,030.00 1,060.00" in text_of(client.get("/indices/T"))


def test_as_known_takes_an_instant(local):
    with freeze_time("2024-03-08 18:00"):
        local.publish()
    local.correct(closes=RIGHT_CLOSE)
    page = visitor(local.ledger).get("/indices/T/days/2024-03-06", params={"as_known": "2024-03-09 12:00"})
    assert "Published 1,030.00" in text_of(page)


def test_a_day_links_its_level_and_closes_to_their_events(site):
    (closes,), (levels,) = (
        site.ledger.events("T", "2024-03-06", "2024-03-06", kinds=[k]) for k in ("closes", "levels")
    )
    page = site.visitor().get("/indices/T/days/2024-03-06").text
    assert f'events/{closes.number}?at=A#row" title="Event {closes.number}">104<' in page
    assert f'events/{levels.number}" title="Event {levels.number}">1,030.00<' in page


def test_choosing_a_day_without_a_level_opens_the_last_before_it_and_says_so(site):
    page = text_of(site.visitor().get("/indices/T/days?date=2024-03-10", follow_redirects=True))
    assert "PR on Friday, 2024-03-08" in page
    assert "There is no level on 2024-03-10" in page


def test_back_tested_days_and_holds_are_marked(local):
    local.publish("live_date = 2024-03-06")
    local.load(closes="date,A,B\n2024-03-11,10400,53")
    local.ledger.run("T")
    client = visitor(local.ledger)
    page = text_of(client.get("/indices/T"))
    assert "Back-tested through 2024-03-05: PR" in page
    assert "2024-03-06 1,030.00 2024-03-05 Back-tested 1,010.00" in page
    assert "Publication is held." in page
    assert "T Publication held" in text_of(client.get("/"))


def test_a_table_is_paged_and_its_csv_is_whole(site, monkeypatch):
    monkeypatch.setattr(paging, "ROWS_A_PAGE", 2)
    client = site.visitor()
    assert "2024-03-06 1,030.00 2024-03-05 1,010.00 3 to 4 of 5" in text_of(client.get("/indices/T?levels_page=2"))
    assert len(client.get("/indices/T?levels_page=2&csv=levels").text.splitlines()) == 1 + 5
    assert len(client.get("/indices/T/events?csv=events").text.splitlines()) == 1 + site.events


def test_filters_narrow_the_lists(site):
    client = site.visitor()
    assert "Amendment 1" not in text_of(client.get("/changelog?kind=correction&from=&to="))
    assert "Correction 1" in text_of(client.get("/changelog?kind=&from=&to="))
    assert "No event matches" in text_of(client.get("/indices/T/events?actor=chair"))
    assert "No index has that" in text_of(client.get("/?search=other"))


def test_the_inbox_charts_the_impact_of_what_waits(site):
    client = site.visitor()
    inbox = client.get("/inbox")
    assert "Corrected against published" in text_of(inbox)
    (chart,) = charts_of(client, inbox)
    assert chart.json()["lines"][0]["points"] == ["0", "0", "291.2621", "0", "0"]  # 1060 against 1030


def test_a_proposal_that_cannot_be_replayed_is_listed_without_its_chart(site, monkeypatch):
    def no_level(*_, **__):
        raise CalculationError("no level")

    monkeypatch.setattr(Ledger, "correction", no_level)
    client = site.visitor()
    inbox = client.get("/inbox")
    assert "Correction 1 of T" in text_of(inbox)
    assert [each.status_code for each in charts_of(client, inbox)] == [422]


def test_a_formula_in_a_reason_stays_text_in_csv(site):
    site.propose_amendment(reason="=1+1")
    assert ",'=1+1," in site.visitor().get("/inbox?csv=proposals").text


def test_the_chosen_treatment_is_the_one_recorded(site):
    client = site.signed_in("chair")
    submit(client, CORRECTION, decision="approve", reason="funds have settled", treatment="forward")
    assert site.desk.levels() == figures("1000 1010 1030 1020 1050")
    assert "Approved. The published levels stand." in text_of(client.get(CORRECTION))


@pytest.mark.parametrize(("choice", "levels"), [({}, "1102.50 1155"), ({"reselect": "true"}, "945 997.50")])
def test_a_review_that_would_differ_is_shown_and_redone_only_on_request(local, choice, levels):
    by_rule(local)
    local.load(closes=NEXT_WEEK)
    local.ledger.run("T")
    local.propose(review_data=scores(6, B=5))
    client = Site(local).signed_in("chair")
    assert "2024-03-11 PR 1,102.50 945.00" in text_of(client.get(CORRECTION))
    submit(client, CORRECTION, decision="approve", reason="confirmed", treatment="restate", **choice)
    assert local.levels()[-2:] == figures(levels)


def test_a_refused_decision_keeps_what_was_typed(site):
    site.desk.reviewer.propose_correction("T", reason="mine", **site.desk.files(closes="date,B\n2024-03-07,51"))
    page = submit(site.signed_in("reviewer"), "/indices/T/corrections/2", decision="approve", reason="long thoughts")
    assert page.status_code == 409
    assert "someone else must approve it" in text_of(page)
    assert "long thoughts</textarea>" in page.text


def test_an_outdated_correction_can_only_be_rejected(site):
    site.desk.correct(closes="date,B\n2024-03-06,55")
    client = site.signed_in("chair")
    assert "Correction 1 Outdated" in text_of(client.get(CORRECTION))
    assert "Approve</button>" not in client.get(CORRECTION).text
    submit(client, CORRECTION, decision="reject", reason="overtaken")
    assert "Rejected by chair: overtaken" in text_of(client.get(CORRECTION))


def test_two_votes_adopt_an_amendment(site):
    for name, shown in (("reviewer", "1 of the 2 needed"), ("chair", "Amendment 1 Adopted")):
        client = site.signed_in(name)
        submit(client, AMENDMENT, decision="approve", reason="agreed")
        assert shown in text_of(client.get(AMENDMENT))


@pytest.mark.parametrize(
    ("address", "status", "said"),
    [
        ("/indices/X", 404, "The ledger has no index 'X'"),
        ("/nowhere", 404, "nothing at this address"),
        ("/indices/T/corrections/9", 404, "T has no correction 9"),
        ("/indices/T?as_known=999", 404, "T has events 1 to"),
        ("/indices/T?as_known=soon", 400, "neither an event number nor a time"),
        ("/indices/T?from=2024-03-08&to=2024-03-04", 400, "runs backwards"),
        ("/indices/T?levels_page=0", 400, "not the number of a page"),
        ("/indices/T/days/2030-01-01", 400, "published through 2024-03-08"),
        ("/indices/T/days/monday", 400, "'monday' is not a valid date"),
    ],
)
def test_an_error_is_a_page_with_the_ledgers_message(site, address, status, said):
    page = site.visitor().get(address)
    assert page.status_code == status
    assert said in text_of(page)
    assert site.desk.db not in page.text


def test_a_browser_may_keep_scripts_by_their_version_and_never_a_page(local):
    client = visitor(local.ledger)
    page = client.get("/")
    script = re.search(r'"(/static/chart.js[^"]*)"', page.text)[1]
    answers = (page, client.get(script), client.get("/static/chart.js?v=old"))
    assert [each.headers["cache-control"] for each in answers] == [
        "no-store",
        "max-age=31536000, immutable",
        "no-cache",
    ]


def test_a_script_has_its_media_type_whatever_the_system_says(local):
    mimetypes.add_type("text/plain", ".js")  # as some registries of Windows do
    assert visitor(local.ledger).get("/static/chart.js").headers["content-type"].startswith("text/javascript")


def test_a_ledger_without_a_file_is_empty_and_stays_without_one(local):
    client = visitor(local.ledger)
    for address, said in (("/", "no index yet"), ("/inbox", "Nothing awaits"), ("/changelog", "Nothing changed")):
        assert said in text_of(client.get(address))
    assert submit(client, "/sign-in", name="reviewer", password="any password").status_code == 401
    assert not Path(local.db).exists()


def test_an_index_with_nothing_published_has_all_its_pages(local):
    local.create()
    found = crawl(Site(local).signed_in("auditor"), "/indices/T")
    assert {page.status_code for page in found.values()} == {200}


def test_an_audit_pack_is_served_read_only(site):
    site.ledger.export("T", pack := site.desk.folder / "pack.zip")
    with visitor(Ledger(pack)) as client:
        assert "An audit pack can only be read" in text_of(client.get(CORRECTION))
        assert "The record is sound" in text_of(client.get("/indices/T/verification"))


def test_verification_shows_a_fault(site):
    with closing(sqlite3.connect(site.desk.db)) as database, database:
        database.execute("UPDATE checkpoints SET state = x'00'")
    assert "The record has a fault" in text_of(site.visitor().get("/indices/T/verification"))


@pytest.mark.parametrize(("lost", "addresses"), [("max(id)", ["/", "/inbox"]), ("min(id) + 3", ["/inbox"])])
def test_the_overview_and_the_inbox_say_which_index_they_could_not_read(site, lost, addresses):
    with closing(sqlite3.connect(site.desk.db)) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {trigger}")
        database.execute(f"DELETE FROM events WHERE id = (SELECT {lost} FROM events)")
    for address in addresses:
        assert "T can't be read" in text_of(site.visitor().get(address))


def test_a_damaged_database_is_reported_without_its_location(local):
    Path(local.db).write_text("not a database " * 100)
    for address in ("/", "/api/indices"):
        response = visitor(local.ledger).get(address)
        assert response.status_code == 503
        assert "ledger is damaged" in response.text
        assert "ledger.db" not in response.text
