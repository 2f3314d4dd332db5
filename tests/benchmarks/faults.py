"""How many planted faults the checks catch in four real indices, and how often they hold sound input.

Each fault is planted alone, in a random component on a random day, and that day is checked as `run` would check it.
"""

import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from ledger.api import Ledger
from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Dividend, Split, StockDividend
from ledger.domain.errors import TreatmentError
from ledger.domain.selection import Selection
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import with_calendars
from ledger.workflows.holds import InputChecks, for_action
from projections.checks.figures import figure_at
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.facts.in_force import Facts
from tests.shared import SHARED

CASES = ("dow", "paris", "nifty", "sp500")
TRIALS = 50  # of each fault in each case
RATIOS = ("2", "2", "3", "4", "5", "10", "1/2", "1/5", "1/10")
WEEK = timedelta(7)


class Site(NamedTuple):
    """Where a fault goes. `facts` are sound, and `state` is that of the close of `eve`."""

    facts: Facts
    state: bytes
    eve: date
    day: date
    name: str
    dice: random.Random
    dividend: Dividend | None = None

    def close(self, factor):
        """The stock's close of the day, multiplied."""
        position = self.facts.positions[self.name]
        close = round(figure_at(self.facts.closes[self.day].closes, position) * Decimal(factor), 4)
        return ev.ClosesRecorded(day=self.day, closes=columns.from_decimals({position: close}))

    def ratio(self):
        return Split(ex_date=self.day, instrument=self.name, type="split", ratio=self.dice.choice(RATIOS)).ratio

    def split(self, ratio, day=None, **more):
        return recorded(Split(ex_date=day or self.day, instrument=self.name, type="split", ratio=ratio, **more))

    def selection(self, weights):
        chosen = Selection(selection_date=self.eve, rebalance_date=self.eve, weights=weights)
        return ev.SelectionRecorded(day=self.eve, selection=chosen)

    @property
    def members(self):
        return sorted(State.from_json(self.state).components)


def recorded(action):
    return ev.ActionRecorded(day=action.ex_date, action=action)


def split_missing(site):
    return [site.close(1 / site.ratio())]


def split_of_3_for_2_missing(site):
    return [site.close(2 / 3)]


def split_dated_late(site):
    ratio = site.ratio()
    return [site.close(1 / ratio), site.split(ratio, site.day + WEEK)]


def split_upside_down(site):
    ratio = site.ratio()
    return [site.close(1 / ratio), site.split(f"{ratio.denominator}/{ratio.numerator}")]


def split_of_another_ratio(site):
    right, given = site.dice.sample([2, 3, 4, 5, 10], 2)
    return [site.close(1 / right), site.split(given)]


def split_given_twice(site):
    ratio = site.dice.choice([2, 3, 5])
    bonus = StockDividend(ex_date=site.day, instrument=site.name, type="stock_dividend", ratio=ratio - 1)
    again = site.dice.choice([recorded(bonus), site.split(ratio, reference="again")])
    return [site.close(1 / ratio), site.split(ratio), again]


def split_already_in_the_closes(site):
    return [site.split(site.ratio())]


def unit_changed(site):
    return [site.close(site.dice.choice([100, 0.01]))]


def close_off_by_40_percent(site):
    return [site.close(site.dice.choice([0.6, 1.4]))]


def close_off_by_1_percent(site):
    return [site.close(1.01)]


def the_same_with_a_second_source(site):
    right = ev.SecondClosesRecorded(day=site.day, name="second", closes=site.facts.closes[site.day].closes)
    return [right, site.close(1.01)]


def day_repeated(site):
    return [site.facts.closes[site.eve].model_copy(update={"day": site.day})]


def close_padded(site):
    position = site.facts.positions[site.name]
    close = columns.single(site.facts.closes[site.eve].closes, position)
    return [ev.ClosesRecorded(day=site.day, closes=close, volumes=columns.from_decimals({position: Decimal(0)}))]


def closes_on_a_holiday(site):
    exchange = site.facts.instruments[site.name].exchange
    if exchange is None or exchange in site.facts.guideline_on(site.day).calendar:
        return None  # the day would have no level
    return [ev.CalendarRecorded(day=site.day, last_day=site.day, calendar=exchange, closed=(site.day,))]


def session_not_in_the_calendar(site):
    between = site.eve + timedelta(1)
    return [site.facts.closes[site.day].model_copy(update={"day": between})] if between < site.day else None


def selection_of_a_few_rows(site):
    return [site.selection(dict.fromkeys(site.dice.sample(site.members, 3), Decimal(1)))]


def selection_with_one_weight_far_too_large(site):
    members = site.members
    return [site.selection(dict.fromkeys(members, Decimal(1)) | {site.name: Decimal(len(members))})]


def dividend_given_twice(site):
    return [recorded(site.dividend.model_copy(update={"ex_date": site.eve}))]


def dividend_times(factor):
    return lambda site: [recorded(site.dividend.model_copy(update={"amount": site.dividend.amount * Decimal(factor)}))]


def dividend_at_an_inverted_rate(site):
    """The real cases have one currency each, so the rate is synthetic."""
    pair, rate = f"{site.facts.guideline_on(site.day).currency}/CAD", Decimal("1.25")
    rates = [
        ev.FxRatesRecorded(day=day, rates={pair: each}) for day, each in ((site.eve - WEEK, rate), (site.eve, 1 / rate))
    ]
    return [
        *rates,
        recorded(site.dividend.model_copy(update={"amount": site.dividend.amount * rate, "currency": "CAD"})),
    ]


def named(*faults):
    return {plant.__name__.replace("_", " "): (plant, checks.split(", ")) for plant, checks in faults}


