"""What the second calculator makes of a record: sound, corrected, forged or damaged."""

import ast
import json
import subprocess
import sys
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import reference
from ledger.api import Ledger
from ledger.domain.actions import TERMS_BY_TYPE
from ledger.reference.actions import TYPES
from ledger.reference.facts import VERSIONS
from ledger.store.codec import TOPICS
from tests.builders import CODE
from tests.workflows.stories import amend, closes, march, number_of, selection
from tests.workflows.tampering import forge

FIXTURES = Path(__file__).parents[1] / "fixtures"


def exported(desk):
    desk.ledger.export(CODE, desk.folder / "pack.zip")
    return desk.folder / "pack.zip"


def checked(desk):
    return reference.check_pack(exported(desk))


def edited(path, member, old, new):
    with zipfile.ZipFile(path) as pack:
        members = {name: pack.read(name) for name in pack.namelist()}
    assert old in members[member]
    with zipfile.ZipFile(path, "w") as pack:
        for name, content in members.items():
            pack.writestr(name, content.replace(old, new, 1) if name == member else content)
    return path


def publish_wrongly(desk):
    """The level of 6 March is 1030.00."""
    desk.publish()
    event = desk.ledger.events(CODE, march(6), march(6), kinds=["levels"])[0].number
    forge(desk, event, levels={"PR": Decimal("1030.01")})
    return event


