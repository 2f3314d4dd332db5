import json
import tempfile

import pytest

from tests.builders import TWO_STOCKS, figures
from tests.web.visitors import RIGHT_CLOSE, Site

T = "/api/indices/T"
NEXT_DAY = "date,A,B\n2024-03-11,106,53"


@pytest.mark.parametrize(
    ("address", "command"),
    [
        ("/api/indices", "list"),
        (T, "status T"),
        (f"{T}/levels?from=2024-03-05&to=2024-03-06", "levels T --from 2024-03-05 --to 2024-03-06"),
        (f"{T}/levels?first_published=true", "levels T --first-published"),
        (f"{T}/replay?as_known=14", "replay T --as-known 14"),
        (f"{T}/composition?date=2024-03-06&open=true", "composition T --date 2024-03-06 --open"),
        (f"{T}/explanation?date=2024-03-06", "explain T --date 2024-03-06"),
        (f"{T}/events?kind=closes&kind=levels", "events T --kind closes --kind levels"),
        (f"{T}/corrections/1", "correction show T 1"),
        (f"{T}/amendments/1", "amendment show T 1"),
        (f"{T}/changelog", "changelog T"),
        (f"{T}/verification", "verify T"),
    ],
)
def test_a_read_gives_what_its_command_prints(site, cli, address, command):
    site.desk.reviewer.approve_correction("T", 1, reason="confirmed")
    assert site.visitor().get(address).json() == json.loads(cli(*command.split(), "--format", "json").stdout)


def test_a_script_loads_runs_and_corrects_under_its_own_name(desk):
    site = Site(desk)
    desk.create()
    operator, chair = site.script("operator"), site.script("chair")
    files = {kind: (f"{kind}.csv", text.replace(" ", "")) for kind, text in TWO_STOCKS.items()}
    assert operator.post(f"{T}/load", files=files).status_code == 200
    assert operator.post(f"{T}/run", json={"through": "2024-03-07"}).json()["levels"] == {"PR": "1020.00"}
    assert operator.post(f"{T}/run").json()["days"] == 1

    proposed = operator.post(f"{T}/corrections", data={"reason": "typo"}, files={"closes": ("right.csv", RIGHT_CLOSE)})
    assert (proposed.status_code, proposed.json()["proposer"]) == (201, "operator")
    assert [each["kind"] for each in chair.get("/api/inbox").json()] == ["correction"]
    assert chair.post(f"{T}/corrections/1/approve", json={"reason": "confirmed"}).json()["treatment"] == "restate"
    assert desk.levels() == figures("1000 1010 1060 1020 1050")
    assert desk.ledger.correction("T", 1).decided_by == "chair"
    assert chair.post(f"{T}/corrections/1/reject", json={"reason": "too late"}).status_code == 409


def test_a_member_who_proposes_an_amendment_has_no_vote_for_it(site):
    chair, guideline = site.script("chair"), site.desk.guideline("[rebalance]\nfee = 0.002").read_bytes()
    form = {"effective": "2099-02-02", "reason": "dearer trades"}
    assert chair.post(f"{T}/amendments", data=form, files={"guideline": guideline}).json()["id"] == 2
    assert chair.post(f"{T}/amendments/2/approve", json={"reason": "mine"}).status_code == 409
    assert (
        site.script("reviewer").post(f"{T}/amendments/2/reject", json={"reason": "no"}).json()["status"] == "rejected"
    )


@pytest.mark.parametrize("sent", ["vendor.csv", "../../vendor.csv", "C:\\feeds\\vendor.csv"])
def test_the_source_on_record_is_the_base_name_of_the_upload(site, sent):
    loaded = site.script("operator").post(f"{T}/load", files={"closes": (sent, NEXT_DAY)})
    assert tempfile.gettempdir() not in loaded.text
    assert site.ledger.events("T", kinds=["closes"])[-1].source == "vendor.csv"


def test_a_bad_file_is_named_as_its_sender_knows_it(site):
    refusal = site.script("operator").post(f"{T}/load", files={"closes": ("vendor.csv", "date,A\n2024-03-11,dear")})
    assert refusal.status_code == 400
    assert refusal.json()["detail"].startswith("vendor.csv")


def test_no_field_names_a_file_on_the_server(site):
    operator, before, path = site.script("operator"), site.events, site.desk.file(NEXT_DAY)
    for fields in ({"closes": str(path)}, {"folder": str(path.parent)}):
        assert operator.post(f"{T}/load", data=fields).status_code == 400
    for guideline in (str(site.desk.guideline("cash_pocket = true")), "france-transition"):
        form = {"guideline": guideline, "effective": "2099-02-02", "reason": "x"}
        assert operator.post(f"{T}/amendments", data=form).status_code == 400
    assert site.events == before


def test_an_upload_takes_the_options_of_load(site):
    form = {"date_order": "day-first", "column": "Fin=close", "set": "instrument=A", "dry_run": "true"}
    before = site.events
    result = site.script("operator").post(f"{T}/load", data=form, files={"closes": ("x.csv", "date,Fin\n11/03/2024,9")})
    assert [(each["day"], each["subject"], each["new"]) for each in result.json()["sample"]] == [
        ("2024-03-11", "A", "9")
    ]
    assert site.events == before


def test_a_misspelt_or_repeated_parameter_is_refused_and_never_ignored(site):
    before, operator = site.events, site.script("operator")
    assert "did you mean 'as_known'" in operator.get(f"{T}/levels?as-known=3").json()["detail"]
    assert operator.get(f"{T}/levels?as_known=12&as_known=14").status_code == 400
    assert operator.post(f"{T}/load?dry_run=true", files={"closes": ("c.csv", NEXT_DAY)}).status_code == 400
    assert operator.post(f"{T}/load", data={"dryrun": "1"}, files={"closes": ("c.csv", NEXT_DAY)}).status_code == 400
    misspelt = {"reason": "x", "treatement": "forward"}
    assert site.script("chair").post(f"{T}/corrections/1/approve", json=misspelt).status_code == 400
    assert site.events == before


def test_a_body_that_is_not_json_is_refused(site):
    operator = site.script("operator")
    assert operator.post(f"{T}/run", data={"through": "2024-03-05"}).status_code == 400
    assert operator.post(f"{T}/run", content="{", headers={"Content-Type": "application/json"}).status_code == 400


def test_a_reason_that_is_not_unicode_is_refused(site):
    body, form = r'{"reason": "\ud800"}', {"Content-Type": "application/json"}
    assert site.script("chair").post(f"{T}/corrections/1/reject", content=body, headers=form).status_code == 400


def test_rows_come_as_csv_with_their_notes_in_a_header(local):
    local.publish("live_date = 2024-03-06")
    response = Site(local).visitor().get(f"{T}/levels?to=2024-03-05&format=csv")
    assert response.text == "date,PR\n2024-03-04,1000.00\n2024-03-05,1010.00\n"
    assert json.loads(response.headers["Ledger-Notes"]) == ["Levels of PR before 2024-03-06 are back-tested."]


def test_the_api_is_described_without_a_page_that_fetches_from_outside(site):
    client = site.visitor()
    paths = client.get("/openapi.json").json()["paths"]
    assert "multipart/form-data" in paths["/api/indices/{code}/load"]["post"]["requestBody"]["content"]
    assert (client.get("/docs").status_code, client.get("/redoc").status_code) == (404, 404)
