"""One error in several indices: one summary, one decision and one notice."""

import json

import pytest
from freezegun import freeze_time

from ledger.api import InputError, Ledger, NotFoundError, RefusedError
from ledger.workflows.correcting import decide
from tests.faults.processes import command
from tests.workflows.stories import FIRST_WEEK, NEXT_WEEK, closes, selection

CODES = ("ONE", "SMALL", "TWO")
RIGHT = closes(6, A=106)


def opened(desk, **rules):
    """ONE and TWO hold 5 shares of A, so the error is 10 on 1030. SMALL holds 1, and calls that immaterial."""
    desk.publish(rules.get("ONE", ""), code="ONE")
    desk.publish(rules.get("TWO", ""), code="TWO")
    desk.publish("[correction]\nmateriality_bp = 50", code="SMALL", selections=selection(4, 4, A=0.1, B=0.9))
    return desk.ledger.propose_corrections(closes=desk.file(RIGHT), reason="The vendor mistyped A").incident


def wednesday(desk):
    return [str(desk.levels(code=code)[2]) for code in CODES]


def statuses(decision):
    return [row.status for row in decision.indices]


def test_each_index_gets_the_treatment_of_its_own_policy_by_one_decision(desk):
    incident = opened(desk)
    desk.ledger.load_many(closes=desk.file(NEXT_WEEK))
    desk.ledger.run_many(accept="the story is synthetic")
    (row,), shown = desk.ledger.incidents(), desk.ledger.incident(incident)
    assert (row.id, row.status, row.indices, row.open, shown.notice) == (incident, "open", 3, 3, None)
    assert [(each.code, str(each.largest_bp), each.recommended) for each in shown.indices] == [
        ("ONE", "97.0874", "restate"),
        ("TWO", "97.0874", "restate"),
        ("SMALL", "19.5695", "forward"),
    ]
    with freeze_time("2024-03-13"):
        decision = desk.reviewer.approve_incident(incident, reason="confirmed")
    assert (decision.status, statuses(decision)) == ("approved", ["done"] * 3)
    assert wednesday(desk) == ["1040.00", "1022.00", "1040.00"]
    assert decision.notice.splitlines() == [
        f"Incident {incident}: correction of 3 indices",
        "",
        "Date: 2024-03-13",
        "Error: The vendor mistyped A",
        "Correction: the close of A on 2024-03-06 goes from 104 to 106.",
        "",
        "Test index (ONE): PR restated on 2024-03-06, by +97.09 bp.",
        "Test index (SMALL): Published levels stand, and the index continues from the corrected state. "
        "PR would have differed on 2024-03-06, by +19.57 bp.",
        "Test index (TWO): PR restated on 2024-03-06, by +97.09 bp.",
    ]
    assert desk.ledger.incident(incident).notice == decision.notice


def test_each_stream_records_its_own_approval_and_stands_alone(local):
    incident = opened(local)
    local.reviewer.approve_incident(incident, reason="the client insists", treatment="restate", jobs=2)
    local.ledger.export("SMALL", local.folder / "pack.zip")
    pack = Ledger(local.folder / "pack.zip")
    correction, discretion = pack.changelog("SMALL", kinds=["correction", "discretion"])
    assert correction.what.startswith(f"Correction 1, of incident {incident}: ")
    assert (discretion.kind, discretion.decided_by) == ("discretion", "reviewer")
    assert pack.verify("SMALL").ok
    assert not local.ledger.changelog("ONE", kinds=["discretion"])


def test_an_interrupted_approval_is_finished_by_repeating_it(local, monkeypatch):
    incident, approve = opened(local), decide.approve

    def dies_at_the_last(store, code, *more):
        if code == "TWO":
            raise KeyboardInterrupt
        return approve(store, code, *more)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(decide, "approve", dies_at_the_last)
        local.reviewer.approve_incident(incident, reason="confirmed")
    assert local.ledger.incidents()[0].status == "partly approved"
    assert local.ledger.incident(incident).notice.endswith("A decision is still to come for TWO.")
    with pytest.raises(RefusedError, match="has been approved"):
        local.reviewer.reject_incident(incident, reason="second thoughts")
    again = local.reviewer.approve_incident(incident, reason="confirmed")
    assert (again.status, statuses(again)) == ("approved", ["unchanged", "unchanged", "done"])
    assert statuses(local.reviewer.approve_incident(incident, reason="confirmed")) == ["unchanged"] * 3


