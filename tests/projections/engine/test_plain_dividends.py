"""The fast path for a night of plain dividends gives the treatment's result to the last digit."""

from decimal import Decimal
from random import Random

import pytest

from ledger.domain import events as ev
from ledger.domain.actions import Dividend
from ledger.domain.instruments import Instrument
from projections.engine import calculation
from projections.engine.calculation import Calculation
from tests.projections.stories import DAYS, facts_of, guideline, selected

NAMES = list("ABCDEFGH")


def market(random, **rules):
    """G is a future component and H none, and any stock may miss a close."""

    def figure(low, high):
        return Decimal(f"{random.uniform(low, high):.4f}")

    instruments = [Instrument(id=name, currency=random.choice(["EUR", "USD"]), country="FR") for name in NAMES]
    closes = {
        day: {name: figure(90, 110) for name in NAMES if day == DAYS[0] or random.random() < 0.95} for day in DAYS
    }
    events = [
        ev.TaxRateRecorded(day=DAYS[0], country="FR", rate="0.26375"),
        selected(DAYS[0], DAYS[0], weights={name: figure(1, 9) for name in NAMES[:6]}, free_floats={"A": "0.37"}),
        selected(DAYS[1], DAYS[-1], weights=dict.fromkeys(NAMES[:7], 1)),
        *(ev.FxRatesRecorded(day=day, rates={"EUR/USD": figure(1, 1.2)}) for day in DAYS),
        *(
            ev.ActionRecorded(
                day=day, action=Dividend(ex_date=day, instrument=name, type="dividend", amount=figure(0, 3))
            )
            for day in DAYS[1:]
            for name in random.sample(NAMES, 3)
        ),
    ]
    return facts_of(guideline(**rules), instruments, closes, events)


def course(facts):
    """The expected prices at each open, and the whole state at each close."""
    running, seen = Calculation(facts), []
    for day in running.plan_days(DAYS[-1]):
        if day > DAYS[0]:
            night = running.open(day)
            seen.append(([running.expected_price(name).value for name in NAMES[: 6 + (day > DAYS[1])]], night.applied))
        running.close(day)
        seen.append([(each.level, each.divisor, dict(each.shares)) for each in running.state.baskets.values()])
    return seen, Calculation(facts).levels(DAYS[-1])


@pytest.mark.parametrize("formula", ["standard", "divisor", "price-weighted"])
@pytest.mark.parametrize("rounding", [{"level": 20, "divisor": 20}, {"level": 20, "shares": 6}])
def test_every_figure_is_that_of_the_treatment(monkeypatch, formula, rounding):
    facts, taken, fast = market(Random(7), formula=formula, rounding=rounding), [], calculation.pay_plain_dividends
    monkeypatch.setattr(calculation, "pay_plain_dividends", lambda *a: taken.append(fast(*a)) or taken[-1])
    with_fast_path = course(facts)
    monkeypatch.setattr(calculation, "pay_plain_dividends", lambda *a: None)
    assert with_fast_path == course(facts)
    assert 0 < 2 * taken.count(None) < len(taken)
