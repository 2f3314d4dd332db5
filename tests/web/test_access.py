import re

import pytest
from freezegun import freeze_time

from ledger.web.app import ROUTES, create_app
from ledger.web.throttle import Throttle
from tests.web.visitors import PASSWORD, sign_in, submit, text_of

WRITES = {
    "/api/indices": {"operator"},
    "/api/incidents": {"operator"},
    "/api/incidents/1/renew": {"operator"},
    "/api/incidents/1/approve": {"reviewer"},
    "/api/incidents/1/reject": {"reviewer"},
    "/api/indices/T/decisions": {"reviewer"},
    "/api/indices/T/holds/1/accept": {"operator"},
    "/api/indices/T/load": {"operator"},
    "/api/indices/T/run": {"operator"},
    "/api/indices/T/corrections": {"operator"},
    "/api/indices/T/amendments": {"operator", "reviewer"},
    "/api/indices/T/corrections/1/approve": {"reviewer"},
    "/api/indices/T/corrections/1/reject": {"reviewer"},
    "/api/indices/T/amendments/1/approve": {"reviewer"},
    "/api/indices/T/amendments/1/reject": {"reviewer"},
}
FORMS = ("/indices/T/corrections/1", "/indices/T/amendments/1")
EVERY_FORM = {
    **dict.fromkeys(("/publish", "/new-index", "/deliveries", "/deliveries/1", "/incidents/1/renew"), ("operator",)),
    **dict.fromkeys(("/indices/T/holds/1", "/indices/T/correct"), ("operator",)),
    **dict.fromkeys((*FORMS, "/incidents/1", "/indices/T/decide"), ("reviewer",)),
    **dict.fromkeys(("/indices/T/audit", "/indices/T/holds"), ("operator", "reviewer", "auditor")),
    "/indices/T/amend": ("operator", "reviewer"),
}
APPROVAL = {"decision": "approve", "reason": "confirmed"}


def routes(site, method):
    described = create_app(site.ledger).openapi()["paths"]
    return {re.sub(r"{\w+}", "1", path.replace("{code}", "T")) for path in described if method in described[path]}


def test_each_write_of_the_api_is_refused_without_its_role(site):
    assert routes(site, "post") == WRITES.keys()
    before, anonymous = site.events, site.visitor()
    scripts = {name: site.script(name) for name in ("operator", "reviewer", "auditor")}
    for address, allowed in WRITES.items():
        assert anonymous.post(address, json={"reason": "x"}).status_code == 401
        for name in scripts.keys() - allowed:
            assert scripts[name].post(address, json={"reason": "x"}).status_code == 403
    assert site.events == before


@pytest.mark.parametrize(("name", "status"), [(None, 401), ("operator", 403), ("auditor", 403)])
def test_each_form_is_refused_without_its_role(site, name, status):
    before, client = site.events, site.signed_in(name) if name else site.visitor()
    for address in FORMS:
        assert "Approve</button>" not in client.get(address).text
        for decision in ("approve", "reject"):
            assert submit(client, address, decision=decision, reason="x").status_code == status
    assert site.events == before


def test_every_form_needs_its_role_and_its_token_and_keeps_to_the_upload_limit(site):
    routes = (route for route in ROUTES if "POST" in route.methods and not route.include_in_schema)
    assert {route.path.format(code="T", id=1) for route in routes} == {*EVERY_FORM, "/sign-in", "/sign-out"}
    clients = {name: site.signed_in(name, upload_limit=1) for name in ("operator", "reviewer", "auditor")}
    before, anonymous = site.events, site.visitor()
    for address, allowed in EVERY_FORM.items():
        assert anonymous.post(address, data=APPROVAL).status_code == 401
        for name, client in clients.items():
            said = "this form has expired" if name in allowed else "it takes the role"
            assert said in text_of(client.post(address, data=APPROVAL)).lower(), (address, name)
        assert clients[allowed[0]].post(address, files={"files": ("c.csv", b"1" * (1 << 20))}).status_code == 413
    assert site.events == before
    assert not site.ledger.jobs.latest("operator", 1)


def test_a_form_from_another_site_is_refused(site):
    before, client = site.events, site.signed_in("reviewer")
    theirs = re.search(r'name="csrf" value="(\w+)"', site.signed_in("chair").get("/").text)[1]
    for address in (*FORMS, "/sign-out"):
        for token in ({}, {"csrf": theirs}, {"csrf": "é"}):
            assert client.post(address, data=APPROVAL | token).status_code == 403
    assert site.visitor().post("/sign-in", data={"name": "reviewer", "password": PASSWORD}).status_code == 403
    client.headers["Sec-Fetch-Site"] = "same-site"
    assert submit(client, FORMS[0], **APPROVAL).status_code == 403
    assert site.events == before


