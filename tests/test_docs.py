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

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    main(["demo", str(folder), "--quick"], standalone_mode=False)
    return folder


@pytest.fixture
def run(demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "demo")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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
