"""A review must verify on a machine whose floats differ in the last digits, and a forged one must not."""

import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from ledger.domain import events as ev
from ledger.domain.verdicts import BY_STOCK
from ledger.review import risk
from ledger.review.agreement import agrees, repeated
from tests.review.builders import DAY, World, ago, chosen, rules, weekdays

VOLATILITY = 'statistics.v = { type = "volatility", months = 1 }'
INVERSE = 'type = "weight", by = "1 / v"'
GUIDELINES = {
    "a tie at the cut-off": ('type = "take", by = "v", best = "lowest", count = 2', INVERSE),
    "tied ranks": ('type = "rank", score = "s", factors = [{ by = "v" }]', 'type = "weight", by = "s + 1"'),
    "weights": (INVERSE,),
}


def reviewed(steps):
    """B and C move alike, so their volatilities are equal on paper."""
    guideline, world = rules(*steps, tables=VOLATILITY), World().listing(*"ABCD", close=None)
    for n, day in enumerate(weekdays(ago(45))):
        world.closes(day, {"A": 100 + n % 2, "B": 50 + n % 2, "C": 100 + 2 * (n % 2), "D": 20 + n % 2})
    world.record(ev.IndexCreated(day=date(2024, 1, 2), guideline=guideline))
    return world, world.review(guideline)


def on_another_machine(monkeypatch, error=2e-11):
    exact = risk.volatility
    monkeypatch.setattr(risk, "volatility", lambda *given: exact(*given) * [1 - error, 1 + error, 1 - error, 1])


def as_of_1_0(made):
    fields = made.model_dump(mode="json", context=BY_STOCK, exclude={"review", "measurements"})
    return ev.SelectionMade.model_validate(fields)


@pytest.mark.parametrize("name", GUIDELINES)
def test_noise_changes_a_fresh_review_and_never_a_repeated_one(monkeypatch, name):
    world, made = reviewed(GUIDELINES[name])
    on_another_machine(monkeypatch)
    assert world.review(world.facts.guideline_on(DAY)).selection != made.selection
    assert agrees(made, world.facts, ())
    assert repeated(made, world.facts, ()).selection == made.selection


@pytest.mark.parametrize("name", GUIDELINES)
def test_a_review_of_release_1_0_agrees_if_some_noise_gives_it(monkeypatch, name):
    world, made = reviewed(GUIDELINES[name])
    on_another_machine(monkeypatch)
    assert agrees(as_of_1_0(made), world.facts, ())


@pytest.mark.parametrize("stored", [lambda made: made, as_of_1_0])
@pytest.mark.parametrize("name", GUIDELINES)
def test_more_than_noise_is_a_difference(monkeypatch, name, stored):
    world, made = reviewed(GUIDELINES[name])
    on_another_machine(monkeypatch, 1e-6)
    assert not agrees(stored(made), world.facts, ())


def test_a_forged_selection_or_measurement_fails():
    world, made = reviewed(GUIDELINES["a tie at the cut-off"])
    assert chosen(made) == "AB"
    a, b = made.selection.weights.values()

    def with_weights(**weights):
        return made.model_copy(update={"selection": made.selection.model_copy(update={"weights": weights})})

    assert not agrees(with_weights(A=a, C=b), world.facts, ())
    assert not agrees(with_weights(A=a, B=b + Decimal("1e-30")), world.facts, ())
    assert not agrees(as_of_1_0(with_weights(A=a, D=b)), world.facts, ())
    assert not agrees(made.model_copy(update={"measurements": {"v": made.measurements["v"] + "E+1"}}), world.facts, ())


def test_an_earlier_solve_with_several_threads_does_not_matter():
    """In a process of its own, as HiGHS keeps its threads."""
    script = """
import highspy
from decimal import Decimal
from ledger.review.integer_program import cheapest

earlier = highspy.Highs()
earlier.setOptionValue("output_flag", False)
earlier.setOptionValue("threads", 3)
earlier.addVar(0, 1)
earlier.run()
print(*sorted(cheapest({"A": Decimal(2), "B": Decimal(1), "C": Decimal(2)}, 2, [])))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, cwd=Path(__file__).parents[2], check=True
    )
    assert done.stdout.split() == [b"A", b"B"]
