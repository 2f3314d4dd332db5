import re
from pathlib import Path

import pytest

from ledger.intake.guideline_file import parse_guideline, read_guideline, ready_made
from ledger.review.steps import PROCEDURES
from tests.review.builders import World, ago, percents, weekdays

DOCS = Path(__file__).parents[2] / "docs/reference"
MANUAL = (DOCS / "selection-rules.md").read_text("utf-8")


def test_the_example_index_selects_and_weights_as_described():
    guideline = parse_guideline(re.search("```toml\n(.*?)```", MANUAL, re.DOTALL)[1], "example")
    world = World().listing(*"ABC", sector="Banks").listing(*"DEFG", sector="Mining").listing("H", sector="Food")
    for day in weekdays(ago(40)):
        world.closes(day, dict.fromkeys("ABCDEFGH", 10), dict.fromkeys("ABCEFGH", 100_000) | {"D": 99_999})
    world.data("dividend", A=0.9, B=0.8, C=0.7, D=0.9, E=0.6, F=0.5, G=0, H=0.4)
    world.data("shares_outstanding", A=1200, B=320, E=240, F=240).data("free_float", **dict.fromkeys("ABEF", 0.5))
    assert percents(world.review(guideline)) == {"A": 30, "B": 28, "E": 21, "F": 21}


def test_every_type_of_step_has_its_section():
    assert set(re.findall(r"### `(\w+)`", MANUAL)) == set(PROCEDURES)


@pytest.mark.parametrize("name", ready_made())
def test_every_input_field_of_a_ready_made_guideline_is_listed(name):
    listed = re.findall(r"`(\w+)`", (DOCS / "guidelines.md").read_text("utf-8"))
    assert set(read_guideline(name).selection.fields) <= set(listed)
