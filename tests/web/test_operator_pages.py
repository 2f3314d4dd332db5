"""Today, creating, loading, publishing, holds and proposing, as a browser without JavaScript does them."""

import tempfile

import pytest
from fastapi.testclient import TestClient
from freezegun import freeze_time

from tests.builders import TWO_STOCKS, figures
from tests.web.visitors import RIGHT_CLOSE, Site, links_of, sent, sign_in, submit, text_of
from tests.workflows.stories import WITH_DOLLARS, action, closes, number_of

VENDOR = "Jour;Papier;Fin\n11/03/2024;A;106,5\n11/03/2024;B;53"
MAPPED = {"kind.0": "closes", "column.0.0": "date", "column.0.1": "instrument", "column.0.2": "close"}


@pytest.fixture
def operator(local):
    return Site(local).signed_in("operator")


def dropped(client, code="T", **files):
    """The address of the page that shows how they are understood."""
    uploads = [("files", (f"{name}.csv", text.replace(" ", ""))) for name, text in files.items()]
    return submit(client, "/deliveries", files=uploads, code=code).headers["location"].partition("?")[0]


def hold_page(local):
    local.ledger.run("T")
    return f"/indices/T/holds/{local.ledger.holds('T', current=True)[0].id}"


@pytest.mark.parametrize(
    ("now", "monday", "state"),
    [
        ("2024-03-10", None, "published"),
        ("2024-03-11", None, "waiting"),
        ("2024-03-11", closes(11, A=105, B=53), "ready"),
        ("2024-03-12", None, "late"),
        ("2024-03-12", closes(11, A=105, B=53), "late"),
    ],
)
def test_today_tells_what_each_index_waits_for(local, now, monday, state):
    local.publish()
    if monday:
        local.load(closes=monday)
    with freeze_time(now):
        (row,) = local.ledger.today()
    assert (row.state, str(row.next_day)) == (state, "2024-03-11")


def test_today_puts_the_held_first_and_knows_a_suspension(local, operator):
    for code in ("A", "B"):
        local.publish(code=code)
    local.ledger.suspend("A", "2024-03-11", reason="the exchange is shut")
    local.load("B", closes=closes(11, A=10400, B=53))
    local.ledger.run("B")
    assert [(each.code, each.state) for each in local.ledger.today()] == [("B", "held"), ("A", "suspended")]
    assert "/indices/B/holds" in links_of(operator.get("/today"))


def test_an_index_is_created_loaded_and_published(local, operator):
    assert "Test index is created" in sent(operator, "/new-index", text=local.guideline().read_text("utf-8"))
    page = dropped(operator, **TWO_STOCKS)
    before = local.ledger.status("T").events
    assert "Nothing is recorded yet" in sent(operator, page, action="try", code="T")
    assert local.ledger.status("T").events == before
    assert "Closes 15 0 0" in sent(operator, page, action="load", code="T")
    assert "Published 5 days of T. On 2024-03-08 it stands at PR 1,050.00" in sent(operator, "/publish", code="T")
    assert {each.actor for each in local.ledger.events("T")} == {"operator"}
    assert local.ledger.events("T", kinds=["closes"])[0].source == "closes.csv"


def test_a_bad_guideline_comes_back_with_its_text_and_no_file_of_the_server_is_read(local, operator):
    page = submit(operator, "/new-index", text=str(local.guideline()))
    assert page.status_code == 400
    assert "typed-guideline.toml: not valid TOML" in text_of(page)
    assert f"{local.folder}" in page.text.partition("<textarea")[2]
    assert not local.ledger.indices()


def test_columns_are_mapped_by_hand_once_and_then_by_a_profile(local, operator, monkeypatch):
    monkeypatch.setenv("INDEX_LEDGER_PROFILES", str(local.folder / "profiles"))
    local.publish()
    page = dropped(operator, vendor=VENDOR)
    assert "choose what kind of input vendor.csv is" in sent(operator, page, action="load", code="T").lower()
    options = {"date_order": "day-first", "decimal": "comma", "code": "T"}
    assert "vendor.csv Ready 2 rows" in sent(operator, page, action="read", **MAPPED, **options)
    assert "Recorded 1 event" in sent(operator, page, action="load", save_profile="vendor", **options)

    upload = [("files", ("vendor.csv", VENDOR.replace("11/03", "12/03")))]
    page = submit(operator, "/deliveries", files=upload, profile="vendor").headers["location"]
    sent(operator, page, action="load", profile="vendor")
    sent(operator, "/publish")
    assert local.levels()[-2:] == figures("1062.50 1062.50")  # 5 x 106.5 + 10 x 53


