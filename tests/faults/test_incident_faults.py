"""Incidents in real processes that are killed, or that race."""

import signal

from tests.faults.processes import COMMIT, Command, Pause, command, race

CODES = ("ONE", "TWO")
RIGHT_CLOSE = "date,A\n2024-03-06,105"


class SecondWrite(Pause):
    """Counts only the steps of the second transaction that records events."""

    writes = 0

    def __call__(self, step):
        self.writes += step.startswith("UPDATE snapshots")
        if self.writes == 2:
            super().__call__(step)


def opened(desk, codes):
    for code in codes:
        desk.publish(code=code)
    return desk.ledger.propose_corrections(codes, closes=desk.file(RIGHT_CLOSE), reason="mistyped").incident


def test_an_approval_that_is_killed_between_two_indices_is_finished_by_repeating_it(desk):
    incident, approve, pause = (
        opened(desk, CODES),
        ("incident", "approve", "--reason", "confirmed"),
        SecondWrite(COMMIT),
    )
    approving = Command(desk.db, *approve, incident, actor="reviewer", hook=pause)
    with pause:
        approving.process.kill()
        assert approving.wait().status == -signal.SIGKILL
    assert desk.ledger.incident(incident).status == "partly approved"
    assert command(desk.db, *approve, incident, actor="reviewer").status == 0
    assert [desk.levels(code=code)[2] for code in CODES] == [1035, 1035]
    assert all(row.ok for row in desk.ledger.verify_many())


def test_an_approval_and_a_rejection_that_race_leave_one_decision(desk):
    incident = opened(desk, CODES)
    lines = [
        (actor, "incident", verb, incident, "--reason", "my view")
        for actor, verb in (("reviewer", "approve"), ("chair", "reject"))
    ]
    won, lost = sorted(race(desk.db, *lines))
    assert won.status == 0
    assert lost.refused(f"incident {incident} has been")
    assert len({row.status for row in desk.ledger.incident(incident).indices}) == 1


def test_two_operators_who_propose_the_same_file_open_one_incident(desk):
    for code in CODES:
        desk.publish(code=code)
    line = ("correction", "propose", "--all", "--closes", desk.file(RIGHT_CLOSE), "--reason", "mistyped")
    assert [each.status for each in race(desk.db, ("operator", *line), ("deputy", *line))] == [0, 0]
    assert [(row.indices, row.open) for row in desk.ledger.incidents()] == [(2, 2)]