def test_of_an_approval_and_a_rejection_that_race_only_one_counts(local, monkeypatch):
    incident, approve = opened(local), decide.approve

    def overtaken(store, code, *more):
        decide.reject(store, code, 1, "no evidence", "chair", incident)
        return approve(store, code, *more)

    monkeypatch.setattr(decide, "approve", overtaken)
    with pytest.raises(RefusedError, match="has been rejected"):
        local.reviewer.approve_incident(incident, reason="confirmed")
    assert local.reviewer.reject_incident(incident, reason="no evidence").status == "rejected"
    assert local.levels(code="ONE") == local.levels(code="TWO") == FIRST_WEEK


def test_a_repeated_proposal_joins_its_incident_and_another_error_does_not(local):
    for code in CODES:
        local.publish(code=code)

    def propose(codes, right):
        return local.ledger.propose_corrections(codes, closes=local.file(right), reason="mistyped").incident

    begun = propose(["ONE"], RIGHT)
    assert propose(None, RIGHT) == begun != propose(None, closes(7, B=50))
    assert [row.indices for row in local.ledger.incidents()] == [3, 3]
    local.reviewer.reject_incident(begun, reason="no evidence")
    assert propose(None, RIGHT) not in (begun, None)
    assert propose(None, closes(6, A=104)) is None


def test_an_index_that_needs_a_second_look_holds_up_no_other(local):
    incident = opened(local)
    local.correct("ONE", closes=closes(6, B=52))
    assert local.ledger.incidents()[0][6:8] == (2, 1)
    decision = local.reviewer.approve_incident(incident, reason="confirmed")
    assert (decision.status, statuses(decision)) == ("partly approved", ["failed", "done", "done"])
    renewed = local.ledger.renew_incident(incident, reason="still wrong")
    assert [row.status for row in renewed] == ["done", "unchanged", "unchanged"]
    assert local.reviewer.approve_incident(incident, reason="confirmed").status == "approved"
    assert wednesday(local) == ["1050.00", "1022.00", "1040.00"]


def test_an_index_whose_policy_asks_for_a_quorum_waits_for_it(local):
    incident = opened(local, TWO='[[correction.rules]]\ntreatment = "committee"')
    assert statuses(local.reviewer.approve_incident(incident, reason="yes")) == ["done", "done", "failed"]
    for actor, status in (("reviewer", "partly approved"), ("reviewer", "partly approved"), ("chair", "approved")):
        assert (
            local.ledger.acting_as(actor).approve_incident(incident, reason="yes", treatment="forward").status == status
        )


def test_a_bad_decision_is_refused_before_any_index_records_it(local):
    incident = opened(local)
    with pytest.raises(RefusedError, match="someone else must approve"):
        local.ledger.approve_incident(incident, reason="looks right")
    with pytest.raises(InputError, match="reason"):
        local.reviewer.approve_incident(incident, reason=" ")
    with pytest.raises(InputError, match="treatment"):
        local.reviewer.approve_incident(incident, reason="yes", treatment="ignore")
    with pytest.raises(NotFoundError, match=f"did you mean '{incident}'"):
        local.reviewer.reject_incident(incident[:-1], reason="no")
    assert local.ledger.incidents()[0].open == 3


def test_the_commands_take_an_incident_from_the_list_to_its_notice(desk):
    opened(desk)
    (row,) = json.loads(command(desk.db, "incident", "list", "--format", "json").out)
    ended = command(desk.db, "incident", "approve", row["id"], "--reason", "yes", "--actor", "reviewer")
    assert ended.status == 0
    assert f"Incident {row['id']}: correction of 3 indices" in ended.out
