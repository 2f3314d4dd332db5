"""Incidents in the JSON API, and what the pages say of waiting proposals and replaced events."""

from tests.web.visitors import RIGHT_CLOSE, Site, text_of
from tests.workflows.stories import number_of


def test_a_script_opens_an_incident_and_the_committee_decides_it(local):
    site = Site(local)
    for code in ("ONE", "TWO"):
        local.publish(code=code)
    operator, chair = site.script("operator"), site.script("chair")
    form = {"data": {"reason": "typo", "discovered": "2024-03-11"}, "files": {"closes": ("right.csv", RIGHT_CLOSE)}}
    assert chair.post("/api/incidents", **form).status_code == 403
    opened = operator.post("/api/incidents", **form)
    address = f"/api/incidents/{opened.json()['incident']}"
    assert (opened.status_code, [each["status"] for each in opened.json()["indices"]]) == (201, ["done", "done"])
    assert site.visitor().get("/api/incidents").json()[0]["open"] == 2
    assert site.visitor().get(address).json()["discovered"] == "2024-03-11"
    assert site.visitor().get("/api/incidents/I-0").status_code == 404

    choice = {"reason": "confirmed", "treatment": "rebalance", "rebalance_day": "2024-03-15"}
    assert operator.post(f"{address}/approve", json=choice).status_code == 403
    decided = chair.post(f"{address}/approve", json=choice).json()
    assert (decided["status"], decided["notice"].count("after the close of 2024-03-15")) == ("approved", 2)
    assert "puts the holdings right after the close of 2024-03-15" in text_of(
        site.visitor().get("/indices/ONE/corrections/1")
    )
    assert "extraordinary rebalance" in local.ledger.status("ONE").flags[0]


def test_the_pages_show_an_outdated_proposal_and_a_superseded_event(site):
    wrong = number_of(site.desk, "closes", 6)
    site.desk.correct(closes="date,B\n2024-03-06,55")
    right, visitor = number_of(site.desk, "closes", 6), site.visitor()
    assert "Correction 1 of T Outdated" in text_of(visitor.get("/inbox"))
    for address in ("/indices/T/events", f"/indices/T/events/{wrong}"):
        assert f"Partly superseded by event {right}" in text_of(visitor.get(address))
    assert visitor.get(f"/api/indices/T/events/{wrong}").json()["superseded_by"] == [right]
