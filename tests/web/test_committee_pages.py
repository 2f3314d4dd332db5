"""The index's own page, incidents, back-tests, the other decisions, reports, and the reasons of a review."""

import re
from decimal import Decimal
from html import unescape

import pytest
from freezegun import freeze_time

from ledger.api import CalculationError
from ledger.workflows.analysing.history import PublishedHistory
from ledger.workflows.governing import back_test
from tests.builders import figures
from tests.web.visitors import RIGHT_CLOSE, Site, charts_of, sent, submit, text_of, visitor
from tests.workflows.stories import BEST_TWO, by_rule, scores, selection


def test_the_index_page_opens_with_the_figures_of_a_factsheet(local):
    local.publish(series=("PR", "NTR", "AR"))
    page = text_of(visitor(local.ledger).get("/indices/T"))
    assert "Price return PR · EUR 1,050.00 +2.94% at the close of 8 Mar 2024" in page  # from 1,020
    assert "Net total return less 5% a year · AR" in page
    assert "Price return PR +5.00% 26.54% \N{MINUS SIGN}0.97%" in page  # the deviation of 1/100, 2/101, -1/103, 3/102
    assert "B 50.48% A 49.52%" in page  # 530 and 520 of 1,050
    assert "Countries Germany 50.48% France 49.52%" in page


def test_the_levels_are_shown_even_if_the_weights_cannot_be_recalculated(local, monkeypatch):
    def fail(*_):
        raise CalculationError("A has no price")

    local.publish()
    monkeypatch.setattr(PublishedHistory, "calculation_at", fail)
    page = text_of(visitor(local.ledger).get("/indices/T"))
    assert "1,050.00" in page
    assert "A has no price" in page


def test_a_page_follows_the_ledger_and_its_chart_is_compressed(site):
    client = site.visitor()
    assert "was 1,030.00" not in text_of(client.get("/indices/T"))
    site.desk.reviewer.approve_correction("T", 1, reason="confirmed")
    page = client.get("/indices/T")
    levels, restated = charts_of(client, page)
    assert levels.json()["lines"][0]["points"] == ["1000.00", "1010.00", "1060.00", "1020.00", "1050.00"]
    assert restated.json()["lines"][0]["points"][2] == "291.2621"
    assert page.headers["content-encoding"] == levels.headers["content-encoding"] == "gzip"


def test_an_incident_is_one_card_and_one_decision(local):
    for code in ("ONE", "TWO"):
        local.publish(code=code)
    incident = local.ledger.propose_corrections(reason="typo", **local.files(closes=RIGHT_CLOSE)).incident
    chair = Site(local).signed_in("chair")
    inbox = text_of(chair.get("/inbox"))
    assert (inbox.count("Read and decide"), f"Incident {incident} Open typo" in inbox) == (1, True)
    page = sent(chair, f"/incidents/{incident}", decision="approve", reason="confirmed", treatment="")
    assert f"Incident {incident} Approved" in page
    assert local.levels(code="ONE") == local.levels(code="TWO") == figures("1000 1010 1060 1020 1050")
    assert "Nothing awaits a decision" in text_of(chair.get("/inbox"))


def test_an_amendment_shows_its_back_test_without_running_it_again(local, monkeypatch):
    local.start()
    local.load(selections=selection(6, 6, A=1))
    local.ledger.run("T")
    Site(local).propose_amendment()
    proposed = local.ledger.amendment("T", 1)
    monkeypatch.setattr(back_test, "both_versions", None)
    assert local.ledger.amendment("T", 1) == proposed
    client = visitor(local.ledger)
    page = client.get("/indices/T/amendments/1")
    assert "Current PR 3.00%" in text_of(page)  # all in A from 104, back at 104
    assert "Amended PR 2.90%" in text_of(page)  # less a fee of 0.1% on trades of about 100%
    assert Decimal(charts_of(client, page)[0].json()["lines"][0]["points"][-1]) < 0


