"""The search, a stock's page, the timeline, an event's rows and files, and what an auditor takes away."""

import io
import re
import zipfile

import pytest

from ledger.api import Ledger
from ledger.web import paging
from tests.builders import TWO_STOCKS, figures
from tests.web.visitors import RIGHT_CLOSE, charts_of, links_of, sent, submit, text_of, visitor
from tests.workflows.stories import WITH_DOLLARS, action, number_of, selection

NAMED = """instrument,currency,country,name,isin
    A,EUR,FR,Alder Forêts,FR0000120073
    B/1,EUR,DE,Birch Works,
    B,EUR,DE,Birch Holding,
    C,EUR,FR,,"""


@pytest.mark.parametrize(
    ("typed", "page"),
    [
        ("test ind", "/indices/T"),
        ("FORÊTS", "/indices/T/stocks/A"),
        (" fr0000120073 ", "/indices/T/stocks/A"),
        ("birch works", "/indices/T/stocks/B/1"),
        ("2024-03-06", "/indices/T/days/2024-03-06"),
        ("t 4", "/indices/T/events/4"),
        ("event 4", "/indices/T/events/4"),
    ],
)
def test_one_box_finds_an_index_a_stock_a_day_or_an_event(local, typed, page):
    local.publish(instruments=NAMED)
    found = visitor(local.ledger).get("/search", params={"q": typed}, follow_redirects=True)
    assert (found.status_code, found.url.path) == (200, page)


def test_several_matches_are_listed_with_the_exact_ones_first(local):
    local.publish(instruments=NAMED)
    assert [each.key for each in local.ledger.search("b")] == ["B", "B/1"]
    client = visitor(local.ledger)
    assert {"/indices/T/stocks/B", "/indices/T/stocks/B/1"} <= links_of(client.get("/search?q=birch"))
    for nothing in ("", "2024-02-30", "2024-03-09", "99999", "9" * 40):
        assert "Nothing in the ledger fits" in text_of(client.get("/search", params={"q": nothing}))


@pytest.mark.parametrize("formula", ["standard", "divisor"])
def test_a_stocks_weights_are_those_of_each_days_composition(local, formula):
    local.start(formula=formula, actions=action(6, "A", "special_dividend", amount=2), **WITH_DOLLARS)
    local.load(selections=selection(6, 6, B=0.3, C=0.7))
    local.ledger.run("T")
    local.correct(treatment="forward", closes="date,B\n2024-03-05,110")
    for name in "AB":
        for day, _, weight in local.ledger.stock("T", name).days:
            held = {each.instrument: each.weight for each in local.ledger.composition("T", day=day)}
            assert weight == held.get(name, 0)


def test_a_stocks_page_has_its_charts_actions_reviews_and_corrections(local):
    local.publish(instruments=NAMED, actions=action(7, "A", "dividend", amount=1))
    local.correct(closes=RIGHT_CLOSE)
    client = visitor(local.ledger)
    page = client.get("/indices/T/stocks/A")
    closes, weights = (each.json()["lines"][0]["points"] for each in charts_of(client, page))
    assert closes == ["100", "102", "110", "100", "104"]
    assert weights == ["50.000", "50.495", "51.887", "49.020", "49.524"]  # five shares, of each day's level
    for said in ("FR0000120073", "Dividend of A", "for the rebalance of 2024-03-04", "the vendor was wrong"):
        assert said in text_of(page)


def test_the_timeline_leads_back_in_a_history_that_was_recorded_at_once(local):
    local.publish()
    local.correct(closes=RIGHT_CLOSE)
    moments = {each.what: each.event for each in local.ledger.timeline("T")}
    assert local.levels(as_known=moments["2024-03-06 is published: PR 1030.00"]) == figures("1000 1010 1030")
    assert local.levels(as_known=moments["Just before correction 1 takes effect"])[2] == 1030
    assert local.levels(as_known=moments["Correction 1 has taken effect"])[2] == 1060

    client, first = visitor(local.ledger), number_of(local, "levels", 6)
    page = client.get("/indices/T/timeline", params={"back": "/indices/T/events?kind=levels"})
    assert f"/indices/T/events?kind=levels&as_known={first}" in links_of(page)
    chosen = client.get("/indices/T/timeline", params={"back": "//other.test", "day": "2024-03-06"})
    assert chosen.headers["location"] == f"/indices/T?as_known={first}"


def test_a_restated_level_links_to_its_own_row(local, monkeypatch):
    local.publish()
    local.correct(closes="date,A\n2024-03-04,50")
    client = visitor(local.ledger)
    (link,) = (each for each in links_of(client.get("/indices/T")) if each.endswith("at=2024-03-08"))
    monkeypatch.setattr(paging, "ROWS_A_PAGE", 2)
    page = client.get(link).text
    assert "1570.00" in re.search(r'<tr id="row".*?</tr>', page, re.DOTALL)[0]  # 10 x 104 + 10 x 53
    assert page.count("<tr") <= 1 + 2


def test_a_fact_links_to_the_very_file_that_it_was_read_from(local):
    local.publish()
    client = visitor(local.ledger)
    page = client.get(f"/indices/T/events/{number_of(local, 'closes', 6)}")
    (file,) = (client.get(each) for each in links_of(page) if each.startswith("/api/sources/"))
    assert file.text.split() == TWO_STOCKS["closes"].split()
    assert file.headers["content-disposition"] == 'attachment; filename="closes.csv"'
    assert file.headers["content-type"] == "application/octet-stream"


def test_the_seal_and_the_pack_that_are_downloaded_verify(site):
    client, seal, pack = site.visitor(), site.desk.folder / "seal.json", site.desk.folder / "pack.zip"
    seal.write_bytes(client.get("/api/indices/T/seal").content)
    pack.write_bytes(client.get("/api/indices/T/pack").content)
    assert Ledger(pack).verify("T", seal=seal).seal_holds


def test_a_seal_that_is_not_of_this_record_is_said_not_to_hold(site):
    auditor = site.signed_in("auditor")
    seal = auditor.get("/api/indices/T/seal").text.replace(site.ledger.status("T").head, "0" * 64)
    page = sent(auditor, "/indices/T/audit", step="verify", files={"seal": ("seal.json", seal)})
    assert "The record of T has a fault. The seal does not hold" in page
    junk = sent(auditor, "/indices/T/audit", step="verify", files={"seal": ("junk.json", "no seal")})
    assert "Nothing was recorded. junk.json" in junk


def test_a_stock_shows_its_last_close_and_what_became_of_a_correction(site):
    site.desk.load(closes="date,B\n2024-03-11,53")
    site.ledger.run("T", accept="a holiday")
    page = site.visitor().get("/indices/T/stocks/A")
    assert "Close on 2024-03-08104EUR Weight on 2024-03-11" in text_of(page)
    assert "Correction 1: the vendor was wrong. Open" in text_of(page)
    assert "/indices/T/corrections/1" in links_of(page)


def test_the_evidence_is_gathered_in_the_background_and_then_downloaded(site):
    auditor, period = site.signed_in("auditor"), {"from": "2024-03-04", "to": "2024-03-08", "seed": "", "sample": 1}
    page = auditor.get(submit(auditor, "/indices/T/audit", step="evidence", **period).headers["location"])
    assert "The record is sound" in text_of(page)
    (link,) = (each for each in links_of(page) if each.startswith("/files/"))
    assert any(
        name.endswith("index.html") for name in zipfile.ZipFile(io.BytesIO(auditor.get(link).content)).namelist()
    )
