import inspect
from importlib.resources import files
from typing import get_args

import pytest

from ledger.domain.guideline import Guideline, OfficialNames
from ledger.domain.values import Settings
from ledger.intake.guideline_file import parse_guideline, read_guideline
from projections.reports.plain_rules import plain_rules
from projections.reports.plain_rules.words import expression

# What no shipped guideline has. A new kind of step or statistic needs an example here, unless one is shipped.
RARE = """
code = "RARE"
name = "Rare rules"
currency = "EUR"
start_date = 2024-01-02
start_level = 100
formula = "divisor"
start_divisor = 500
cash_pocket = true
calendar = ["XPAR", "XLON"]
rebalance = { fee = 0.0005 }
series.PR = { return = "price" }
series.AR = { underlying = "PR", points = 50 }
schedule = { months = [6], selection_day = "last business day of previous month", rebalance_day = "3rd friday" }
correction.window_days = 5
correction.materiality_bp = 2.5
correction.rules = [{ kinds = ["fx"], within_months = 3, members_change = true, treatment = "committee", quorum = 3 }]
[selection]
fields.listed = "flag"
steps = [
    { type = "list", name = "Parent", field = "listed", index = "PARENT" },
    { type = "weight", name = "Weights", by = "close" },
    { type = "floor", name = "Floor", at = 0.005 },
]
"""

# Shown as the factsheet's key facts, and not among its rules.
KEY_FACTS = {"Guideline.code", "Guideline.name", *(f"OfficialNames.{key}" for key in OfficialNames.model_fields)}


def shipped(folder=None):
    for entry in (folder or files("ledger") / "guidelines").iterdir():
        if entry.is_dir():
            yield from shipped(entry)
        elif entry.name.endswith(".toml"):
            yield parse_guideline(entry.read_text("utf-8"), entry.name)


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
        for each in annotation.model_fields.values():
            yield from tables_in(each.annotation)
    for each in get_args(annotation):
        yield from tables_in(each)


def key_of(table, name):
    """A key goes by the table that declares it, which other tables may extend."""
    owner = next((each for each in table.__mro__ if name in inspect.get_annotations(each)), table)
    return f"{owner.__name__}.{name}"


def said(guideline):
    return {
        each.title: " ".join([each.text, *(f"{name}: {text}" for name, text in each.items)])
        for each in plain_rules(guideline)
    }


def test_every_key_and_every_step_has_words(monkeypatch):
    """If this fails, give the key words in projections/reports/plain_rules."""
    guidelines, read = [*shipped(), parse_guideline(RARE, "rare")], set()
    keys = {key_of(table, key) for table in tables_in(Guideline) for key in table.model_fields if key != "type"}

    def noting(table, name):
        read.add(key_of(type(table), name))
        return object.__getattribute__(table, name)

    monkeypatch.setattr(Settings, "__getattribute__", noting, raising=False)
    for each in guidelines:
        plain_rules(each)
    monkeypatch.undo()
    assert sorted(keys - read - KEY_FACTS) == []


def test_a_guideline_reads_as_its_rulebook_does():
    rules = said(read_guideline("france-40-equal-weight"))
    assert rules["Reviews"].startswith(
        "In February, May, August and November, the index selects 14 business days before the rebalance, "
        "and rebalances on the 1st Wednesday."
    )
    assert "equal steps over 5 trading days" in rules["Reviews"]
    assert "whose average value traded is at least 10 million" in rules["Selection and weights"]
    assert "Keeps the 40 stocks with the highest free float value" in rules["Selection and weights"]
    assert "GTR-AR: Gross total return less 5% a year" in rules["Series"]


def test_the_guidelines_own_thresholds_are_given():
    rules = said(parse_guideline(RARE.replace("[selection]", "checks.unit_jump = 20\n[selection]"), "rare"))
    assert "20-fold" in rules["What holds publication"]
    assert (
        "For an error in fx, found within 3 months, that changes the members, the committee chooses the treatment by 3"
    ) in rules["Corrections"]
    assert "2.5 basis points" in rules["Corrections"]
    assert "a fee of 0.05%" in rules["Reviews"].lower()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("coal_revenue > 0.05 and not (a or b)", "coal revenue above 5% and not (a or b)"),
        ("a / (b * c) >= 2.5e9", "a / (b \N{MULTIPLICATION SIGN} c) at least 2.5 billion"),
        ("country not in ['FR', 'DE', 'IT']", "country is not FR, DE or IT"),
        ("(a if b else c) + min(d, 1)", "(a if b, else c) + (the lesser of d and 1)"),
    ],
)
def test_an_expression_keeps_its_meaning_in_words(text, words):
    assert expression(text, {"coal_revenue"}) == words