def test_it_imports_only_the_standard_library():
    trees = [ast.parse(path.read_text("utf-8")) for path in Path(reference.__file__).parent.glob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    imported = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    imported += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names == set()


def test_it_knows_every_topic_and_every_type_of_action():
    topics = [topic.split(".") for topic in TOPICS]
    assert [kind for kind, version in topics if VERSIONS.get(kind, 0) < int(version)] == []
    assert TERMS_BY_TYPE.keys() <= TYPES


@pytest.mark.parametrize("pack", sorted(FIXTURES.glob("format-*.zip")), ids=lambda path: path.name)
def test_it_confirms_the_pack_of_each_stored_format(pack):
    report = reference.check_pack(pack)
    assert report.fault is None
    assert report.levels >= 7


@pytest.mark.parametrize(("treatment", "figures"), [("restate", 5 + 3 + 1), ("forward", 5 + 1)])
def test_it_confirms_levels_as_first_published_and_as_corrected(local, treatment, figures):
    local.publish()
    local.correct(treatment=treatment, actions="ex_date,instrument,type,amount\n2024-03-06,A,special_dividend,2")
    local.load(closes=closes(11, A=104, B=53))
    local.ledger.run(CODE)
    report = checked(local)
    assert (report.fault, report.levels) == (None, figures)


@pytest.mark.parametrize("formula", ["standard", "divisor"])
def test_it_follows_an_extraordinary_rebalance_and_checks_its_factor(local, formula):
    local.publish(series=("NTR", "AR"), formula=formula)
    proposal = local.propose(actions="ex_date,instrument,type,amount\n2024-03-06,A,special_dividend,2")
    local.reviewer.approve_correction(
        CODE, proposal.id, reason="agreed", treatment="rebalance", rebalance_day=march(12)
    )
    local.load(closes="date,A,B\n2024-03-11,104,53\n2024-03-12,105,52\n2024-03-13,107,55")
    local.ledger.run(CODE)
    assert (checked(local).fault, checked(local).levels) == (None, 16)
    forge(local, number_of(local, "rescale"), factors={"NTR": Decimal("0.99"), "AR": Decimal("0.99")})
    assert checked(local).fault == "the extraordinary rebalance of 2024-03-12 moves NTR"


def test_it_follows_voids_and_a_day_that_a_correction_withdraws(local):
    local.start(actions="ex_date,instrument,type,amount\n2024-03-06,A,special_dividend,2")
    local.ledger.load(CODE, void=number_of(local, "action"), reason="it is another stock's")
    local.ledger.run(CODE)
    day = local.ledger.events(CODE, march(7), march(7), kinds=["closes"])[0].number
    proposal = local.ledger.propose_correction(CODE, void=f"{day}:B", reason="B did not trade")
    local.reviewer.approve_correction(CODE, proposal.id, reason="agreed")
    local.correct(calendar="date,calendar,status\n2024-03-05,weekdays,closed")
    assert local.levels() == [1000, 1030, 1010, 1050]
    assert checked(local).fault is None


def test_it_follows_the_committees_decisions(local):
    schedule = '[schedule]\nselection_day = "1st tuesday"\nrebalance_day = "1st wednesday"\nmonths = [3, 6]\n'
    local.start(schedule)
    local.load(selections=selection(5, 6, B=0.5, C=0.5), closes="date,A,B,C\n2024-03-11,99,50,24\n2024-03-12,90,51,25")
    local.reviewer.decide_late_data(CODE, march(6), "postpone", postpone_to=march(7), reason="late")
    amend(local, schedule + "[rebalance]\nfee = 0.01", march(7))
    local.reviewer.suspend(CODE, march(8), reason="the exchange is down")
    local.reviewer.resume(CODE, march(11), reason="it is back")
    local.reviewer.substitute(CODE, "B", march(12), successor="A", reason="it left its sector")
    local.ledger.run(CODE, accept="all is as delivered")
    report = checked(local)
    assert (report.fault, report.levels) == (None, 6)


@pytest.mark.parametrize(("level", "is_confirmed"), [("1066.67", False), ("1066.61", True), ("1066.72", True)])
def test_a_divisor_that_is_exactly_halfway_may_be_rounded_either_way(local, level, is_confirmed):
    """The split takes 0.15 to 0.15 x 110 / 160 = 0.103125. So the level is 110 over 0.10313, or over 0.10312."""
    local.publish(
        "[rounding]\ndivisor = 5",
        formula="price-weighted",
        closes="date,A,B\n2024-03-04,100,50\n2024-03-05,100,60\n2024-03-06,50,60",
        actions="ex_date,instrument,type,ratio\n2024-03-06,A,split,2",
    )
    forge(local, local.ledger.events(CODE, march(6), kinds=["levels"])[0].number, levels={"PR": Decimal(level)})
    assert checked(local).ok == is_confirmed


def test_it_names_the_first_day_and_series_that_differ(local):
    event = publish_wrongly(local)
    report = checked(local)
    assert (report.ok, report.event, report.day, report.series) == (False, event, date(2024, 3, 6), "PR")
    assert report.fault == "PR on 2024-03-06 was published as 1030.01, and the second calculator gives 1030.00"


def test_a_level_that_was_left_out_is_a_fault(local):
    local.publish(series=("PR", "GTR"))
    forge(local, local.ledger.status(CODE).events, levels={"PR": Decimal("1050.00")})
    assert checked(local).fault == "GTR on 2024-03-08 was not published, and the second calculator gives 1050.00"


def test_a_wrong_restatement_is_a_fault(local):
    local.publish()
    local.correct(closes=closes(8, A=106))
    forge(local, number_of(local, "restatement"), levels={march(8): {"PR": Decimal("1060.01")}})
    assert checked(local).fault.endswith("as 1060.01, and the second calculator gives 1060.00")


def test_a_wrong_level_is_no_fault_once_a_correction_has_replaced_it(local):
    publish_wrongly(local)
    local.correct(closes=closes(8, A=106))
    assert checked(local).day == date(2024, 3, 6)
    proposal = local.ledger.propose_correction(CODE, recalculate=True, reason="the calculation was mended")
    local.reviewer.approve_correction(CODE, proposal.id, reason="agreed")
    report = checked(local)
    assert report.ok
    assert "Correction 2" in report.notes[0]
    assert "2024-03-06 was published as 1030.01" in report.notes[0]


@pytest.mark.parametrize(
    ("member", "old", "new", "fault"),
    [
        ("events.jsonl", b'"A":"102"', b'"A":"103"', "it does not match its hash"),
        ("events.jsonl", b'"A":"102"', b'"A":102', "its line can't be read"),
        ("seal.json", b'"events": ', b'"events": 1', "the events are not those that seal.json seals"),
        ("seal.json", b"{", b"[", "seal.json can't be read"),
        ("levels.csv", b"1030.00", b"1030.01", "the row of 2024-03-06 in levels.csv is not what the events published"),
        ("levels.csv", b"2024-03-08,1050.00\n", b"", "the row of 2024-03-08 in levels.csv"),
        ("levels.csv", b"1030.00", b"a lot", "levels.csv can't be read"),
    ],
)
def test_it_finds_what_was_changed_in_a_pack(local, member, old, new, fault):
    local.publish()
    assert fault in reference.check_pack(edited(exported(local), member, old, new)).fault


def test_it_refuses_a_topic_from_a_later_release(local, monkeypatch):
    local.publish()
    monkeypatch.delitem(VERSIONS, "tax")
    assert "from a later release" in checked(local).fault


def test_verify_adds_the_second_calculators_verdict(local, cli):
    local.publish()
    assert "The second calculator confirms 5 levels." in cli("verify", CODE, "--independent").stdout
    assert "second calculator" not in cli("verify", CODE).stdout
    assert "confirms 5 levels" in cli("verify", "--all", "--independent", "--format", "csv").stdout
    assert "confirms 5 levels" in Ledger(exported(local)).verify(CODE, independent=True).notes[-1]


def test_verify_fails_with_the_second_calculators_fault(local, cli):
    event = publish_wrongly(local)
    done = cli("verify", CODE, "--independent", "--format", "json")
    assert done.exit_code == 1
    assert json.loads(done.stdout)["faults"][-1].startswith(f"event {event}: PR on 2024-03-06 was published as")


def test_the_calculator_runs_as_one_file_where_nothing_is_installed(local, cli):
    program = local.folder / "reference.pyz"
    assert cli("reference", program).exit_code == 0

    def run(pack):
        command = [sys.executable, "-I", "-S", program, pack]
        done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=local.folder)
        return done.returncode, done.stdout + done.stderr

    event = publish_wrongly(local)
    assert run(FIXTURES / "format-1.zip")[0] == 0
    assert run(exported(local)) == (1, f"Not confirmed at event {event}: {checked(local).fault}.\n")
    assert run("absent.zip") == (2, "absent.zip: No such file or directory\n")
    assert run(program)[0] == 2
