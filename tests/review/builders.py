"""Terse builders of guidelines and facts for the tests of reviews."""

import csv
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from pydantic import TypeAdapter

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.instruments import Instrument
from ledger.intake.exchange_days import published_calendar
from ledger.intake.guideline_file import parse_guideline
from ledger.review.review import carry_out
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import planned
from projections.facts.calendars import WEEKDAYS, each_day
from projections.facts.in_force import Facts

DAY = date(2024, 6, 14)  # a Friday
HEAD = """
code = "T"
name = "Test"
currency = "EUR"
start_date = 2024-01-02
start_level = 100
formula = "standard"
series.PR.return = "price"
schedule = { selection_day = "2nd friday", rebalance_day = "3rd friday" }
[selection]
"""
EQUAL = 'type = "weight"'
ACTION = TypeAdapter(Action)


def rules(*steps, tables=""):
    """A guideline whose steps, named 1, 2 and so on, are the insides of inline tables."""
    if not any('type = "weight"' in step for step in steps):
        steps = (*steps, EQUAL)
    listed = ", ".join(f'{{ name = "{number}", {step} }}' for number, step in enumerate(steps, 1))
    return parse_guideline(f"{HEAD}steps = [{listed}]\n{tables}", "test")


def ago(days):
    return DAY - timedelta(days)


def weekdays(first, last=DAY):
    return [day for day in each_day(first, last) if day.weekday() < 5]


def on(day):
    return ReviewDates(*[day] * 5)


class World:
    """Facts in the making. A stock that is named without being listed is French, and closes at 10 on `DAY`."""

    def __init__(self):
        self.facts = Facts()

    def record(self, event):
        self.facts.apply(event, 0)
        return self

    def listing(self, *names, close=10, currency="EUR", country="FR", **description):
        listed = tuple(Instrument(id=name, currency=currency, country=country, **description) for name in names)
        self.record(ev.InstrumentsRecorded(day=DAY, instruments=listed))
        return self.closes(DAY, dict.fromkeys(names, close)) if close else self

    def closes(self, day, closes, volumes=None):
        def packed(figures):
            return columns.from_decimals({self.facts.positions[name]: Decimal(str(figures[name])) for name in figures})

        return self.record(ev.ClosesRecorded(day=day, closes=packed(closes), volumes=packed(volumes or {})))

    def data(self, field, day=DAY, **values):
        if unlisted := [name for name in values if name not in self.facts.instruments]:
            self.listing(*unlisted)
        return self.record(ev.ReviewDataRecorded(day=day, values={name: {field: str(values[name])} for name in values}))

    def action(self, day, instrument, type, **terms):
        action = ACTION.validate_python({"ex_date": day, "instrument": instrument, "type": type, **terms})
        return self.record(ev.ActionRecorded(day=action.ex_date, action=action))

    def fx(self, day, **per_euro):
        return self.record(ev.FxRatesRecorded(day=day, rates={f"EUR/{name}": per_euro[name] for name in per_euro}))

    def tax(self, country, rate, day=date(2000, 1, 1)):
        return self.record(ev.TaxRateRecorded(day=day, country=country, rate=rate))

    def calendars(self, guideline, first, last):
        for name in {*guideline.calendar, *(guideline.trading_calendar or ())} - {WEEKDAYS}:
            self.record(published_calendar(name, first, last))
        return self

    def review(self, guideline, members=(), day=DAY, **options):
        return carry_out(guideline, self.facts, on(day), members, **options)

    def figures(self, expression, tables=""):
        """What the expression gives for each stock, as a review shows it; or why it gives nothing."""
        made = self.review(rules(f'type = "take", by = "{expression}", count = 999', tables=tables))
        firsts = {name: verdicts[0] for name, verdicts in made.verdicts.items() if verdicts[0].step == "1"}
        return {name: float(first.figure) if first.figure else first.why for name, first in firsts.items()}

    def planned(self, guideline, first, last):
        facts = self.facts.changed_by([ev.IndexCreated(day=date(1900, 1, 1), guideline=guideline)])
        return planned(facts, first, last)

    def reviews(self, guideline, last):
        """Every review from the start date on. Each one's members are those that the one before chose."""
        self.calendars(guideline, date(guideline.start_date.year - 3, 1, 1), date(last.year + 1, 12, 31))
        scheduled = self.planned(guideline, guideline.start_date + timedelta(1), last)
        made = [carry_out(guideline, self.facts, on(guideline.start_date), ())]
        for dates in scheduled:
            made.append(carry_out(guideline, self.facts, dates, made[-1].selection.weights))
        return made

    def load(self, folder):
        """Files in their clean forms."""
        for row in _rows(folder / "instruments.csv"):
            self.listing(row.pop("instrument"), close=None, **row)
        for day, rows in _by_day(folder / "closes.csv"):
            self.closes(day, *({row["instrument"]: row[part] for row in rows} for part in ("close", "volume")))
        for day, rows in _by_day(folder / "fx.csv"):
            self.fx(day, **{row["quote"]: row["rate"] for row in rows})
        for row in _rows(folder / "tax.csv"):
            self.tax(row["country"], row["rate"], row["date"])
        for row in _rows(folder / "actions.csv"):
            self.action(row.pop("ex_date"), **row)
        for day, rows in _by_day(folder / "review-data.csv"):
            self.record(ev.ReviewDataRecorded(day=day, values={row.pop("instrument"): row for row in rows}))
        return self

    def copy(self):
        other = World()
        other.facts = self.facts.changed_by([])
        return other


def chosen(made):
    return "".join(sorted(made.selection.weights))


def percents(made):
    return {name: round(float(weight) * 100, 6) for name, weight in made.selection.weights.items()}


def _rows(path):
    if path.exists():
        with path.open(encoding="utf-8") as file:
            yield from ({name: text for name, text in row.items() if text} for row in csv.DictReader(file))


def _by_day(path):
    days = defaultdict(list)
    for row in _rows(path):
        days[row.pop("date")].append(row)
    return ((date.fromisoformat(day), rows) for day, rows in days.items())
