"""The `sh` and `python` blocks of each page run as written, in the folder that `demo --quick` makes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledger.api import Ledger
from ledger.cli import main
from ledger.store import schema
from tests.shell import program_folder

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PRODUCTION = ROOT / "docs/guides/production.md"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture(scope="module")
def program():
    with program_folder() as folder:
        yield folder


@pytest.fixture
def run(quick_demo, program, tmp_path):
    folder = shutil.copytree(quick_demo, tmp_path / "demo")
    path = os.pathsep.join([program, str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "INDEX_LEDGER_ACTOR": "operator", "INDEX_LEDGER_DB": ""}
    return lambda *line: subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True, check=False)


@pages_with("sh")
def test_a_pages_commands_run_as_written(page, run):
    script = "\n".join(blocks(page, "sh"))
    script = re.sub(r"(?m)^(.*?)\s+# exits (\d)\b.*$", r"\1 && exit 9 || [ $? = \2 ]", script)
    done = run("bash", "-e", "-x", "-o", "pipefail", "-c", script)
    assert done.returncode == 0, done.stderr[-2000:]


def test_the_python_examples_run_as_written(run):
    for page in (ROOT / "README.md", ROOT / "docs/reference/python.md"):
        done = run(sys.executable, "-c", "\n".join(blocks(page, "python")))
        assert done.returncode == 0, done.stderr


def test_the_daily_job_publishes_up_to_a_hold_and_exits_with_its_status(run):
    set_up = """
        export INDEX_LEDGER_DB=production.db
        index-ledger create demo/guideline.toml
        index-ledger load DEMO demo
        index-ledger keygen seal.key
        mkdir inbox
        (echo date,CEDAR; echo 2026-01-01,8.05) > inbox/closes.csv
        trap 'ls seals to-funds' EXIT
    """
    done = run("bash", "-c", set_up + blocks(PRODUCTION, "bash")[0])
    assert done.returncode == 1, done.stderr
    assert "DEMO_2025-12-31_close.csv" in done.stdout
    assert re.search(r"DEMO-\d{8}T\d{6}Z.json", done.stdout)


def test_the_grants_name_every_table():
    (grants,) = blocks(PRODUCTION, "sql")
    assert set(schema.metadata.tables) <= set(re.findall(r"\w+", grants))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_reference_has_every_command_and_every_method():
    reference = (ROOT / "docs/reference/python.md").read_text("utf-8")
    assert [name for name in main.commands if f"`{name}" not in reference] == []
    assert [name for name in dir(Ledger) if not name.startswith("_") and f"`{name}" not in reference] == []
