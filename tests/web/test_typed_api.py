"""The OpenAPI description against the real answers, a client generated from it, paging, errors and monitoring."""

import importlib
import json
import subprocess
import sys
from datetime import date

import pytest
from jsonschema import Draft202012Validator
from prometheus_client.parser import text_string_to_metric_families

from ledger.web.app import create_app
from tests.web.visitors import RIGHT_CLOSE, listening
from tests.workflows.stories import closes, number_of

T = "/api/indices/T"
FILES = ("application/zip", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")


def described(client):
    return client.get("/openapi.json").json()


def require_as_described(description, path, method, response):
    answers = description["paths"][path][method]["responses"]
    content = answers.get(str(response.status_code)) or answers[f"{response.status_code // 100}XX"]
    media_type = response.headers["content-type"].partition(";")[0]
    assert media_type in content["content"], path
    schema = content["content"][media_type]["schema"]
    assert schema, path
    if media_type == "application/json":
        Draft202012Validator(schema | {"components": description["components"]}).validate(response.json())


def test_every_read_answers_in_the_shape_and_the_media_type_that_are_described(site):
    site.desk.publish(code="U")
    incident = site.ledger.propose_corrections(["U"], reason="typo", **site.desk.files(closes=RIGHT_CLOSE)).incident
    site.desk.reviewer.approve_correction("T", 1, reason="confirmed")
    site.desk.load(closes=closes(11, A=10400, B=53))
    site.ledger.run("T")
    client, number = site.visitor(), number_of(site.desk, "closes", 5)
    description, sha256 = described(client), site.ledger.source_files("T", number)[0].sha256
    values = {"from": "2024-03-04", "to": "2024-03-08", "instrument": "A", "q": "a"}
    for path, operation in ((path, each["get"]) for path, each in description["paths"].items() if "get" in each):
        id = incident if "incidents" in path else 1
        address = path.format(code="T", id=id, day="2024-03-04", number=number, sha256=sha256)
        parameters = {each["name"]: each for each in operation.get("parameters", ()) if each["in"] == "query"}
        needed = {name: values[name] for name, each in parameters.items() if each["required"]}
        needed |= {"sample": 0} if "sample" in parameters else {}
        for asked in [needed, *[needed | {"format": "csv"}] * ("format" in parameters)]:
            response = client.get(address, params=asked)
            assert response.status_code == 200, response.text
            require_as_described(description, path, "get", response)


def test_every_write_answers_in_the_shape_that_is_described(site):
    operator, chair, desk = site.script("operator"), site.script("chair"), site.desk
    description, seen, why = described(operator), set(), {"reason": "agreed"}

    def post(client, path, id=None, **body):
        response = client.post(path.format(code="T", id=id), **body)
        assert response.is_success, response.text
        require_as_described(description, path, "post", response)
        seen.add(path)
        return response.json()

    def fix(close):
        return {"data": why, "files": {"closes": ("right.csv", f"date,B\n2024-03-07,{close}")}}

    index, amended = "/api/indices/{code}", desk.guideline("[rebalance]\nfee = 0.002").read_bytes()
    post(chair, index + "/corrections/{id}/approve", 1, json=why)
    post(chair, index + "/corrections/{id}/reject", post(operator, index + "/corrections", **fix(51))["id"], json=why)
    for verdict, close in (("reject", 53), ("approve", 54)):
        incident = post(operator, "/api/incidents", **fix(close))["incident"]
        post(operator, "/api/incidents/{id}/renew", incident, json=why)
        post(chair, "/api/incidents/{id}/" + verdict, incident, json=why)
    post(operator, index + "/amendments", data=why | {"effective": "2099-02-02"}, files={"guideline": amended})
    post(chair, index + "/amendments/{id}/approve", 1, json=why)
    post(chair, index + "/amendments/{id}/reject", 2, json=why)
    post(chair, index + "/decisions", json=why | {"kind": "discretion"})
    post(operator, index + "/load", files={"closes": ("c.csv", closes(11, A=10400, B=53))})
    post(operator, index + "/run")
    post(operator, index + "/holds/{id}/accept", site.ledger.holds("T")[0].id, json=why)
    post(operator, "/api/indices", files={"guideline": desk.guideline(code="U").read_bytes()})
    assert seen == {path for path, each in description["paths"].items() if "post" in each}


def test_a_generated_client_is_typed(site, tmp_path, monkeypatch):
    (tmp_path / "openapi.json").write_text(json.dumps(described(site.visitor())), "utf-8")
    settings = {"post_hooks": [], "content_type_overrides": dict.fromkeys(FILES, "application/octet-stream")}
    (tmp_path / "settings.json").write_text(json.dumps(settings), "utf-8")
    line = "generate --path openapi.json --config settings.json --meta none --output-path generated --fail-on-warning"
    subprocess.run([sys.executable, "-m", "openapi_python_client", *line.split()], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    generated, models = importlib.import_module("generated"), importlib.import_module("generated.models")

    def call(group, name, *arguments, **options):
        return importlib.import_module(f"generated.api.{group}.{name}").sync(*arguments, client=client, **options)

    token = site.ledger.accounts.create_token("chair").secret
    with (
        listening(create_app(site.ledger)) as address,
        generated.AuthenticatedClient(address, token, httpx_args={"trust_env": False}) as client,
    ):
        status = call("read_the_ledger", "status", "T")
        assert (status.published_through, status.levels["PR"]) == (date(2024, 3, 8), "1050.00")
        (day,) = call("read_the_ledger", "levels", "T", skip=2, limit=1)
        assert (day.date, day["PR"]) == (date(2024, 3, 6), "1030.00")
        assert call("read_the_ledger", "correction", "T", 1).levels[0].new == "1060.00"
        approval = call("approve_or_reject", "approve_correction", "T", 1, body=models.CorrectionApproval("confirmed"))
        assert approval.treatment is models.ApprovalTreatment.RESTATE
        assert call("read_the_ledger", "status", "X").code is models.ErrorCode.NOT_FOUND


@pytest.mark.parametrize(
    "address", [f"{T}/levels", f"{T}/events", f"{T}/changelog", "/api/notifications", "/api/inbox"]
)
def test_every_list_is_paged_by_following_its_link(site, address):
    client, rows, following = site.visitor(), [], f"{address}?limit=1"
    while following:
        page = client.get(following)
        assert len(page.json()) == 1
        rows += page.json()
        following = page.links.get("next", {}).get("url")
    assert len(rows) > 1
    assert rows == client.get(address).json()


def test_every_route_that_gives_rows_takes_skip_and_limit(site):
    for path, each in described(site.visitor())["paths"].items():
        if "text/csv" in each.get("get", {"responses": {"200": {"content": ()}}})["responses"]["200"]["content"]:
            assert {"skip", "limit"} <= {parameter["name"] for parameter in each["get"]["parameters"]}, path


def test_an_error_has_a_stable_code(site):
    visitor, operator, why = site.visitor(), site.script("operator"), {"json": {"reason": "x"}}
    answers = {
        "bad_input": visitor.get(f"{T}/levels?limit=0"),
        "not_found": visitor.get("/api/nowhere"),
        "wrong_method": visitor.delete(T),
        "not_signed_in": visitor.post(f"{T}/run"),
        "not_allowed": operator.post(f"{T}/corrections/1/approve", **why),
        "refused": operator.post(f"{T}/load", files={"closes": ("c.csv", RIGHT_CLOSE)}),
    }
    assert {code: each.json()["code"] for code, each in answers.items()} == {code: code for code in answers}


def test_the_metrics_follow_the_ledger(site):
    def measured():
        families = text_string_to_metric_families(client.get("/metrics").text)
        samples = (each for family in families for each in family.samples if each.value)
        return {each.labels.get("state") or each.name.removeprefix("index_ledger_"): each.value for each in samples}

    client, friday = site.visitor(), 1709856000
    assert measured() == {"last_published_day_timestamp_seconds": friday, "open_proposals": 2, "late": 1}
    site.desk.load(closes=closes(11, A=10400, B=53))
    site.ledger.run("T")
    assert measured() == {"last_published_day_timestamp_seconds": friday, "open_proposals": 2, "holds": 1, "held": 1}
