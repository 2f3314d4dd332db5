"""What a command imports, seen in a new process."""

import subprocess
import sys

import pytest

from ledger import api

_RUN_AND_LIST_MODULES = """
import sys
from ledger.cli import main
main(sys.argv[1:], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize("query", ["levels", "composition", "explain", "events"])
def test_a_query_imports_nothing_that_only_other_commands_need(local, query):
    local.publish()
    command = [sys.executable, "-c", _RUN_AND_LIST_MODULES, "--db", local.ledger.name, query, "T"]
    imported = set(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr.split())
    assert "ledger.api" in imported
    libraries = {"cryptography", "eventsourcing", "pandas", "polars"}
    assert not imported & {*libraries, "ledger.review.review", "ledger.workflows.operating.load", "projections.checks"}


def test_the_public_names_are_all_there_and_no_others():
    assert [getattr(api, name).__name__ for name in api.__all__] == api.__all__
    assert set(api.__all__) <= set(dir(api))
    assert not hasattr(api, "Verifcation")


def test_a_program_has_every_workflow_before_it_can_freeze_the_clock():
    script = "import sys; from ledger.api import Ledger; assert 'ledger.workflows.auditing.log' in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