def test_an_amendment_is_proposed_by_editing_the_latest_guideline(site):
    chair = site.signed_in("chair")
    text = unescape(re.search(r'(?s)name="text"[^>]*>(.*?)</textarea>', chair.get("/indices/T/amend").text)[1])
    sent(chair, "/indices/T/amend", text=f"{text}\n[rebalance]\nfee = 0.002", effective="2099-02-02", reason="dearer")
    assert [each.key for each in site.ledger.amendment("T", 2).changes] == ["rebalance.fee"]


def test_an_amendment_is_proposed_from_a_file(site):
    upload = {"file": ("new.toml", site.desk.guideline("[rebalance]\nfee = 0.002").read_bytes())}
    typed = {"effective": "2099-02-02", "reason": "dearer trades"}
    assert "Amendment 2 Open" in sent(site.signed_in("chair"), "/indices/T/amend", files=upload, **typed)


@pytest.mark.parametrize(
    ("typed", "kind"),
    [
        ({"step": "methodology-review", "day": "2024-03-08"}, "methodology_review"),
        ({"step": "discretion", "day": ""}, "discretion"),
        ({"step": "substitution", "day": "2024-03-11", "instrument": "A", "successor": "C", "price": ""}, "discretion"),
        ({"step": "suspend", "day": "2024-03-11"}, "suspension"),
        ({"step": "terminate", "day": "2099-01-05"}, "termination"),
        ({"step": "late-data", "day": "2024-03-13", "option": "postpone", "postpone_to": "2024-03-14"}, "late_data"),
    ],
)
def test_each_decide_command_has_its_form(local, typed, kind):
    local.publish()
    local.load(selections=selection(11, 13, A=1))
    with freeze_time("2024-03-09"):
        sent(Site(local).signed_in("chair"), "/indices/T/decide", reason="agreed", **typed)
    last = local.ledger.events("T")[-1]
    assert (last.kind, last.actor) == (kind, "chair")


def test_a_refused_decision_opens_its_form_again(site):
    page = submit(site.signed_in("chair"), "/indices/T/decide", step="resume", day="2024-03-11", reason="it is over")
    assert page.status_code == 409
    assert page.text.count("it is over</textarea>") == 1


def test_a_report_is_for_a_quarter_or_for_the_dates_typed(site):
    client = site.visitor()
    assert '<button name="quarter" value="2024-01-01/2024-03-31">Q1 2024' in client.get("/reports").text
    for asked, name in (
        ("code=T&from=&to=&quarter=2024-01-01/2024-03-31", "report-T-2024-01-01-to-2024-03-31.html"),
        ("code=&from=2024-03-05&to=2024-03-07&kind=", "report-all-2024-03-05-to-2024-03-07.html"),
        ("code=T&from=&to=2024-03-07", "report-T-2024-03-04-to-2024-03-07.html"),
    ):
        assert name in client.get(f"/report?{asked}").headers["content-disposition"]


def test_why_shows_the_cut_off_beside_readable_figures(local):
    local.start(BEST_TWO, review_data=scores(6, A=4348224800000, B=86149330, C="0.048824099"))
    local.ledger.run("T")
    page = text_of(visitor(local.ledger).get("/indices/T/reviews/2024-03-06?instrument=A"))
    assert "Best two Kept 4.3482 trillion 86.149 million 0.048824 number 1 of 3" in page


def test_the_cut_off_is_that_of_the_stocks_own_group(local):
    rules = BEST_TWO.replace("count = 2", 'count = 1\nper = "country"')
    local.start(rules, review_data=scores(6, A=9, B=1, C=5))
    local.ledger.run("T")
    assert list(local.ledger.why("T", "C").cut_offs) == [("Best two", 9, 5)]
    assert not local.ledger.why("T", "B").cut_offs  # it is alone in its country


def test_the_rules_are_given_in_words(local):
    by_rule(local)
    assert "Best two" in text_of(visitor(local.ledger).get("/indices/T/rules"))
