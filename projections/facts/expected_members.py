"""Who the components are expected to be, without any price. It asks the terms, as the engine does."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date, timedelta

from ledger.domain import columns
from ledger.domain.actions import (
    Action,
    Addition,
    Deletion,
    Departure,
    LineChange,
    ListingChange,
    Merger,
    Sanction,
    SpinOff,
    Stage,
    Substitution,
    in_night_order,
)
from ledger.domain.affected_days import BINDING_ACCEPTANCES
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.in_force import Facts
from projections.facts.trading_record import TradingRecord, is_expected_open

Members = frozenset[str]

_PRICED = (Stage.SPIN_OFFS, Stage.DIVIDENDS, Stage.OFFERS, Stage.MAINTENANCE)  # they need a company's value
_LONGEST_GAP = timedelta(120)  # between two levels


def expected(members: Collection[str], facts: Facts, since: date, day: date) -> tuple[Members, Members]:
    """The components of `since`, as the facts in force leave them before the actions of `day`, and after."""
    forecast, before = _Forecast(facts), Members()
    for ex_date in each_day(min([facts.start_date, *forecast.agenda]), day):
        forecast.rebalance(ex_date)
        before = Members(forecast.members)
        forecast.treat(ex_date)
        if ex_date == since:
            forecast.members = set(members)
    return before, Members(forecast.members)


@dataclass
class _FutureMembers:
    selection: Selection
    names: set[str]
    spun_off: set[str] = field(default_factory=set)  # they are bought only if they trade in time
    steps_done: int = 0
    line: set[str] = field(default_factory=set)  # those with a weight on the line of a multiday rebalance


class _Forecast:
    def __init__(self, facts: Facts) -> None:
        self.members: set[str] = set()
        self.agenda: dict[date, list[Action]] = {}
        for action in sorted((each.fact for each in facts.actions.except_dividends.values()), key=in_night_order):
            self.agenda.setdefault(_night_of(action, facts), []).append(action)
        in_force = (each.fact for each in facts.selections_in_force() if each.fact.rebalance_date >= facts.start_date)
        self._facts, self._selections = facts, sorted(in_force, key=lambda each: each.selection_date, reverse=True)
        self._record = TradingRecord(facts)
        self._pending: list[_FutureMembers] = []
        self._sanctions: dict[str, str | None] = {}
        self._listings: dict[str, Instrument] = dict(facts.instruments)
        self._temporary: dict[str, date | None] = {}  # since when; None once a former line has traded
        self._priced: set[str] = set()  # by a spin-off's terms or a former line, whether or not they have traded
        self._formerly_traded: set[str] = set()  # under another line
        self._at_zero: set[str] = set()  # spun off without a price; until they trade
        self._restarts, self._unweighed = False, set[str]()  # since the last level; those entered at zero
        self._insolvent: set[str] = set()  # and kept until the next rebalance
        self._successors: dict[str, Merger | LineChange] = {}  # by which each stock went

    def rebalance(self, ex_date: date) -> None:
        """After the close of the day before."""
        facts, eve = self._facts, ex_date - ONE_DAY
        self._take_up(ex_date)
        for future in self._pending:
            if ex_date == self._fixed_from(future.selection) and future.selection.weights:
                future.names -= self._record.written_off(self._record.eve(ex_date))
        due = [each for each in self._pending if each.selection.rebalance_date <= eve]
        if not due or not self._record.has_level(eve):
            return
        latest = max(due, key=lambda each: each.selection.rebalance_date)
        rules = facts.guideline_on(latest.selection.rebalance_date)
        if latest.steps_done and not is_expected_open(facts.calendars.trading(rules), eve):
            return
        bought = self._bought(latest, eve)
        if not latest.steps_done:
            latest.line, latest.names = set(self.members), bought if latest.selection.shares else latest.names
        latest.steps_done += 1
        finished = latest.steps_done >= rules.rebalance.days
        frozen = {name for name in self.members if self._sanctions.get(name) == "frozen"}  # no one can sell them (2.5)
        latest.line = bought if finished else (latest.line - frozen - self._record.written_off(eve)) | bought
        latest.line = {name for name in latest.line if not self._is_worthless(name, eve)}
        self.members = frozen | latest.line
        self._insolvent &= set() if finished else self.members
        self._pending = [each for each in self._pending if each not in due or (each is latest and not finished)]

    def _take_up(self, before: date) -> None:
        while self._selections and self._selections[-1].selection_date < before:
            selection = self._selections.pop()
            self._pending.append(_FutureMembers(selection, set(selection.targets)))
        for name in [name for name in self._temporary if any(name in each.names for each in self._pending)]:
            del self._temporary[name]

    def _fixed_from(self, selection: Selection) -> date:
        """The first date whose actions find it in shares; `date.max` if none does."""
        rules = self._facts.guideline_on(selection.rebalance_date)
        if rules.formula == "price-weighted" or not (selection.shares or rules.rebalance.method == "share-fixing"):
            return date.max
        fixing_date = selection.fixing_date if selection.weights else None
        return (fixing_date or selection.selection_date) + ONE_DAY

    def _bought(self, future: _FutureMembers, day: date) -> set[str]:
        untraded = {
            name for name in future.spun_off - self._formerly_traded if not self._record.has_traded(name, date.min, day)
        }
        return {
            name for name in future.names - untraded - self._record.written_off(day) if not self._sanctions.get(name)
        }

    def _is_worthless(self, name: str, day: date) -> bool:
        if name in self._insolvent:
            return not self._record.has_traded(name, day, day)
        return name in self._at_zero and not self._record.has_traded(name, date.min, day)

    def treat(self, ex_date: date) -> None:
        actions = self.agenda.get(ex_date, [])
        lines = {each.instrument: each for each in actions if isinstance(each, LineChange)}
        for change in lines.values():
            self._change_line(change)
        if self._temporary and self._record.has_level(ex_date):
            sold = [
                name
                for name, since in self._temporary.items()
                if not since or self._record.has_traded(name, since, self._record.eve(ex_date))
            ]
            self._temporary = {name: since for name, since in self._temporary.items() if name not in sold}
            sales = set(sold) - {each.instrument for each in actions if isinstance(each, Departure)}
            actions = [*actions, *(Deletion(ex_date=ex_date, instrument=name, type="deletion") for name in sales)]
        if actions:
            self._treat(
                [self._readdressed(each, lines) for each in actions if not isinstance(each, LineChange)], ex_date
            )
        if (self._restarts or self._unweighed) and self._record.has_level(ex_date):
            for future in self._pending if self._restarts else ():  # from the opening weights
                future.line = self.members - (self._unweighed - future.line)
            self._restarts, self._unweighed = False, set()
        if ex_date == self._facts.start_date:
            self._take_up(ex_date + ONE_DAY)
            for first in [each for each in self._pending if each.selection.rebalance_date == ex_date]:
                self.members = self._bought(first, ex_date)
                self._pending.remove(first)

    def _change_line(self, change: LineChange) -> None:
        old, new = change.instrument, change.other
        if self._record.has_traded(old, date.min, change.ex_date - ONE_DAY):
            self._formerly_traded.add(new)
            for untraded in (self._at_zero, *(each.spun_off for each in self._pending)):
                untraded.discard(old)
        future = (names for each in self._pending for names in (each.names, each.line, each.spun_off))
        for names in (self.members, self._at_zero, self._insolvent, *future):
            if old in names:
                names.remove(old)
                names.add(new)
        if new not in self._at_zero:
            self._priced.add(new)
        if old in self._temporary:
            since = self._temporary.pop(old)
            self._temporary[new] = (
                None if since and self._record.has_traded(old, since, self._record.eve(change.ex_date)) else since
            )
        self._sanctions[new] = self._sanctions.get(old) or self._sanctions.get(new)
        if change.type == "identifier_change":
            self._successors.pop(new, None)
            self._successors[old] = change

    def _readdressed(self, action: Action, lines: dict[str, LineChange]) -> Action:
        name, change = action.instrument, lines.get(action.instrument)
        if change and (change.type == "identifier_change" or action.stage is not Stage.EXITS):
            name = change.other
        elif isinstance(action, Merger | SpinOff):
            name = self._successor(name, action.ex_date)
        by_merger = not isinstance(action, Substitution)
        other = (
            {"other": self._successor(action.entrant, action.ex_date, by_merger=by_merger)} if action.entrant else {}
        )
        return action.model_copy(update={"instrument": name, **other})

    def _successor(self, name: str, day: date, *, by_merger: bool = False) -> str:
        """An identifier that trades on still means something itself."""
        for _ in self._successors:
            went = self._successors.get(name)
            if went is None or went.other is None or (isinstance(went, Merger) and not (by_merger and went.ratio)):
                break
            if self._record.has_traded(name, went.ex_date, min(self._record.eve(day), self._record.last_close)):
                break
            name = went.other
        return name

    def _treat(self, actions: list[Action], ex_date: date) -> None:
        frozen = {name for name, status in self._sanctions.items() if status == "frozen"}
        for sanction in (each for each in actions if isinstance(each, Sanction)):
            self._sanctions[sanction.instrument] = sanction.status_after(self._sanctions.get(sanction.instrument))
        thawed = {name for name in frozen if not self._sanctions[name]}
        self._sanctions |= {each.instrument: "ineligible" for each in actions if each.type == "sanction_delete"}
        exits = [
            each
            for each in actions
            if each.instrument in self._listings and each.removes(self._listings[each.instrument])
        ]
        keeps, before = self._facts.guideline_on(ex_date).extraordinary_events == "hold", set(self.members)
        kept = [each for each in exits if keeps and each.is_extraordinary]
        self._priced |= {each.other for each in actions if isinstance(each, SpinOff) and each.price}
        added = {each.instrument for each in actions if isinstance(each, Addition) and ex_date > self._facts.start_date}
        late = _with_parents({each.instrument for each in exits}, actions)  # their spin-offs come before additions
        held = (
            _with_entrants(
                before | (added - late), _passing_on(actions), lambda each: not (keeps and each.is_extraordinary)
            )
            | added
        )
        self.members = held - {each.instrument for each in exits if each not in kept}
        self._insolvent |= {each.instrument for each in kept if each.type == "insolvency"} & self.members
        for each in actions:
            if isinstance(each, SpinOff):
                self._note_spin_off(
                    each, enters=each.instrument in held and each.other in self.members - before - added
                )
            if isinstance(each, ListingChange) and each.instrument in self._listings:
                self._listings[each.instrument] = each.relisted(self._listings[each.instrument])
            if isinstance(each, Merger) and not (each in kept and each.instrument in held):
                self._successors[each.instrument] = each
        stay = {
            each.other
            for each in actions
            if isinstance(each, SpinOff) and each.treatment == "add" and each.instrument in held
        }
        self._temporary = {
            name: since
            for name, since in self._temporary.items()
            if name in self.members and not (name in stay and since == ex_date)
        }
        awaited = set().union(*(each.names for each in self._pending))
        self._restarts |= bool(added or held - self.members or awaited & {each.instrument for each in exits}) or any(
            each.instrument in held and (each.stage is Stage.MAINTENANCE or each.instrument in thawed)
            for each in actions
        )
        for future in self._pending:
            self._follow(future, actions, exits)

    def _note_spin_off(self, spin_off: SpinOff, *, enters: bool) -> None:
        company = spin_off.other
        if enters and spin_off.treatment == "temporary":
            self._temporary[company] = spin_off.ex_date
        ex_date, record = spin_off.ex_date, self._record
        due = (action for action, _ in self._facts.actions.between(ex_date, ex_date, (company,)))
        needed = spin_off.is_taxed or any(each.instrument == company and each.stage in _PRICED for each in due)
        if enters and not (
            needed or company in self._priced or record.has_traded(company, date.min, record.eve(ex_date))
        ):
            self._unweighed.add(company)
        if not self._is_valued(spin_off):
            self._at_zero.add(company)

    def _follow(self, future: _FutureMembers, actions: list[Action], exits: list[Action]) -> None:
        """A company without a value gets no weight, but it does join fixed shares (2.3.2)."""

        def joins(action: Action) -> bool:
            if isinstance(action, Merger):
                return action.reinvestment not in ("proportional", "uniform", "member")
            if not isinstance(action, SpinOff):
                return True
            by_terms = self._fixed_from(future.selection) <= action.ex_date and not future.steps_done
            return action.treatment == "add" and (by_terms or self._is_valued(action))

        names = _with_entrants(future.names, actions, joins)
        spin_offs = [each for each in actions if isinstance(each, SpinOff) and joins(each)]
        future.spun_off |= {each.other for each in spin_offs if each.instrument in names} - future.names
        future.names = names - {each.instrument for each in exits}
        future.line = _with_entrants(future.line, list(spin_offs), joins)

    def _is_valued(self, spin_off: SpinOff) -> bool:
        """By the coming close: from its terms, its own close, or its parent's open (2.1.6.1)."""
        if spin_off.other in self._priced:
            return True
        day = next(
            filter(self._record.has_level, each_day(spin_off.ex_date, spin_off.ex_date + _LONGEST_GAP)),
            spin_off.ex_date,
        )
        opens = columns.unpack(self._facts.closes[day].opens).positions if day in self._facts.closes else ()
        has_open = self._facts.positions.get(spin_off.instrument) in opens
        names, coming = {spin_off.other}, self._facts.actions.between(spin_off.ex_date, day, ())
        names |= {each.other for each, _ in coming if isinstance(each, LineChange) and each.instrument in names}
        return has_open or any(self._record.has_traded(name, date.min, day) for name in names)


