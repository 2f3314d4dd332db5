from datetime import date
from decimal import Decimal

import exchange_calendars
import pandas as pd
import pytest

from ledger.domain import events as ev
from ledger.intake.guideline_file import read_guideline
from ledger.review.review import carry_out
from ledger.synthetic.european_market import GUIDELINES, START_DATE, write_european_market
from projections.facts.in_force import Facts
from tests.review.builders import on


def test_the_same_seed_gives_the_same_files(tmp_path):
    def written(name):
        write_european_market(tmp_path / name, stocks=300, seed=5)
        return [path.read_bytes() for path in sorted((tmp_path / name).rglob("*.*"))]

    assert written("first") == written("second")


def test_closes_fall_on_the_exchanges_sessions_and_move_little_without_an_action(folder):
    closes = pd.read_csv(folder / "market/closes.csv", parse_dates=["date"])
    actions = pd.read_csv(folder / "market/actions.csv", parse_dates=["ex_date"])
    exchanges = pd.read_csv(folder / "market/instruments.csv", index_col="instrument")["exchange"]
    for mic, days in closes.groupby(closes["instrument"].map(exchanges))["date"]:
        assert set(days) == set(exchange_calendars.get_calendar(mic, start="2021-12-01", end="2025-12-30").sessions)
    jumps = closes[closes.groupby("instrument")["close"].pct_change().abs() > 0.2]
    explained = actions.set_index(["ex_date", "instrument"]).index
    assert jumps.set_index(["date", "instrument"]).index.isin(explained).all()
    assert set(actions["type"]) == {"dividend", "split", "rights_issue", "merger", "spin_off", "insolvency"}


@pytest.mark.parametrize(("name", "count"), list(zip(GUIDELINES, (9, 9, 9, 25), strict=True)))
def test_every_step_that_selects_drops_some_stock(index, name, count):
    guideline, _, reviews = index(name)
    dropping = {verdicts[-1].step for made in reviews for verdicts in made.verdicts.values() if not verdicts[-1].kept}
    assert len(reviews) == count
    assert {
        step.name for step in guideline.selection.steps if step.type not in ("rank", "weight", "floor", "tilt")
    } <= dropping
    for made in reviews:
        assert {stock for stock, verdicts in made.verdicts.items() if verdicts[-1].kept} == set(made.selection.weights)


def test_candriams_floor_caps_and_minimum_bind(index):
    reviews = index("candriam-europe")[2]
    weights = {weight for made in reviews for weight in made.selection.weights.values()}
    reasons = {each.why for made in reviews for verdicts in made.verdicts.values() for each in verdicts}
    assert {Decimal("0.09"), Decimal("0.045")} <= weights
    assert "under the minimum of 0.025%" in reasons
    assert any(why.endswith("to the floor") for why in reasons)


def test_ecofis_liquidity_region_sector_and_turnover_limits_bind(index):
    reviews = index("ecofi-sri-europe")[2]
    notes = " ".join(note for made in reviews for note in made.notes)
    assert {len(made.selection.weights) for made in reviews} == {33}
    for sign in ("is relaxed", "allowed in region", "sector Consumer Staples (9)", "turnover (2)", "(A)"):
        assert sign in notes


@pytest.mark.parametrize("name", GUIDELINES)
def test_neither_later_data_nor_the_order_of_loading_changes_a_review(index, name):
    guideline, facts, reviews = index(name)
    day, members = date(2024, 6, 20), reviews[1].selection.weights

    def until_then(table):
        return {key: table[key] for key in reversed(list(table)) if (key if isinstance(key, date) else key[0]) <= day}

    then = Facts(
        calendar_events=facts.calendar_events,
        instruments=dict(reversed(facts.instruments.items())),
        positions=facts.positions,
        taxes=facts.taxes,
        **{part: until_then(getattr(facts, part)) for part in ("closes", "fx", "review_data")},
    )
    for action, number in until_then(facts.actions).values():
        then.actions.put(action, number)
    later = facts.changed_by([ev.TaxRateRecorded(day=date(2024, 6, 21), country="FR", rate=1)])
    assert carry_out(guideline, then, on(day), members) == carry_out(guideline, later, on(day), members)


def test_the_guidelines_differ_from_the_ready_made_ones_only_in_their_dates(folder):
    for name in GUIDELINES:
        moved, ready = read_guideline(folder / name / "guideline.toml"), read_guideline(name)
        assert (moved.start_date, moved.selection, moved.schedule) == (START_DATE, ready.selection, ready.schedule)
