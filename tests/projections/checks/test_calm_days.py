"""The sieve for calm days hides nothing from the checks."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from random import Random

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Dividend, Split
from ledger.domain.instruments import Instrument
from ledger.workflows.daily_loop import close_days
from projections import checks
from projections.checks.watchlist import Watchlist
from projections.engine.calculation import Calculation
from tests.projections.stories import DAYS, facts_of, guideline, selected

NAMES = list("ABCDEFGHIJKL")
MEMBERS = NAMES[:10]


def figure(number):
    return Decimal(f"{number:.4f}")


def spoilt_closes(random):
    """Stocks jump by about the limits, repeat their closes alone or together, and miss a few days."""
    prices, closes = dict.fromkeys(NAMES, 100.0), {}
    for day in DAYS:
        standing = random.choice([()] * 8 + [NAMES, NAMES[:4], random.sample(NAMES, 1), random.sample(NAMES, 3)])
        prices |= {name: prices[name] * random.uniform(0.98, 1.02) for name in NAMES if name not in standing}
        if random.random() < 0.15:
            prices[random.choice(NAMES)] *= random.choice([0.01, 0.5, 0.8, 0.94, 0.95, 1.04, 1.05, 1.06, 1.3])
        closes[day] = {name: figure(price + 1) for name, price in prices.items()}
    halted, since = random.choice(NAMES), random.randrange(1, 4 * len(DAYS))
    for day in DAYS[since : since + 4]:
        del closes[day][halted]
    if random.random() < 0.2:
        closes[DAYS[4] + timedelta(1)] = {name: close + 1 for name, close in closes[DAYS[4]].items()}
    return closes


def dividends(random, closes):
    for day, name in ((day, name) for day in DAYS[1:] for name in NAMES if random.random() < 0.04):
        part = Decimal(random.choice(["0.01"] * 8 + ["0.0001", "0.0011", "0.029", "0.031", "0.09", "0.3"]))
        terms = random.choice([{}] * 8 + [{"announced": day + timedelta(1)}, {"currency": "USD"}])
        amount = figure(closes[day].get(name, 1) * part)
        for ex_date in [day, day + timedelta(1)][: 1 + (random.random() < 0.2)]:
            yield Dividend(ex_date=ex_date, instrument=name, type="dividend", amount=amount, **terms)


def spoilt_market(random):
    closes, exchanges = spoilt_closes(random), ["XPAR"] * 4 + ["XETR"] * 4 + [None] * 4
    instruments = [
        Instrument(id=name, currency=random.choice(["EUR", "USD"]), country="FR", exchange=exchange)
        for name, exchange in zip(NAMES, exchanges, strict=True)
    ]
    actions = [
        *dividends(random, closes),
        Split(ex_date=random.choice(DAYS[1:]), instrument="L", type="split", ratio=2),
    ]
    quoted = [day for day in DAYS if day == DAYS[0] or random.random() < 0.95]
    events = [
        ev.TaxRateRecorded(day=DAYS[0], country="FR", rate="0.25"),
        ev.CalendarRecorded(day=DAYS[0], last_day=DAYS[-1], calendar="XPAR", closed=[random.choice(DAYS[1:])]),
        selected(DAYS[0], DAYS[0], weights=dict.fromkeys(MEMBERS, 1)),
        selected(DAYS[6], random.choice(DAYS[6:10]), weights=dict.fromkeys(NAMES[2:], 1)),
        ev.SecondClosesRecorded(day=random.choice(DAYS), name="other", closes=columns.from_texts({3: "7"})),
        *(ev.FxRatesRecorded(day=day, rates={"EUR/USD": random.choice(["1.2"] * 30 + ["1.5"])}) for day in quoted),
        *(ev.ActionRecorded(day=each.ex_date, action=each) for each in actions),
    ]
    limits = {"stale_days": 1, "large_move": random.choice(["0.025", "0.05", "0.25"])}
    facts = facts_of(guideline(checks=limits), instruments, closes, events)
    for day, event in facts.closes.items():
        volumes = {facts.positions[name]: random.choice(["0", "500", "500"]) for name in closes[day]}
        facts.closes[day] = event.model_copy(update={"volumes": columns.from_texts(volumes)})
    return facts


def days_of(facts):
    calculation, watchlist = Calculation(facts, record=True), Watchlist()

    def inspector(_, day):
        if day == DAYS[0]:
            return ()
        calculation.open(day, noted=False)
        return checks.inspect(calculation, day, watchlist)

    days = close_days(calculation, DAYS[-1], inspector=inspector)
    return list(days), calculation.save()


def test_findings_levels_and_state_are_the_same_without_the_sieve(monkeypatch):
    markets, verdicts, is_calm = [spoilt_market(Random(seed)) for seed in range(60)], [], checks.is_calm
    monkeypatch.setattr(checks, "is_calm", lambda *given: verdicts.append(is_calm(*given)) or verdicts[-1])
    sieved = list(map(days_of, markets))
    monkeypatch.setattr(checks, "is_calm", lambda *_: False)
    assert sieved == list(map(days_of, markets))
    found = Counter(each.check for days, _ in sieved for day in days for kind in day.findings for each in kind)
    assert sum(verdicts) > len(verdicts) / 5
    assert {"large move", "repeated day", "repeated dividend", "small dividend", "stale price"} <= found.keys()
