"""Random markets, as events. Every corporate action is on fair terms, and any stock may be halted on any day."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import TERMS_BY_TYPE
from ledger.domain.arithmetic import trimmed
from ledger.domain.guideline import Guideline
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from projections.facts.in_force import Facts

DAYS = [date(2024, 3, 4) + timedelta(n) for n in range(18) if n % 7 < 5]
ANCHORS = ["A", "B"]  # never leave, so that the index is never empty
RATES = {"EUR": Decimal(1), "USD": Decimal("0.8"), "GBX": Decimal("0.0125")}
SERIES = {
    "GTR": {"return": "gross"},
    "NTR": {"return": "net"},
    "PR": {"return": "price"},
    "AR": {"underlying": "NTR", "rate": "0.05"},
}


def guideline(**rules):
    known = {"code": "T", "name": "Test", "currency": "EUR", "start_date": DAYS[0], "start_level": 1000}
    return Guideline.model_validate(known | {"formula": "standard", "series": SERIES} | rules)


def facts_of(rules, instruments, closes, events):
    """`closes` are by day and instrument."""
    facts = Facts()
    facts.apply(ev.IndexCreated(day=rules.start_date, guideline=rules), 1)
    facts.apply(ev.InstrumentsRecorded(day=rules.start_date, instruments=instruments), 2)
    for day, prices in closes.items():
        column = columns.from_decimals({facts.positions[name]: price for name, price in prices.items()})
        facts.apply(ev.ClosesRecorded(day=day, closes=column), 3)
    for event in events:
        facts.apply(event, 4)
    return facts


def selected(day, rebalance_date, **targets):
    return ev.SelectionRecorded(
        day=day, selection=Selection(selection_date=day, rebalance_date=rebalance_date, **targets)
    )


@dataclass(repr=False)
class Story:
    """If `calm`, prices move by corporate actions alone and nothing costs anything. `rounds` rounds shares too."""

    random: Random
    calm: bool = False
    rounds: bool = False
    instruments: dict = field(default_factory=dict)
    prices: dict = field(default_factory=dict)  # the true ones, of the stocks still on the market
    closes: dict = field(default_factory=dict)
    events: list = field(default_factory=list)

    def __post_init__(self):
        random = self.random
        self.rules = self._rules()
        for name in "ABCDEFGH":
            self._list(name, self._part(20, 200))
        self.events.append(ev.TaxRateRecorded(day=DAYS[0], country="FR", rate="0.25"))
        closed = tuple(random.sample(DAYS, 5))
        self.events.append(ev.CalendarRecorded(day=DAYS[0], last_day=DAYS[-1], calendar="CONNECT", closed=closed))
        since = random.randrange(1, 2 * len(DAYS))
        self.suspended = DAYS[since : since + 3] if since + 3 < len(DAYS) else []
        for at, day in enumerate(DAYS):
            if at:
                self._act(day)
            self._trade(day)
            if at % 5 == 0:
                self._select(day, DAYS[min(at + random.randrange(4), len(DAYS) - 1)] if at else day)

    def facts(self, shuffled_by=None):
        instruments, events = list(self.instruments.values()), list(self.events)
        if shuffled_by:
            shuffled_by.shuffle(instruments)
            events = [_shuffled(each, shuffled_by) for each in shuffled_by.sample(events, len(events))]
        if self.suspended:
            resumed = DAYS[DAYS.index(self.suspended[-1]) + 1]
            events.append(ev.CalculationSuspended(day=self.suspended[0], reason="disrupted"))
            events.append(ev.CalculationResumed(day=resumed, reason="back"))
        return facts_of(self.rules, instruments, self.closes, events)

    def _rules(self):
        choice = self.random.choice
        rebalance = choice([{}, {"method": "share-fixing"}, {"method": "multiday", "days": 3}])
        return guideline(
            formula=choice(["standard", "divisor"]),
            cash_pocket=choice([False, False, True]),
            extraordinary_events=choice(["remove", "remove", "hold"]),
            rebalance=rebalance | {"fee": 0 if self.calm else choice([0, "0.002"])},
            rounding={"level": 20} | ({"shares": 6, "price": 3, "fx": 5} if self.rounds else {"divisor": 20}),
            china_connect={"calendar": "CONNECT"},
        )

    def _part(self, low, high):
        return Decimal(f"{self.random.uniform(low, high):.3f}")

    def _list(self, name, price, currency=None):
        connect = not self.calm and self.random.random() < 0.3
        currency = currency or self.random.choice(list(RATES))
        self.instruments[name] = Instrument(id=name, currency=currency, country="FR", china_connect=connect)
        self.prices[name] = price

    def _trade(self, day):
        drift = 1 if self.calm else self._part(0.99, 1.01)
        self.events.append(ev.FxRatesRecorded(day=day, rates={"USD/EUR": RATES["USD"] * drift, "EUR/GBP": "0.8"}))
        for name, price in self.prices.items():
            if day == DAYS[0] or (day not in self.suspended and self.random.random() < 0.75):
                self.prices[name] = price if self.calm else price * self._part(0.98, 1.02)
                self.closes.setdefault(day, {})[name] = trimmed(self.prices[name], 17)

    def _select(self, day, rebalance_date):
        traded = sorted({name for prices in self.closes.values() for name in prices} & self.prices.keys())
        names = sorted({*ANCHORS, *self.random.sample(traded, min(5, len(traded)))})
        targets = {self.random.choice(["weights", "weights", "shares"]): {name: self._part(1, 9) for name in names}}
        free_floats = {name: self._part(0.3, 1) for name in names[::2]}
        self.events.append(selected(day, rebalance_date, free_floats=free_floats, **targets))

    def _record(self, day, name, type, **terms):
        action = TERMS_BY_TYPE[type](ex_date=day, instrument=name, type=type, **terms)
        self.events.append(ev.ActionRecorded(day=day, action=action))

    def _worth(self, other, name):
        """A share of `other` in the currency of `name`."""
        return self.prices[other] * RATES[self.instruments[other].currency] / RATES[self.instruments[name].currency]

    def _act(self, day):
        """In the order of a night, since each action's terms follow from the price that the one before left."""
        chance, free = self.random.random, self.random.sample(sorted(self.prices), len(self.prices))
        if chance() < 0.3 and free[-1] not in ANCHORS:
            self._leave(day, free.pop(), free[0])
        parent = free[0] if chance() < 0.3 and len(free) > 2 else None
        if parent:
            self._spin_off(day, parent, free.pop())
        for name in free[:3]:
            self._pay(day, name)
            if chance() < 0.3:
                type, ratio = self.random.choice([("split", 3), ("split", Decimal("0.5")), ("stock_dividend", 1)])
                self._record(day, name, type, ratio=ratio)
                self.prices[name] /= ratio + (type == "stock_dividend")
            if chance() < 0.05 and name not in ANCHORS:
                self._record(day, name, self.random.choice(["sanction_freeze", "sanction_ineligible"]))

    def _leave(self, day, name, other):
        stock_part, way = self.random.choice([1, Decimal("0.75")]), self.random.randrange(4)
        if way == 0:
            self._record(day, name, "delisting")
        elif way == 1:
            self._record(day, name, "identifier_change", other=f"{name}2")
            self._list(f"{name}2", self.prices[name], self.instruments[name].currency)
        else:
            ratio, cash = (
                stock_part * self.prices[name] / self._worth(other, name),
                (1 - stock_part) * self.prices[name],
            )
            scenario = self.random.choice([None, "uniform", "stock", "proportional"])
            self._record(day, name, "merger", other=other, ratio=ratio, amount=cash, reinvestment=scenario)
        del self.prices[name]

    def _spin_off(self, day, parent, listed):
        company = self.random.choice([listed, f"S{day.day}"])
        if not any(company in prices for prices in self.closes.values()):
            company = f"S{day.day}"
            self._list(company, self._part(20, 200))
        handed_out = self.prices[parent] * self._part(0.1, 0.3)
        terms = {"treatment": self.random.choice(["add", "add", "temporary", "dividend"]), "taxable": not self.calm}
        ratio = handed_out / self._worth(company, parent)
        self._record(day, parent, "spin_off", other=company, ratio=ratio, price=self.prices[company], **terms)
        self.prices[parent] -= handed_out

    def _pay(self, day, name):
        chance, close = self.random.random, self.prices[name]
        if chance() < 0.5:
            amount, estimated = close * self._part(0.01, 0.05), chance() < 0.3
            self._record(
                day, name, self.random.choice(["dividend", "special_dividend"]), amount=amount, estimated=estimated
            )
            if estimated:
                self._record(day, name, "dividend_confirmation", amount=amount * (2 - self.calm), announced=day)
            self.prices[name] -= amount
        if chance() < 0.3:
            type, new, price = self.random.choice([("rights_issue", 1, close / 2), ("capital_decrease", -1, close * 2)])
            self._record(day, name, type, ratio="1/5", price=price)
            self.prices[name] = (5 * self.prices[name] + new * price) / (5 + new)


def _shuffled(event, random):
    if not isinstance(event, ev.SelectionRecorded):
        return event
    kind = "weights" if event.selection.weights else "shares"
    rows = list(event.selection.targets.items())
    selection = event.selection.model_copy(update={kind: dict(random.sample(rows, len(rows)))})
    return event.model_copy(update={"selection": selection})
