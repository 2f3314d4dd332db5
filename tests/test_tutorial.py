"""The commands of each `console` block print what the page says. There, `...` stands for any text, as in a doctest."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from ledger.api import Ledger
from ledger.cli import main

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs/tutorial.md"


def transcript(page):
    """Each command's words, and the output under it."""
    for block in re.findall(r"(?ms)^```console\n(.*?)^```", page.read_text("utf-8")):
        for step in re.split(r"(?m)^\$ ", block.replace("\\\n", ""))[1:]:
            line, _, printed = step.partition("\n")
            status = re.search(r"# exits (\d)$", line)
            yield shlex.split(line, comments=True), int(status[1]) if status else 0, printed


def carry_out(program, *words):
    """The exit status, and all that a terminal shows."""
    if program == "cd":
        os.chdir(*words)
        return 0, ""
    if program == "head":
        count, file = words
        return 0, "".join(Path(file).read_text("utf-8").splitlines(keepends=True)[: -int(count)])
    if program == "python":
        done = subprocess.run([sys.executable, "-I", "-S", *words], capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr
    assert program == "index-ledger"
    environment = {"INDEX_LEDGER_DB": None, "INDEX_LEDGER_ACTOR": "operator", "COLUMNS": "120"}
    result = CliRunner().invoke(main, words, env=environment, catch_exceptions=False)
    return result.exit_code, result.output


@pytest.mark.parametrize("page", [TUTORIAL, ROOT / "README.md"], ids=lambda page: page.name)
def test_each_command_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = list(transcript(page))
    assert steps
    for words, status, shown in steps:
        ended, printed = carry_out(*words)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, printed, flags), f"{shlex.join(words)}\n{printed}"
        assert ended == status, shlex.join(words)


def test_the_tutorial_shows_the_guideline_that_is_written(tmp_path):
    assert tmp_path / "calm5.toml" in Ledger.tutorial_files(tmp_path)
    (shown,) = re.findall(r"(?ms)^```toml\n(.*?)^```", TUTORIAL.read_text("utf-8"))
    assert shown == (tmp_path / "calm5.toml").read_text("utf-8")