def test_a_cookie_reads_the_api_and_never_writes_to_it(site):
    client = site.signed_in("reviewer", host="0.0.0.0")
    assert client.get("/api/indices").status_code == 200
    assert client.post("/api/indices/T/corrections/1/approve", json={"reason": "x"}).status_code == 401


@pytest.mark.parametrize("settings", [{"host": "0.0.0.0"}, {"allow_host": ["ledger.test"]}, {"proxy": ["192.0.2.1"]}])
def test_beyond_loopback_reading_needs_a_login(site, settings):
    client = site.visitor(**settings)
    assert {client.get(each).status_code for each in (*routes(site, "get") - {"/healthz"}, "/openapi.json")} == {401}
    assert client.get("/healthz").json() == {"status": "ok"}
    assert client.get("/indices/T?csv=levels").headers["location"] == "/sign-in?next=%2Findices%2FT%3Fcsv%3Dlevels"
    assert site.script("auditor", **settings).get("/api/indices/T/levels").status_code == 200
    assert site.signed_in("auditor", **settings).get("/indices/T").status_code == 200


def test_a_proxy_that_was_not_declared_opens_nothing(site):
    assert site.visitor().get("/api/indices").status_code == 200
    assert site.visitor().get("/api/indices", headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 401


def test_only_known_host_names_are_answered(site):
    client = site.visitor(allow_host=["Ledger.test"])
    for host in ("localhost:8000", "[::1]:8000", "ledger.test"):
        assert client.get("/sign-in", headers={"Host": host}).status_code == 200
    for host in ("other.test", "ledger.test.other.test", "other.test@localhost", "localhost/x", "[", ""):
        assert client.get("/sign-in", headers={"Host": host}).status_code == 400


def test_revocation_takes_effect_at_once(site):
    script, browser = site.script("reviewer"), site.signed_in("reviewer", host="0.0.0.0")
    site.ledger.accounts.revoke_user("reviewer")
    assert script.get("/api/indices").status_code == 401
    assert browser.get("/").status_code == 303


def test_signing_out_ends_the_session_on_the_server(site):
    client = site.signed_in("reviewer")
    session = client.cookies["index_ledger_session"]
    submit(client, "/sign-out")
    assert site.ledger.accounts.identify(session, "session") is None


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_cookie_is_kept_from_scripts_and_other_sites(site, scheme):
    flags = set(sign_in(site.visitor(f"{scheme}://localhost"), "reviewer").headers["set-cookie"].split("; "))
    assert {"HttpOnly", "SameSite=lax"} <= flags
    assert ("Secure" in flags) == (scheme == "https")


def test_signing_in_leads_only_to_our_own_pages(site):
    assert sign_in(site.visitor(), "reviewer", next="/inbox?a=1").headers["location"] == "/inbox?a=1"
    client = site.signed_in("reviewer")
    for away in ("//other.test", "/\\other.test", "/\t/other.test", "https://other.test", "javascript:1"):
        assert sign_in(client, "reviewer", next=away).headers["location"] == "/"
        assert client.get("/sign-in", params={"next": away}).headers["location"] == "/"


def test_guessing_a_password_is_throttled(site):
    client = site.visitor()
    assert [sign_in(client, "Reviewer", "guess").status_code for _ in range(6)] == [401] * 5 + [429]
    assert "too many attempts" in text_of(sign_in(client, "reviewer"))
    assert sign_in(client, "chair").status_code == 303


def test_an_address_that_tries_many_names_waits_a_quarter_of_an_hour():
    throttle = Throttle()
    with freeze_time("2025-01-06 08:00") as clock:
        assert sum(throttle.admit("192.0.2.7", f"name {number}") for number in range(40)) == 30
        assert throttle.admit("192.0.2.8", "reviewer")
        clock.move_to("2025-01-06 08:16")
        assert throttle.admit("192.0.2.7", "reviewer")


def test_an_upload_over_the_limit_is_refused_whether_or_not_it_declares_its_size(site):
    script, before = site.script("operator", upload_limit=1), site.events
    request = script.build_request("POST", "/api/indices/T/load", files={"closes": ("c.csv", b"1" * (1 << 20))})
    body, form = request.read(), {"Content-Type": request.headers["Content-Type"]}
    for content in (body, iter([body])):
        refusal = script.post("/api/indices/T/load", content=content, headers=form)
        assert (refusal.status_code, refusal.json()) == (
            413,
            {"detail": "the request is larger than the limit of 1 MiB", "code": "too_large"},
        )
    assert site.events == before


def test_no_body_is_read_before_its_sender_is_allowed(site):
    def body():
        pytest.fail("the body was read")
        yield b""

    assert site.visitor().post("/api/indices/T/load", content=body()).status_code == 401
    assert site.script("auditor").post("/api/indices/T/load", content=body()).status_code == 403
