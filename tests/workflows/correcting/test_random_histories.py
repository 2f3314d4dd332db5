"""Properties of whole ledgers, over random histories."""

import tempfile
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.api import InputError, RefusedError
from ledger.store.caches import Caches
from ledger.workflows.as_known import FACT_KINDS, AsKnown
from projections.facts.in_force import Facts
from tests.builders import CODE, Desk
from tests.workflows import histories
from tests.workflows.histories import DAYS, FIXED, START, STOCKS, tables
from tests.workflows.stories import amend, assert_sound, head

SERIES = ("PR", "NTR", "AR")
SYNTHETIC = "the prices are random"

SCHEDULE = '[schedule]\nrebalance_day = "{}"\nselection_day = "{} business days before rebalance"\n'
BEST = """
[selection.fields]
score = "number"
[[selection.steps]]
type = "take"
name = "Best"
by = "score * close"
count = 3
[[selection.steps]]
type = "weight"
name = "By price"
by = "close"
"""

seeds = st.integers(0, 2**32)


@contextmanager
def new_desk(rules, formula):
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(":memory:", Path(folder))
        with desk.ledger:
            desk.create(rules, formula=formula, start=START, series=SERIES)
            desk.load(**FIXED)
            yield desk


def answers(desk, point):
    ask = desk.ledger
    levels = ask.levels(CODE, as_known=point)
    return levels, ask.replay(CODE, as_known=point), ask.composition(CODE, day=levels[-1][0], as_known=point)


def publish(desk, facts, days):
    desk.load(**tables({key: rows for key, rows in facts.items() if key[1] in days}))
    return desk.ledger.run(CODE, accept=SYNTHETIC)


def a_correction(random, desk, facts, days):
    """Changes `facts`, and returns the arguments that say so."""
    voidable = [key for key in facts if key[0] in ("closes", "actions") and key[1] in days[1:] and key[2] != "C"]
    if voidable and random.random() < 0.3:
        kind, day, subject = key = random.choice(voidable)
        del facts[key]
        recorded = desk.ledger.events(CODE, day, day, kinds=[kind.replace("actions", "action")], instrument=subject[0])
        words = subject[2:].replace("_", " ") + " of " + subject[0] if kind == "actions" else subject
        return {"void": f"{[each for each in recorded if each.summary.startswith(words)][-1].number}:{subject}"}
    right = dict(histories.error(random, days) for _ in range(random.randint(1, 3)))
    facts |= right
    return desk.files(**tables(right))


@given(seeds)
@settings(max_examples=20)
def test_a_restated_ledger_equals_one_that_was_right_from_the_start(seed):
    random = Random(seed)
    rules, formula = histories.rules(random), random.choice(["standard", "divisor"])
    facts = histories.market(random) | dict(
        histories.selection(random, day) for day in [START, *random.sample(DAYS, 3)]
    )
    with new_desk(rules, formula) as desk, new_desk(rules, formula) as flawless:
        remembered, first_published = {}, []
        for days in histories.stretches(random, 4):
            publish(desk, facts, days)
            first_published += desk.ledger.levels(CODE, days[0])
            for _ in range(random.randint(0, 2)):
                remembered[head(desk)] = answers(desk, None)
                inputs = a_correction(random, desk, facts, DAYS[: DAYS.index(days[-1]) + 1])
                try:
                    proposal = desk.ledger.propose_correction(CODE, reason="wrong", **inputs)
                except RefusedError:  # it is what was there already
                    continue
                desk.reviewer.approve_correction(CODE, proposal.id, reason="confirmed", treatment="restate")
        publish(flawless, facts, DAYS)

        assert answers(desk, None) == answers(flawless, None)
        assert {point: answers(desk, point) for point in remembered} == remembered
        assert list(desk.ledger.levels(CODE, first_published=True)) == first_published
        assert_sound(desk)


def some_rules(random):
    schedule = SCHEDULE.format(random.choice(["1st friday", "2nd tuesday", "last wednesday"]), random.randint(0, 5))
    return histories.rules(random) + schedule + BEST