def test_a_bad_file_is_named_as_its_sender_knows_it(local, operator):
    local.publish()
    page = dropped(operator, closes="date,A\n2024-03-11,dear")
    for said in (text_of(operator.get(page)), sent(operator, page, action="load", code="T")):
        assert "closes.csv" in said
        assert tempfile.gettempdir() not in said


def test_uploads_are_their_senders_own(local, operator):
    local.publish()
    local.ledger.accounts.add_user("other", role="operator", password="correct horse")
    page = dropped(operator, closes=closes(11, A=105))
    other = TestClient(operator.app, operator.base_url)
    sign_in(other, "other")
    assert (operator.get(page).status_code, other.get(page).status_code) == (200, 404)


def test_a_file_about_published_days_is_refused_and_can_be_proposed_as_an_incident(local, operator):
    for code in ("T", "U"):
        local.publish(code=code)
    page = dropped(operator, closes=RIGHT_CLOSE)
    assert "concerns a published day" in sent(operator, page, action="load", code="T")
    assert "is open" in sent(operator, page, action="propose", reason="typo")
    assert local.ledger.incidents()[0].indices == 2


def test_a_hold_shows_the_closes_and_goes_with_the_right_figure(local, operator):
    local.publish()
    local.load(closes=closes(11, A=10600, B=53))
    page = hold_page(local)
    assert page in links_of(operator.get("/inbox"))
    shown = text_of(operator.get(page))
    assert "2024-03-08 104 +4.00% 49.52%" in shown
    assert "2024-03-11 10,600 +10,092.31%" in shown
    assert "+4,998.10% on the level, if this is published and proves wrong" in shown  # 5 x 10,496 on 1,050
    typed = {"step": "closes", "day": "2024-03-11", "subject": "A", "publish": "true"}
    assert "not a figure in plain digits" in sent(operator, page, figure="1,06", **typed)
    assert "A is now 106 on 2024-03-11. Published 1 day" in sent(operator, page, figure="106", **typed)
    assert local.levels()[-1:] == figures("1060")


def test_a_held_rate_is_typed_too(local, operator):
    local.publish(**WITH_DOLLARS)
    local.load(closes=closes(11, A=106, B=106), fx="date,pair,rate\n2024-03-11,EUR/USD,200")
    page = hold_page(local)
    assert "Right rate" in text_of(operator.get(page))
    assert "2024-03-07 2 0.00% 2024-03-11 200 +9,900.00%" in text_of(operator.get(page))
    subject = local.ledger.holds("T")[0].subject
    sent(operator, page, step="fx", day="2024-03-11", subject=subject, figure="2", publish="true")
    assert local.levels()[-1:] == figures("1060")


def test_a_held_action_is_voided(local, operator):
    local.publish()
    local.load(closes=closes(11, A=106, B=53), actions=action(11, "A", "split", ratio=10))
    page, split = hold_page(local), number_of(local, "action", 11)
    assert f'name="void" value="{split}"' in operator.get(page).text
    sent(operator, page, step="void", void=split, reason="called off", publish="true")
    assert local.levels()[-1:] == figures("1060")


def test_a_hold_is_accepted_with_a_reason(local, operator):
    local.publish()
    local.load(closes=closes(11, A=10400, B=53))
    page = hold_page(local)
    assert submit(operator, page, step="accept", reason=" ").status_code == 400
    sent(operator, page, step="accept", reason="a takeover bid", publish="true")
    assert local.levels()[-1:] == figures("52530")
    assert local.ledger.changelog("T", kinds=["acceptance"])[0].reason == "a takeover bid"


def test_the_holds_of_all_unpublished_days_are_found(local, operator):
    local.start(closes=TWO_STOCKS["closes"].replace("104,53", "10400,53"))
    assert "Nothing holds publication" in text_of(operator.get("/indices/T/holds"))
    assert "2024-03-08" in sent(operator, "/indices/T/holds")


def test_a_correction_is_proposed_from_an_events_page_by_typing_one_close(local, operator):
    local.publish()
    number = number_of(local, "closes", 6)
    link = f"/indices/T/correct?instrument=A&day=2024-03-06&void={number}%3AA"
    assert link in links_of(operator.get(f"/indices/T/events/{number}"))
    typed = {"step": "close", "instrument": "A", "day": "2024-03-06", "figure": "110", "reason": "typo"}
    assert "+291.26 bp" in sent(operator, "/indices/T/correct", **typed)
    assert "Correction 2 Open" in sent(operator, "/indices/T/correct", step="void", void=f"{number}:B", reason="stale")


def test_an_outdated_correction_is_renewed(site):
    site.desk.correct(closes="date,B\n2024-03-06,55")
    operator = site.signed_in("operator")
    assert "Renew it" in text_of(operator.get("/indices/T/corrections/1"))
    assert "Correction 3 Open" in sent(operator, "/indices/T/correct", step="renew", renew=1, reason="still wrong")