def _night_of(action: Action, facts: Facts) -> date:
    """Where release 1.0's order of actions was accepted, a holiday's actions belong to the next business day."""
    day = action.takes_effect
    for check, accepted, _ in facts.accepted:
        is_before = check == BINDING_ACCEPTANCES[0] and facts.start_date < day <= accepted
        if is_before and facts.business_days.on_or_after(day) == accepted:
            return accepted
    return day


def _with_entrants(names: set[str], actions: list[Action], counts: Callable[[Action], bool]) -> set[str]:
    """A stock that enters takes part in its own actions of that date, and so can bring in another."""
    entrants = {each.entrant for each in actions if each.entrant and each.instrument in names and counts(each)}
    return names if entrants <= names else _with_entrants(names | entrants, actions, counts)


def _with_parents(names: set[str], actions: list[Action]) -> set[str]:
    parents = {each.instrument for each in actions if isinstance(each, SpinOff) and each.other in names}
    return names if parents <= names else _with_parents(names | parents, actions)


def _passing_on(actions: list[Action]) -> list[Action]:
    """The index also takes an acquirer's shares if they become those of an added acquirer that night."""
    adding = {each.instrument for each in actions if isinstance(each, Merger) and each.entrant}
    passed = [
        each
        for each in actions
        if isinstance(each, Merger) and each.ratio and not each.entrant and each.other in adding
    ]
    added = [each.model_copy(update={"add_acquirer": True}) if each in passed else each for each in actions]
    return _passing_on(added) if passed else actions