def do_anything(random, desk, formula, past, coming):
    """One thing that an operator or the committee might do. It may well be refused."""
    ledger, day, why = desk.ledger, random.choice(coming), {"reason": "it seemed right"}
    fact = dict([random.choice([histories.error(random, past), histories.score(random, random.choice(past), "D")])])
    match random.randrange(10):
        case 0:
            amend(desk, some_rules(random), day, formula=formula, start=START, series=SERIES)
        case 1:
            ledger.suspend(CODE, day, **why)
            ledger.resume(CODE, day + timedelta(random.randint(0, 6)), **why)
        case 2:
            ledger.substitute(CODE, random.choice("DE"), day, successor=random.choice([None, "A"]), **why)
        case 3:
            option = random.choice(["omit", "postpone", "postpone", "last-delivered"])
            for each in coming:
                later = each + timedelta(7) if option == "postpone" else None
                with suppress(InputError):
                    ledger.decide_late_data(CODE, each, option, postpone_to=later, **why)
                    break
        case 4:
            desk.load(**tables(dict([histories.selection(random, random.choice([past[-1], day]))])))
        case 5:
            status = random.choice(["closed", "closed", "open"])
            holiday = f"date,calendar,status\n{random.choice([day, *past[1:]])},weekdays,{status}"
            load_or_correct(random, desk, desk.files(calendar=holiday))
        case 6:
            later = ledger.events(CODE, START + timedelta(1), kinds=["action", "selection", "review", "calendar"])
            with suppress(InputError):
                load_or_correct(random, desk, {"void": random.choice(later).number if later else 1})
        case _:
            load_or_correct(random, desk, desk.files(**tables(fact)))


def load_or_correct(random, desk, inputs):
    try:
        desk.ledger.load(CODE, **inputs)
    except RefusedError:
        proposal = desk.ledger.propose_correction(CODE, reason="wrong", **inputs)
        choices = {"treatment": random.choice(["restate", "forward", "rebalance"]), "reselect": random.random() < 0.5}
        desk.reviewer.approve_correction(CODE, proposal.id, reason="confirmed", **choices)


@given(seeds)
@settings(max_examples=15)
def test_an_honest_history_of_any_kind_verifies(seed):
    random = Random(seed)
    formula = random.choice(["standard", "divisor"])
    facts = histories.market(random) | dict(histories.score(random, START, name) for name in STOCKS)
    with new_desk(some_rules(random), formula) as desk:
        remembered = {}
        for days in histories.stretches(random, 5):
            through = publish(desk, facts, days).published_through
            remembered[head(desk)] = answers(desk, None)
            coming = [through + timedelta(at) for at in range(1, 12)]
            for _ in range(3):
                with suppress(RefusedError):
                    do_anything(random, desk, formula, [day for day in DAYS if day <= through], coming)
        assert_sound(desk)
        assert {point: answers(desk, point) for point in remembered} == remembered
        assert desk.ledger.changelog(CODE)
        assert len(desk.ledger.events(CODE)) == head(desk)
        desk.ledger.announcements(CODE)
        desk.ledger.diff(CODE, 1)


def daily_history(seed):
    random = Random(seed)
    formula = random.choice(["standard", "divisor"])
    facts = histories.market(random) | dict(histories.score(random, START, name) for name in STOCKS)
    with new_desk(some_rules(random), formula) as desk:
        for days in histories.stretches(random, len(DAYS) // 2):
            through = publish(desk, facts, days).published_through
            coming = [through + timedelta(at) for at in range(1, 12)]
            if through > START:
                with suppress(RefusedError):
                    do_anything(random, desk, formula, [day for day in DAYS if day <= through], coming)
        return [(each.day, each.kind, each.summary) for each in desk.ledger.events(CODE)]


@pytest.mark.parametrize("seed", range(3))
def test_resuming_from_checkpoints_records_what_reading_every_event_would(seed):
    with (
        patch.object(Caches, "checkpoint", return_value=None),
        patch.object(AsKnown, "facts_between", lambda known, *_: Facts.of(known.read(*FACT_KINDS))),
    ):
        from_every_event = daily_history(seed)
    assert daily_history(seed) == from_every_event
