import json

import pytest

from ledger.domain.errors import InputError
from ledger.domain.guideline import Guideline
from ledger.intake.guideline_file import read_guideline, ready_made
from tests.review.builders import EQUAL, World, rules

FIELDS = 'fields = { size = "number", listed = "flag" }\n'


@pytest.mark.parametrize("name", ready_made())
def test_a_ready_made_guideline_survives_json_without_floats(name):
    guideline = read_guideline(name)
    text = guideline.model_dump_json(exclude_none=True)
    assert Guideline.model_validate(json.loads(text, parse_float=pytest.fail)) == guideline


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        ('type = "scren"', "did you mean 'screen'"),
        ('type = "take", by = "size", cuont = 3', "did you mean 'count'"),
        ('type = "take", by = "siez", count = 3', "unknown figure 'siez'; did you mean 'size'"),
        ('type = "take", by = "size"', "exactly one of count, fraction and coverage"),
        ('type = "take", by = "country", count = 3', "gives a text, and a number is needed"),
        ('type = "screen", keep_if = "size"', "gives a number, and a flag is needed"),
        ('type = "screen", keep_if = "country > 3"', "needs a number where it has a text"),
        ('type = "screen", keep_if = "size = 3"', "compare with =="),
        ('type = "screen", keep_if = "1 < size < 3"', "not allowed"),
        ('type = "screen", keep_if = "size.real > 1"', "not allowed"),
        ('type = "screen", keep_if = "size ** 9 > 1"', "not allowed"),
        ('type = "screen", keep_if = "open(size)"', "unknown function 'open'"),
        ('type = "screen", keep_if = "listed == True"', "true or false"),
        ('type = "cap", at = 0.1', "comes after the weight step"),
        ('type = "list", field = "listed", skip_to = "9"', "skip_to"),
        ('type = "optimise", by = "size", count = 3, give_up = ["sector"]', "there is no limit 'sector'"),
        ('type = "rank", score = "best", factors = [{ by = "best" }]', "used before the step that gives it"),
        ('type = "rank", score = "size", factors = [{ by = "1" }]', "already a figure named 'size'"),
    ],
)
def test_a_mistake_in_a_step_is_found_when_the_guideline_is_read(step, complaint):
    with pytest.raises(InputError, match=complaint):
        rules(step, tables=FIELDS)


def test_formulas_may_not_define_each_other():
    with pytest.raises(InputError, match="defined by itself"):
        rules(EQUAL, tables='formulas = { a = "b + 1", b = "2 * a" }')


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * size - 6 / 4", 7.5),
        ("-size + abs(-1_000) + max(1, 2, size) + min(size, 1e1)", 1004),
        ("1 if 0.1 + 0.2 == 0.3 else 0", 1),
        ("1 if country in ['DE', 'FR'] and not size > 4 else 0", 1),
        ("1 if instrument not in ['A'] or member else 0", 0),
    ],
)
def test_expressions_are_decimal_arithmetic_and_plain_logic(expression, value):
    assert World().data("size", A=4).figures(expression, FIELDS) == {"A": value}
