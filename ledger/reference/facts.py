"""The facts in force after some of the events. `docs/reference/pack-format.md` says what replaces what."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from .actions import action_of
from .arithmetic import rounded
from .pack import Event, Json

# The latest topic of each kind of event. A later one might change a level in a way that this calculator doesn't know.
_TOPICS = """
    creation.2 amendment.2 instruments.1 closes.1 fx.1 tax.1 action.1 selection.1 review.2 calendar.1 void.2
    discretion.1 late_data.2 suspension.1 resumption.1 termination.1 acceptance.2 correction_approval.2 rescale.1
    levels.1 restatement.1 files.1 review_data.1 rebalance.1 adjustment.1 hold.2 methodology_review.1
    correction_proposal.2 correction_rejection.2 correction_vote.1 correction_schedule.1
    amendment_proposal.2 amendment_approval.1 amendment_rejection.1 second_closes.1
"""
VERSIONS = {kind: int(version) for kind, version in (topic.split(".") for topic in _TOPICS.split())}

SATURDAY = 5


class Facts:
    def __init__(self) -> None:
        self.guidelines: list[tuple[date, Json]] = []
        self.instruments: dict[str, Json] = {}  # in the order of their positions
        self.rates: dict[date, dict[object, tuple[date, str, str, Decimal]]] = defaultdict(dict)  # with base and quote
        self.taxes: dict[tuple[str, str], dict[date, Decimal]] = defaultdict(dict)  # by country and class
        self.actions: dict[object, Json] = {}
        self.rescales: dict[date, dict[str, Decimal]] = defaultdict(dict)  # the product of the factors, by series
        # Holds of release 1.0, whose acceptance confirmed that the input follows that release's convention.
        self.accepted_orders: set[date] = set()
        self.accepted_ratios: dict[str, date] = {}  # by target
        self.rebalanced: dict[date, Json] = {}  # the engine's results by series, which only break ties
        self.ties: dict[
            tuple[date, str, Decimal], bool
        ] = {}  # the others that were met, and whether each is turned round
        self._quotes: dict[date, str] = {}  # as JSON, which takes a tenth of the memory
        self._selections: dict[date, Json] = {}
        self._late_data: dict[date, Json] = {}
        self._calendars: dict[tuple[str, date, bool], str] = {}  # the last part of the key: loaded by an operator
        self._stops: list[tuple[date, date]] = []  # from the first day without a level, to the day of resumption

    def take(self, event: Event) -> None:
        if int(event.topic.partition(".")[2]) > VERSIONS.get(event.kind, 0):
            raise ValueError(f"its topic {event.topic} is from a later release than this calculator")
        holds = event.kind != "void"
        fact = event.fields if holds else event.fields["fact"]
        kind, day = (event.kind, event.day) if holds else (fact["kind"], date.fromisoformat(fact["day"]))
        for table, key, value in self._entries(kind, day, fact):
            if holds:
                table[key] = value
            else:
                table.pop(key, None)
        if kind == "closes":
            self._set_quotes(day, fact, holds)
        self._decide(event.kind, day, fact)

    def _entries(self, kind: str, day: date, fact: Json) -> Iterator[tuple[dict[Any, Any], object, object]]:
        """For each key of a fact: its table, the key and the value."""
        match kind:
            case "fx":
                for pair, rate in fact["rates"].items():
                    yield self.rates[day], frozenset(pair.split("/")), (day, *pair.split("/"), Decimal(rate))
            case "tax":
                yield self.taxes[fact["country"], fact["tax_class"]], day, Decimal(fact["rate"])
            case "action" | "discretion" if terms := fact.get("action") or fact.get("substitution"):
                yield self.actions, action_of(terms).key, terms
            case "selection" | "review":
                yield self._selections, date.fromisoformat(fact["selection"]["rebalance_date"]), fact["selection"]
            case "calendar":
                for each in days_from(day, date.fromisoformat(fact["last_day"])):
                    yield self._calendars, (fact["calendar"], each, "source" in fact), _status(fact, each)
            case "late_data":
                yield self._late_data, day, fact
            case "rebalance":
                yield self.rebalanced, day, fact["series"]
            case "rescale":
                for series, factor in fact["factors"].items():
                    yield self.rescales[day], series, self.rescales[day].get(series, 1) * Decimal(factor)

    def _set_quotes(self, day: date, fact: Json, holds: bool) -> None:
        quotes = json.loads(self._quotes.get(day, "[{},{}]"))
        for column, figures in zip(("closes", "opens"), quotes, strict=True):
            if holds:
                figures.update(fact[column])
            else:
                stocks = list(self.instruments)
                for position in fact[column]:
                    figures.pop(stocks[int(position)], None)
        self._quotes[day] = json.dumps(quotes, separators=(",", ":"))

    def _decide(self, kind: str, day: date, decision: Json) -> None:
        match kind:
            case "creation" | "amendment":
                self.guidelines.append((day, decision["guideline"]))
            case "instruments":
                self.instruments |= {each["id"]: each for each in decision["instruments"]}
            case "suspension" | "termination":
                self._stops.append((day + timedelta(kind == "termination"), date.max))
            case "resumption":
                self._stops[-1] = (self._stops[-1][0], day)
            case "acceptance" if decision["finding"]["check"] == "order of actions":
                self.accepted_orders.add(day)
            case "acceptance" if decision["finding"]["check"] == "acquirer's shares":
                self.accepted_ratios[decision["finding"]["subject"]] = day

    @property
    def start(self) -> date:
        return self.guidelines[0][0]

    @property
    def first_day(self) -> date:
        """The earliest day with a close or an FX rate."""
        return min([self.start, *self._quotes, *self.rates])

    def guideline(self, day: date) -> Json:
        """The version in force."""
        return next((rules for since, rules in reversed(self.guidelines) if since <= day), self.guidelines[0][1])

    def quotes(self, day: date) -> list[dict[str, Decimal]]:
        """The day's closes and its opens, rounded as the coming level takes them (1.3)."""
        decimals = self.guideline(self.next_calculation_day(day))["rounding"].get("price")
        columns = json.loads(self._quotes.get(day, "[{},{}]"))
        return [{stock: rounded(Decimal(price), decimals) for stock, price in each.items()} for each in columns]

    def selections(self) -> dict[date, Json]:
        """By rebalance day, after the decisions on late data (2.2)."""
        selections = dict(self._selections)
        for day, decision in sorted(self._late_data.items()):
            if day in selections and decision["option"] == "omit":
                del selections[day]
            elif day in selections and decision["option"] == "postpone":
                selections.setdefault(date.fromisoformat(decision["postponed_to"]), selections.pop(day))
        return dict(sorted(selections.items()))

    def status(self, calendar: str, day: date) -> str:
        """`open`, `half` or `closed`. An operator's word outranks the calendar library's."""
        recorded = self._calendars.get((calendar, day, True)) or self._calendars.get((calendar, day, False))
        return recorded or ("open" if day.weekday() < SATURDAY else "closed")

    def is_calculation_day(self, day: date) -> bool:
        return day >= self.start and self.is_business_day(day) and not any(a <= day < b for a, b in self._stops)

    def is_business_day(self, day: date) -> bool:
        return any(self.status(calendar, day) != "closed" for calendar in self.guideline(day)["calendar"])

    def next_calculation_day(self, day: date) -> date:
        """That day, or the first later one with a level. Before the start, a day with closes counts as one."""
        later = day
        while not (self.is_calculation_day(later) if later >= self.start else later in self._quotes):
            if any(first <= later and end == date.max for first, end in self._stops):
                return day
            later += timedelta(1)
        return later

    def is_trading_day(self, day: date, rules: Json) -> bool:
        sessions = ("open", "half") if rules["half_days"] else ("open",)
        if "trading_calendar" in rules:
            return all(self.status(calendar, day) in sessions for calendar in rules["trading_calendar"])
        return any(self.status(calendar, day) in sessions for calendar in rules["calendar"])

    def connect_trades(self, day: date) -> bool:
        """Whether Stock Connect is open (2.4.2)."""
        return all(self.status(each, day) != "closed" for each in self.guideline(day)["china_connect"]["calendar"])


def days_from(first: date, last: date) -> list[date]:
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def _status(calendar: Json, day: date) -> str:
    text = day.isoformat()
    if text in calendar["closed"] or (day.weekday() >= SATURDAY and text not in calendar["opened"]):
        return "closed"
    return "half" if text in calendar["half_days"] else "open"
