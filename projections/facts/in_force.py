"""The facts in force: the fold of an index's inputs, in which a later fact supersedes an earlier one."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from typing import Self

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action, ActionKey
from ledger.domain.affected_days import BINDING_ACCEPTANCES
from ledger.domain.errors import NotFoundError, near_matches
from ledger.domain.guideline import Guideline
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from projections.facts.actions_in_force import Actions
from projections.facts.calendars import Calendar, Calendars
from projections.facts.unread import ByDay
from projections.facts.unread import Sourced as Sourced


@dataclass
class Facts:
    guidelines: list[tuple[date, Guideline]] = field(default_factory=list)  # by the day they take effect
    calendar_events: list[Sourced[ev.CalendarRecorded]] = field(default_factory=list)
    instruments: dict[str, Instrument] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)  # see `ledger.domain.columns`
    closes: ByDay[ev.ClosesRecorded] = field(default_factory=ByDay)
    second_closes: ByDay[dict[str, bytes]] = field(default_factory=ByDay)  # a column for each source's name
    fx: ByDay[dict[str, Decimal]] = field(default_factory=ByDay)
    taxes: dict[tuple[str, str], dict[date, Sourced[Decimal]]] = field(default_factory=dict)
    actions: Actions = field(default_factory=Actions)
    anticipated: dict[ActionKey, Action] = field(default_factory=dict)  # they change a valuation before taking effect
    review_data: ByDay[dict[str, dict[str, str]]] = field(default_factory=ByDay)
    selections: ByDay[Sourced[ev.SelectionRecorded | ev.SelectionMade]] = field(default_factory=ByDay)  # by rebalance
    late_data: dict[date, ev.LateDataDecided] = field(default_factory=dict)  # by scheduled rebalance day
    # For a decision that names no review, by its day: what the timetable followed from when it was recorded.
    before_decision: dict[date, "Facts"] = field(default_factory=dict, compare=False)
    suspensions: list[tuple[date, date]] = field(default_factory=list)  # from, and resumed on
    last_day: date = date.max
    rescales: dict[date, list[Sourced[ev.IndexRescaled]]] = field(default_factory=dict)
    accepted: frozenset[tuple[str, date, str]] = frozenset()  # the check, day and subject of `BINDING_ACCEPTANCES`
    _calendars: Calendars | None = field(default=None, compare=False)

    @classmethod
    def of(cls, stream: Iterable[ev.Recorded[ev.Event]]) -> Self:
        facts = cls()
        for recorded in stream:
            facts.apply(recorded.event, recorded.number)
        return facts

    def changed_by(self, events: Iterable[ev.Event]) -> Self:
        """The facts as they would be after events not yet recorded. These facts stay as they are."""
        changed = type(self)(**{each.name: copy(getattr(self, each.name)) for each in fields(self)})
        for event in events:
            changed.apply(event, 0)
        return changed

    def apply(self, event: ev.Event, number: int) -> None:
        """Fold one event in. Inner dictionaries are replaced and never changed, as copies share them."""
        day = event.day
        match event:
            case ev.ClosesRecorded():
                self.closes[day] = _overlaid(self.closes[day], event) if day in self.closes else event
            case ev.ActionRecorded(action=action):
                self._schedule(action, number)
            case ev.FxRatesRecorded(rates=rates):
                self.fx[day] = {**_without_pairs(self.fx.get(day, {}), rates), **rates}
            case ev.SelectionRecorded() | ev.SelectionMade():
                self.selections[event.selection.rebalance_date] = Sourced(event, number)
            case ev.TaxRateRecorded(country=country, tax_class=tax_class, rate=rate):
                table = self.taxes.get((country, tax_class), {})
                self.taxes[country, tax_class] = {**table, day: Sourced(rate, number)}
            case ev.ReviewDataRecorded(values=values):
                known = self.review_data.get(day, {})
                self.review_data[day] = (
                    known | values | {name: known[name] | values[name] for name in known if name in values}
                )
            case ev.InstrumentsRecorded(instruments=instruments):
                for instrument in instruments:
                    self.instruments[instrument.id] = instrument
                    self.positions.setdefault(instrument.id, len(self.positions))
            case ev.CalendarRecorded():
                self.calendar_events.append(Sourced(event, number))
                self._calendars = None
            case ev.SecondClosesRecorded(name=name, closes=closes):
                sources = self.second_closes.get(day, {})
                self.second_closes[day] = sources | {name: columns.overlaid(sources.get(name, b""), closes)}
            case ev.FactVoided(fact=fact):
                self._withdraw(fact, number)
            case _:
                self._decide(event, number)

    def _schedule(self, action: Action, number: int) -> None:
        self.actions.put(action, number)
        if self.anticipated:
            self.anticipated.pop(action.key, None)
        if action.first_affects < action.takes_effect:
            self.anticipated[action.key] = action

    def _decide(self, event: ev.Event, number: int) -> None:
        match event:
            case ev.IndexCreated(guideline=guideline) | ev.GuidelineAmended(guideline=guideline):
                self.guidelines.append((event.day, guideline))
            case ev.DiscretionExercised(substitution=substitution) if substitution:
                self._schedule(substitution, number)
            case ev.LateDataDecided():
                if event.review is None:
                    timetable = ("guidelines", "calendar_events", "late_data", "before_decision")
                    self.before_decision[event.day] = Facts(**{name: copy(getattr(self, name)) for name in timetable})
                self.late_data[event.day] = event
            case ev.CalculationSuspended():
                self.suspensions.append((event.day, date.max))
            case ev.CalculationResumed():
                self.suspensions[-1] = (self.suspensions[-1][0], event.day)
            case ev.TerminationAnnounced():
                self.last_day = event.day
            case ev.IndexRescaled():
                self.rescales[event.day] = [*self.rescales.get(event.day, ()), Sourced(event, number)]
            case ev.WarningAccepted(finding=finding) if finding.check in BINDING_ACCEPTANCES:
                self.accepted |= {(finding.check, finding.day, finding.subject)}

    def _withdraw(self, fact: ev.AnyFact, number: int) -> None:
        day = fact.day
        match fact:
            case ev.ClosesRecorded() if day in self.closes:
                left = closes_at(self.closes.pop(day), columns.unpack(fact.closes).positions, invert=True)
                if left.closes:
                    self.closes[day] = left
            case ev.ActionRecorded(action=action):
                self.actions.remove(action.key, number)
                self.anticipated.pop(action.key, None)
            case ev.FxRatesRecorded(rates=rates):
                self.fx[day] = _without_pairs(self.fx.get(day, {}), rates)
            case ev.SelectionRecorded() | ev.SelectionMade():
                self.selections.pop(fact.selection.rebalance_date, None)
            case ev.TaxRateRecorded(country=country, tax_class=tax_class):
                table = self.taxes.get((country, tax_class), {})
                self.taxes[country, tax_class] = {since: table[since] for since in table if since != day}
            case ev.ReviewDataRecorded(values=values):
                self.review_data[day] = {
                    name: {key: value for key, value in known.items() if key not in values.get(name, ())}
                    for name, known in self.review_data.get(day, {}).items()
                }
            case ev.InstrumentsRecorded(instruments=instruments):
                for instrument in instruments:
                    self.instruments.pop(instrument.id, None)
            case ev.CalendarRecorded():
                self.calendar_events = [each for each in self.calendar_events if each.fact != fact]
                self._calendars = None

    def under(self, guideline: Guideline, *, keep_reviews: bool) -> Self:
        """The same inputs, had this guideline always applied."""
        changed = self.changed_by(())
        changed.guidelines = [(self.start_date, guideline)]
        if not keep_reviews:
            loaded = {day: each for day, each in self.selections.items() if each.fact.kind == "selection"}
            changed.selections = ByDay(loaded)
        return changed

    def guideline_on(self, day: date) -> Guideline:
        """The version in force; before the start date, the first."""
        for since, guideline in reversed(self.guidelines):
            if since <= day:
                return guideline
        return self.guidelines[0][1]

    @property
    def start_date(self) -> date:
        return self.guidelines[0][0]

    @property
    def calendars(self) -> Calendars:
        if self._calendars is None:
            self._calendars = Calendars(each.fact for each in self.calendar_events)
        return self._calendars

    def extend_calendars(self) -> None:
        """For planning ahead: where a calendar is not recorded, every weekday is open."""
        self._calendars = self.calendars.extended_by_weekdays()

    @property
    def business_days(self) -> Calendar:
        if len(self.guidelines) == 1:
            return self.calendars.business(self.guidelines[0][1])
        return Calendar(lambda day: self.calendars.business(self.guideline_on(day)).is_open(day))

    def calculation_days(self, first: date, last: date) -> list[date]:
        """The business days in the index's life on which calculation is not suspended."""
        days = self.business_days.days(max(first, self.start_date), min(last, self.last_day))
        for suspended, resumed in self.suspensions:
            days = [day for day in days if not suspended <= day < resumed]
        return days

    def instrument(self, name: str) -> Instrument:
        if name not in self.instruments:
            raise NotFoundError(f"unknown instrument {name!r}{near_matches(name, self.instruments)}")
        return self.instruments[name]

    def tax_rate(self, country: str, tax_class: str, day: date) -> Decimal | None:
        table = self.taxes.get((country, tax_class), {})
        since = max((since for since in table if since <= day), default=None)
        return None if since is None else table[since].fact

    def selections_in_force(self, since: date = date.min) -> list[Sourced[Selection]]:
        """By rebalance date, without those that the committee omitted, and moved if it postponed them.

        Those that rebalance before `since` may be left out, and are then not read.
        """
        wanted = ((day, self.selections[day]) for day in self.selections if day >= since or day in self.late_data)
        in_force = {day: Sourced(each.fact.selection, each.event) for day, each in wanted}
        for day, decision in sorted(self.late_data.items()):
            if day in in_force and (later := decision.rebalance_day(day)) != day:
                selection, number = in_force.pop(day)
                if later:
                    moved = selection.model_copy(update={"rebalance_date": later})
                    in_force.setdefault(later, Sourced(moved, number))
        return [in_force[day] for day in sorted(in_force)]


def closes_at(
    event: ev.ClosesRecorded, positions: list[int] | columns.Integers, *, invert: bool = False
) -> ev.ClosesRecorded:
    """The part of a day's closes at these positions, or at all others."""
    parts = {"closes": event.closes, "volumes": event.volumes, "opens": event.opens}
    kept = {name: columns.only(column, positions, invert=invert) for name, column in parts.items()}
    return event.model_copy(update=kept)


def _overlaid(older: ev.ClosesRecorded, newer: ev.ClosesRecorded) -> ev.ClosesRecorded:
    return ev.ClosesRecorded(
        day=newer.day,
        closes=columns.overlaid(older.closes, newer.closes),
        volumes=columns.overlaid(older.volumes, newer.volumes),
        opens=columns.overlaid(older.opens, newer.opens),
    )


def inverse_pair(pair: str) -> str:
    return "/".join(reversed(pair.split("/")))


def _without_pairs(rates: dict[str, Decimal], pairs: dict[str, Decimal]) -> dict[str, Decimal]:
    """A pair and its inverse are one fact."""
    return {pair: rate for pair, rate in rates.items() if pair not in pairs and inverse_pair(pair) not in pairs}
