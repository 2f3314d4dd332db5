"""Background work under double clicks, races, reloads, failures and kills."""

import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from ledger.api import Ledger, StorageError
from ledger.store.jobs import JobTable
from ledger.web import forms
from tests.builders import figures
from tests.web.visitors import Site, links_of, submit, text_of

DISCRETION = {"step": "discretion", "reason": "a judgement", "once": "abc"}

# A server that is killed while it publishes, once the first week is committed.
KILLED = """
import os, sys
from ledger.api import Ledger
from ledger.workflows.operating import publish
from ledger.store.event_store import Store
from tests.web.visitors import sign_in, submit, visitor

commit, publish._EVENTS_A_COMMIT = Store._commit, 2
Store._commit = lambda *given: (commit(*given), os._exit(9))
client = visitor(Ledger(sys.argv[1]))
sign_in(client, "operator")
submit(client, "/publish", code="T")
"""


def ended(client, address):
    client.app.state.jobs.find(address.rpartition("/")[2], patience=60)
    return client.get(address)


def test_a_form_that_is_sent_twice_at_once_is_carried_out_once(desk, monkeypatch):
    monkeypatch.setattr(forms, "PATIENCE", 60)
    desk.publish()
    site = Site(desk)
    first, second, before = site.signed_in("chair"), site.signed_in("chair"), site.events  # on two servers
    with ThreadPoolExecutor() as threads:
        answers = list(threads.map(lambda each: submit(each, "/indices/T/decide", **DISCRETION), [first, second] * 2))
    assert {each.status_code for each in answers} == {303}
    assert site.events == before + 1
    assert submit(first, "/indices/T/decide", **DISCRETION).headers["location"] == f"/indices/T/events/{before + 1}"
    submit(first, "/indices/T/decide", **DISCRETION | {"once": "another page"})
    assert site.events == before + 2


def test_two_members_who_decide_at_once_give_one_decision_and_one_refusal(site):
    clients = {"approve": site.signed_in("chair"), "reject": site.signed_in("reviewer")}
    with ThreadPoolExecutor() as threads:
        answers = threads.map(lambda d: submit(clients[d], "/indices/T/corrections/1", decision=d, reason="x"), clients)
    assert sorted(each.status_code for each in answers) == [303, 409]
    assert site.ledger.verify("T").ok


def test_long_work_shows_its_progress_and_its_result_outlives_a_restart(local, monkeypatch):
    halfway, go_on, run = threading.Event(), threading.Event(), Ledger.run

    def slow(ledger, code, through, progress):
        progress(2, 5)
        halfway.set()
        go_on.wait(60)
        return run(ledger, code)

    monkeypatch.setattr(forms, "PATIENCE", 0)
    monkeypatch.setattr(Ledger, "run", slow)
    local.start()
    site = Site(local)
    operator = site.signed_in("operator")
    page = submit(operator, "/publish", code="T", once="abc").headers["location"]
    halfway.wait(60)
    assert operator.get(f"{page}/progress").json() == {"state": "running", "done": 2, "total": 5, "leadsTo": None}
    assert "Publish T Running" in text_of(operator.get("/today"))
    go_on.set()
    assert "Published 5 days" in text_of(ended(operator, page))
    assert "Published 5 days" in text_of(site.signed_in("operator").get(page))
    assert site.signed_in("chair").get(page).status_code == 404


def test_after_a_kill_the_work_is_said_to_be_interrupted_and_can_be_repeated(local):
    local.start()
    local.load(closes="date,A,B\n2024-03-11,106,53")
    site = Site(local)
    assert subprocess.run([sys.executable, "-c", KILLED, local.db], check=False).returncode == 9
    assert len(local.levels()) == 5
    assert local.ledger.verify("T").ok
    operator = site.signed_in("operator")
    (page,) = (each for each in links_of(operator.get("/work")) if re.fullmatch(r"/work/\w+", each))
    assert "This work was interrupted" in text_of(operator.get(page))
    submit(operator, "/publish", code="T")
    assert local.levels() == figures("1000 1010 1030 1020 1050 1060")


@pytest.mark.parametrize(("owner", "method"), [(JobTable, "finish"), (Ledger, "run")])
def test_a_failure_is_never_shown_as_work_in_progress(local, monkeypatch, owner, method):
    def fail(*_, **__):
        raise StorageError("the disk is full") if owner is JobTable else ZeroDivisionError("a secret")

    local.start()
    operator = Site(local).signed_in("operator")
    monkeypatch.setattr(owner, method, fail)
    page = text_of(operator.get(submit(operator, "/publish", code="T").headers["location"]))
    assert ("Published 5 days" if owner is JobTable else "Something went wrong") in page
    assert "secret" not in page