# With the checks that name each rightly.
ANY_DAY = named(
    (split_missing, "split missing"),
    (split_of_3_for_2_missing, "split missing"),
    (split_dated_late, "split misdated"),
    (split_upside_down, "split reversed"),
    (split_of_another_ratio, "split ratio"),
    (split_given_twice, "split repeated"),
    (split_already_in_the_closes, "split not shown"),
    (unit_changed, "unit jump"),
    (close_off_by_40_percent, "large move"),
    (close_off_by_1_percent, "large move"),
    (the_same_with_a_second_source, "second source"),
    (day_repeated, "repeated day"),
    (close_padded, "stale price"),
    (closes_on_a_holiday, "exchange shut"),
    (session_not_in_the_calendar, "missing session"),
    (selection_of_a_few_rows, "small selection"),
    (selection_with_one_weight_far_too_large, "large turnover"),
)
TOO_LARGE = ["large dividend", "dividend not shown", "payout above price"]
EX_DATES = {
    **named((dividend_given_twice, "repeated dividend"), (dividend_at_an_inverted_rate, "inverted rate")),
    "dividend 100 times too large": (dividend_times("100"), TOO_LARGE),
    "dividend 10 times too large": (dividend_times("10"), TOO_LARGE),
    "dividend 100 times too small": (dividend_times("0.01"), ["small dividend"]),
}


def findings(facts, state, day):
    calculation = Calculation(facts, State.from_json(state), record=True)
    for each in sorted(each for each in facts.fx if each < day):  # planted after the state was saved
        calculation.market.fx.update(each, facts.fx[each])
    next(calculation.plan_days(day))
    try:
        return InputChecks(facts, calculation.state.day, day, date.max)(calculation, day)
    except TreatmentError as error:
        return for_action(facts.guideline_on(day).code, day, error).findings, ()


class Case:
    """One real index, run once as it is. It keeps the state before some random days and ex-dates."""

    def __init__(self, name, folder):
        with Ledger(folder / f"{name}.db", actor="operator") as ledger:
            code = ledger.create(SHARED / "data" / name / "guideline.toml").code
            ledger.load(code, SHARED / "data" / name)
            facts = AsKnown.at(ledger._store, code).facts()
            self.facts, self.dice = with_calendars(facts, max(facts.closes)), random.Random(name)
            self.days, self.held, self.warned, self.sites, self.ex_dates = 0, [], 0, [], []
            self._run(self.facts, max(facts.closes))
            self.outcomes = {fault: list(self._trials(*ANY_DAY[fault], self.sites)) for fault in ANY_DAY}
            self.outcomes |= {fault: list(self._trials(*EX_DATES[fault], self.ex_dates)) for fault in EX_DATES}

    def _run(self, facts, last):
        calculation, checks = Calculation(facts, record=True), InputChecks(facts, date.min, last, date.max)
        days = facts.calculation_days(facts.start_date, last)[10:]
        paying = sorted({each.ex_date for each, _ in facts.actions.dividends(days[0], last)})
        chosen = self.dice.sample(days, 2 * TRIALS)
        ex_dates = self.dice.sample(paying, min(2 * TRIALS, len(paying)))
        for day in calculation.plan_days(last):
            eve, state = calculation.state.day, calculation.save() if day in chosen + ex_dates else None
            holds, warnings = checks(calculation, day)
            self.days, self.warned = self.days + 1, self.warned + bool(warnings)
            self.held += holds
            if state and not holds and day in facts.closes and eve in facts.closes:
                market, names = calculation.market, sorted(calculation.state.components)
                traded = [
                    each for each in names if market.quoted_on(each) == eve and market.will_have_traded(each, day)
                ]
                paid = [each for each, _ in facts.actions.dividends(day, day, traded)]
                if day in chosen:
                    self.sites.append(Site(facts, state, eve, day, self.dice.choice(traded), self.dice))
                if day in ex_dates and paid:
                    self.ex_dates.append(Site(facts, state, eve, day, paid[0].instrument, self.dice, paid[0]))
            calculation.close(day)
        self.dice.shuffle(self.sites)
        self.dice.shuffle(self.ex_dates)

    def _trials(self, plant, right, sites):
        """For each, whether it was held, whether it was told of at all, and whether by the right check."""
        planted = [(site, events) for site in sites if (events := plant(site))][:TRIALS]
        for site, events in planted:
            holds, warnings = findings(self.facts.changed_by(events), site.state, site.day)
            others = self.facts.instruments.keys() - {site.name}
            told = [each.check for each in (*holds, *warnings) if each.subject not in others]
            yield bool(holds), bool(holds or told), any(each in right for each in told)


def faults(folder):
    if not (SHARED / "data").is_dir():
        return print("The real cases are not at hand, so no faults are planted.")
    cases, outcomes = {name: Case(name, folder) for name in CASES}, defaultdict(list)
    print("\n| Case | Days | Held | With a warning | Holds |\n|---|---|---|---|---|")
    for name, case in cases.items():
        kinds = ", ".join(f"{count} {check}" for check, count in Counter(each.check for each in case.held).items())
        print(f"| {name} | {case.days:,} | {len({each.day for each in case.held})} | {case.warned} | {kinds} |")
        for fault, results in case.outcomes.items():
            outcomes[fault] += results
    print("\n| Fault | Planted | Held | Held or warned about | Cause named |\n|---|---|---|---|---|")
    for fault, results in outcomes.items():
        shares = " | ".join(f"{sum(each) / len(results):.0%}" for each in zip(*results, strict=True))
        print(f"| {fault.capitalize()} | {len(results)} | {shares} |")
    return None
