"""Reviews and their guidelines, as release 1.0 stored them and as they are stored now."""

import gzip
from pathlib import Path

import pytest
from pydantic import ValidationError

from ledger.api import Ledger
from ledger.domain import events as ev
from ledger.domain.verdicts import BY_STOCK, Verdict
from ledger.intake.guideline_file import read_guideline
from tests.builders import CODE
from tests.review.builders import World, rules
from tests.workflows.stories import by_rule, number_of

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.db.gz"


def test_a_stored_guideline_keeps_its_readings(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress(FIXTURE.read_bytes()))
    with Ledger(tmp_path / "old.db") as ledger:
        stored = ledger.event("ECOFI", 1).content["guideline"]["selection"]["statistics"]
    shipped = read_guideline("ecofi-sri-europe").selection.statistics
    assert (stored["earnings_variability"]["years_by"], shipped["earnings_variability"].years_by) == (
        "anniversary",
        "report",
    )
    assert (stored["extreme_risk"]["skewness_of"], shipped["extreme_risk"].skewness_of) == ("returns", "losses")


def test_an_event_shows_its_verdicts_by_stock(local):
    by_rule(local)
    local.ledger.run(CODE)
    assert local.ledger.event(CODE, number_of(local, "review")).content["verdicts"]["B"] == [
        {"step": "Best two", "kept": False, "figure": "1", "why": "number 3 of 3 by score; 2 kept"}
    ]


@pytest.fixture
def made():
    world = World().data("trade", A="two\nlines", B="y", C="unavailable")
    return world.review(rules('type = "screen", keep_if = "trade == \'y\'"', tables='fields.trade = "text"'))


@pytest.mark.parametrize("context", [None, BY_STOCK])
def test_verdicts_come_back_from_either_form(made, context):
    assert ev.SelectionMade.model_validate(made.model_dump(mode="json", context=context)).verdicts == {
        "A": (Verdict("1", False, "two lines", "fails trade == 'y'"),),
        "B": (Verdict("1", True, None, "passed"), Verdict("2", True, "1", "weighted equally among 1")),
        "C": (Verdict("1", False, None, "trade is unavailable"),),
    }


def test_verdicts_that_do_not_fit_their_candidates_are_refused(made):
    stored = made.model_dump(mode="json")
    stored["verdicts"][0].pop()
    with pytest.raises(ValidationError, match="don't fit"):
        ev.SelectionMade.model_validate(stored)
