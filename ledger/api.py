"""The Python interface. Every command has its method; `docs/python.md` lists them side by side.

    >>> ledger = Ledger("index-ledger.db", actor="operator")
    >>> ledger.replay("DEMO").to_pandas()

Days are dates or ISO text. `as_known` is an event's number or an instant. Every error that a caller can act on is
a `LedgerError`. What `__all__` names is public, and nothing else in the package is.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property, partial
from pathlib import Path
from typing import BinaryIO, Self, Unpack

from ledger.domain import events as ev
from ledger.domain.errors import (
    CalculationError,
    ConflictError,
    FaultError,
    InputError,
    LedgerError,
    NotFoundError,
    RefusedError,
    StorageError,
    near_matches,
)
from ledger.intake.guideline_file import read_guideline, ready_made
from ledger.intake.reading import Input
from ledger.review.schedule import ReviewDates
from ledger.store.event_store import Store
from ledger.workflows import (
    amend,
    backup,
    commands,
    composition,
    correct,
    correction_impact,
    create,
    decide,
    explain,
    fleet,
    fleet_work,
    intraday,
    levels,
    load,
    log,
    oversight,
    pack,
    publish,
    reconcile,
    report,
    review_reports,
    status,
    verify,
    workbook,
)
from ledger.workflows import arguments as given
from ledger.workflows.accounts import Accounts
from ledger.workflows.amend import Amendment
from ledger.workflows.arguments import Day, Dialect, Inputs, Number
from ledger.workflows.correct import Approval
from ledger.workflows.correction_impact import Correction
from ledger.workflows.explain import Explanation
from ledger.workflows.files import read_small, write_whole
from ledger.workflows.knowledge import AsKnown, Knowledge
from ledger.workflows.levels import LevelRecord
from ledger.workflows.load import LoadResult
from ledger.workflows.publish import Progress, RunResult
from ledger.workflows.reconcile import Reconciliation
from ledger.workflows.retry import retrying
from ledger.workflows.seal import Seal, new_key_pair, parse_seal
from ledger.workflows.status import Status
from ledger.workflows.table import LevelTable, Table
from ledger.workflows.verify import Verification
from projections.announcements import Announcement
from projections.changelog import Entry
from projections.composition import Component

__all__ = [
    "Accounts",
    "Amendment",
    "Approval",
    "CalculationError",
    "ConflictError",
    "Correction",
    "Explanation",
    "FaultError",
    "InputError",
    "Ledger",
    "LedgerError",
    "LevelTable",
    "LoadResult",
    "NotFoundError",
    "Reconciliation",
    "RefusedError",
    "RunResult",
    "Seal",
    "Status",
    "StorageError",
    "Table",
    "Verification",
]

Codes = Sequence[str] | None  # None is every index


class Ledger:
    """`db` is a SQLite path, a database URL or an audit pack. `actor` is recorded with every event."""

    def __init__(self, db: str | Path | None = None, *, actor: str | None = None) -> None:
        self._db = db or os.environ.get("INDEX_LEDGER_DB") or "index-ledger.db"
        self._named_actor = actor

    def acting_as(self, actor: str) -> Self:
        """The same ledger, for someone else."""
        other = copy(self)
        other._named_actor, other._store = actor, self._store
        return other

    def close(self) -> None:
        if "_store" in vars(self) and not self._store.read_only:
            self._store.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def name(self) -> str:
        """The database as messages name it, without its password."""
        return self._store.database.name

    @property
    def read_only(self) -> bool:
        """Whether this is an audit pack."""
        return bool(self._store.read_only)

    @cached_property
    def _store(self) -> Store:
        return pack.open_pack(Path(self._db)) if pack.is_pack(self._db) else Store(self._db)

    @property
    def _actor(self) -> str:
        return given.actor_of(self._named_actor)

    def _known(self, code: str, as_known: AsKnown = None) -> Knowledge:
        return Knowledge.at(self._store, code, as_known)

    # Guidelines

    @staticmethod
    def guidelines() -> list[str]:
        """The names of the ready-made guidelines."""
        return list(ready_made())

    @staticmethod
    def guideline(name: str) -> str:
        """A ready-made guideline as TOML, to copy and edit."""
        shipped = ready_made()
        if name not in shipped:
            hint = near_matches(name, shipped) or f"; they are {', '.join(shipped)}"
            raise NotFoundError(f"no ready-made guideline is named {name!r}{hint}")
        return shipped[name]

    @staticmethod
    def schedule(guideline: str | Path, start: Day, end: Day) -> Table[ReviewDates]:
        return review_reports.schedule(read_guideline(guideline), *given.period(start, end))

    # Operating

    def create(self, guideline: str | Path) -> Status:
        """From a TOML file or a ready-made guideline's name."""
        rules = read_guideline(guideline)
        retrying(lambda: create.create(self._store, rules, self._actor))
        return self.status(rules.code)

    def load(
        self,
        code: str,
        folder: str | Path | None = None,
        *,
        dry_run: bool = False,
        reason: str | None = None,
        **inputs: Unpack[Inputs],
    ) -> LoadResult:
        """Record facts, all or nothing. `reason` is for what `void` withdraws."""
        self._store.version(code)
        request = given.request_for(folder, inputs, reason)
        return retrying(lambda: load.load(self._store, code, request, self._actor, dry_run=dry_run))

    def run(
        self, code: str, *, through: Day | None = None, accept: str | None = None, progress: Progress | None = None
    ) -> RunResult:
        """Publish each day up to the last close. Doubtful input leaves it `held`, unless `accept` gives a reason."""
        last = given.optional_day(through)
        return retrying(lambda: publish.run(self._store, code, self._actor, last, accept, progress))

    def indices(self) -> Table[status.IndexRow]:
        return status.indices(self._store)

    def status(self, code: str, *, as_known: AsKnown = None) -> Status:
        return status.status(self._known(code, as_known))

    def levels(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        as_known: AsKnown = None,
        first_published: bool = False,
    ) -> LevelTable:
        days = given.period(start, end)
        return levels.published(self._known(code, as_known), *days, first_published=first_published)

    def level_records(
        self, code: str, start: Day | None = None, end: Day | None = None, *, as_known: AsKnown = None
    ) -> Table[LevelRecord]:
        """A row for each level: as it stands and as first published, with the events, and whether it is back-tested."""
        return levels.records(self._known(code, as_known), *given.period(start, end))

    def replay(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        as_known: AsKnown = None,
        corrected: bool = False,
    ) -> LevelTable:
        """The levels, recomputed from the events alone. `corrected` applies forward corrections to the past too."""
        knowledge = Knowledge.at(self._store, code, as_known, cached=False)
        return levels.replayed(knowledge, *given.period(start, end), corrected=corrected)

    def composition(
        self,
        code: str,
        series: str | None = None,
        day: Day | None = None,
        *,
        opening: bool = False,
        as_known: AsKnown = None,
    ) -> Table[Component]:
        """By default of the first series, at the last close or the next open."""
        return composition.composition(self._known(code, as_known), series, given.optional_day(day), opening=opening)

    def composition_files(
        self, code: str, folder: str | Path, day: Day | None = None, *, excel: bool = False
    ) -> list[Path]:
        """Write a day's closing file and the next day's opening file."""
        return composition.write_daily_files(self._known(code), Path(folder), given.optional_day(day), excel=excel)

    def intraday(
        self, code: str, ticks: BinaryIO, day: Day | None = None, *, warn: Callable[[str], None] = lambda _: None
    ) -> Iterator[intraday.IndicativeLevels]:
        """Indicative levels at the open and after each tick. `warn` hears of ticks that are ignored."""
        name = str(getattr(ticks, "name", "the ticks"))
        return intraday.intraday(self._known(code), ticks, name, given.optional_day(day), warn)

    # Reviews

    def reviews(self, code: str, *, as_known: AsKnown = None) -> Table[review_reports.ReviewRow]:
        return review_reports.reviews(self._known(code, as_known))

    def review(self, code: str, day: Day | None = None, *, as_known: AsKnown = None) -> review_reports.Review:
        """The last review by `day`, with the reason for every candidate."""
        return review_reports.recorded_review(self._known(code, as_known), given.optional_day(day))

    def why(
        self, code: str, instrument: str, day: Day | None = None, *, as_known: AsKnown = None
    ) -> review_reports.Why:
        return review_reports.why(self._known(code, as_known), instrument, given.optional_day(day))

    def preview(self, code: str, day: Day | None = None) -> review_reports.Review:
        """What a review on `day` would give; by default the next one. Nothing is recorded."""
        return review_reports.preview(self._known(code), given.optional_day(day))

    # Corrections

    def propose_correction(
        self,
        code: str,
        folder: str | Path | None = None,
        *,
        reason: str,
        recalculate: bool = False,
        renew: int | None = None,
        **inputs: Unpack[Inputs],
    ) -> Correction:
        """With the right facts, as for `load`; or a plain recalculation; or an outdated proposal anew."""
        self._store.version(code)
        request = given.request_for(folder, inputs, reason, required=False)
        propose = partial(correct.propose, recalculate=recalculate, renew=renew)
        return retrying(lambda: propose(self._store, code, request, self._actor))

    def corrections(self, code: str, *, as_known: AsKnown = None) -> Table[oversight.ProposalRow]:
        return oversight.corrections(self._known(code, as_known))

    def correction(self, code: str, id: int, *, as_known: AsKnown = None) -> Correction:
        return correction_impact.show(self._known(code, as_known), id)

    def approve_correction(
        self, code: str, id: int, *, reason: str, treatment: ev.Treatment | None = None, reselect: bool = False
    ) -> Approval:
        """By default with the treatment that the policy recommends, and with the selections on record."""
        return retrying(lambda: correct.approve(self._store, code, id, reason, self._actor, treatment, reselect))

    def reject_correction(self, code: str, id: int, *, reason: str) -> None:
        retrying(lambda: correct.reject(self._store, code, id, reason, self._actor))

    # Audit

    def events(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        kinds: Sequence[str] = (),
        instrument: str | None = None,
        actor: str | None = None,
        as_known: AsKnown = None,
        newest_first: bool = False,
        skip: int = 0,
        limit: int | None = None,
    ) -> Table[log.EventRow]:
        """The period is that of the days which the events concern."""
        wanted = log.EventFilter(given.several(kinds), instrument, actor, *given.period(start, end))
        return log.events(self._known(code, as_known), wanted, newest_first=newest_first, skip=skip, limit=limit)

    def event(self, code: str, number: int, *, as_known: AsKnown = None) -> log.EventDetail:
        return log.detail(self._known(code, as_known), number)

    def explain(
        self, code: str, series: str | None = None, day: Day | None = None, *, as_known: AsKnown = None
    ) -> Explanation:
        return explain.explain(self._known(code, as_known), series, given.optional_day(day))

    def workbook(
        self, code: str, series: str | None = None, day: Day | None = None, *, as_known: AsKnown = None
    ) -> bytes:
        """An Excel file whose formulas recalculate the day's level."""
        knowledge = self._known(code, as_known)
        return workbook.workbook(knowledge, explain.explain(knowledge, series, given.optional_day(day)))

    def diff(self, code: str, earlier: AsKnown, later: AsKnown = None) -> log.Difference:
        return log.difference(self._known(code, earlier), self._known(code, later))

    def reconcile(
        self,
        code: str,
        theirs: Input,
        *,
        series: str | None = None,
        tolerance_bp: Number = 1,
        as_known: AsKnown = None,
        **dialect: Unpack[Dialect],
    ) -> Reconciliation:
        ours, outside = self.levels(code, as_known=as_known), given.outside_levels(theirs, dialect)
        return reconcile.reconcile(ours, outside, series, given.number_of(tolerance_bp))

    def verify(
        self, code: str, *, seal: Seal | str | Path | None = None, public_key: str | Path | None = None
    ) -> Verification:
        """A fault is a result that is not `ok`, and no exception."""
        if isinstance(seal, str | Path):
            seal = parse_seal(read_small(seal), str(seal))
        if public_key and not seal:
            raise InputError("a public key checks a seal's signature: give the seal too")
        try:
            return verify.verify(self._store, code, seal, read_small(public_key) if public_key else None)
        except FaultError as fault:  # an audit pack that doesn't open
            return Verification(code, False, fault.event, str(fault))

    def seal(self, code: str, *, key: str | Path | None = None) -> Seal:
        return pack.sealed(self._store, code, read_small(key) if key else None)

    @staticmethod
    def keygen(path: str | Path) -> Path:
        """Write a private Ed25519 key to `path`. Returns the public key's file, which lies beside it."""
        private, public = new_key_pair()
        write_whole(path, private, secret=True)
        write_whole(f"{path}.pub", public)
        return Path(f"{path}.pub")

    def export(self, code: str, path: str | Path, *, key: str | Path | None = None) -> Seal:
        """Write an audit pack. `Ledger(path)` opens it with no database."""
        return pack.export(self._store, code, Path(path), read_small(key) if key else None)

    def import_pack(self, path: str | Path) -> Status:
        return self.status(pack.import_pack(self._store, Path(path)).index)

    # Governance

    def propose_amendment(self, code: str, guideline: str | Path, *, effective: Day, reason: str) -> Amendment:
        rules, day = read_guideline(guideline), given.day_of(effective)
        return retrying(lambda: amend.propose(self._store, code, rules, day, reason, self._actor))

    def amendments(self, code: str, *, as_known: AsKnown = None) -> Table[oversight.ProposalRow]:
        return oversight.amendments(self._known(code, as_known))

    def amendment(self, code: str, id: int, *, as_known: AsKnown = None) -> Amendment:
        return amend.show(self._known(code, as_known), id)

    def approve_amendment(self, code: str, id: int, *, reason: str) -> Amendment:
        """One vote. The result is without the back-test's levels."""
        return retrying(lambda: amend.vote(self._store, code, id, reason, self._actor, approve=True))

    def reject_amendment(self, code: str, id: int, *, reason: str) -> Amendment:
        return retrying(lambda: amend.vote(self._store, code, id, reason, self._actor, approve=False))

    def record_methodology_review(self, code: str, day: Day | None = None, *, reason: str) -> int:
        """This and the decisions below return the number of their event."""
        return self._decide(code, ev.MethodologyReviewed, day, reason)

    def record_discretion(self, code: str, day: Day | None = None, *, reason: str) -> int:
        return self._decide(code, ev.DiscretionExercised, day, reason)

    def suspend(self, code: str, day: Day, *, reason: str) -> int:
        return self._decide(code, ev.CalculationSuspended, day, reason)

    def resume(self, code: str, day: Day, *, reason: str) -> int:
        return self._decide(code, ev.CalculationResumed, day, reason)

    def terminate(self, code: str, last_day: Day, *, reason: str) -> int:
        return self._decide(code, ev.TerminationAnnounced, last_day, reason)

    def _decide(self, code: str, kind: Callable[..., ev.Event], day: Day | None, reason: str) -> int:
        on = given.optional_day(day) or decide.today()
        return retrying(lambda: decide.record(self._store, code, kind(day=on, reason=reason), self._actor))

    def substitute(
        self,
        code: str,
        instrument: str,
        day: Day,
        *,
        reason: str,
        successor: str | None = None,
        price: Number | None = None,
    ) -> int:
        """At the open of `day`, at its last price or `price`. Without a successor its weight is spread pro rata."""
        terms = (given.day_of(day), instrument, successor, None if price is None else given.number_of(price))
        return retrying(lambda: decide.substitute(self._store, code, *terms, reason, self._actor))

    def decide_late_data(
        self,
        code: str,
        rebalance_day: Day,
        option: ev.LateDataOption,
        *,
        reason: str,
        postpone_to: Day | None = None,
        provider: str | None = None,
        last_day: Day | None = None,
    ) -> int:
        def record() -> int:
            day, later = given.day_of(rebalance_day), given.optional_day(postpone_to)
            decision = ev.LateDataDecided(day=day, option=option, reason=reason, postponed_to=later, provider=provider)
            return decide.late_data(self._store, code, decision, given.optional_day(last_day), self._actor)

        return retrying(record)

    def changelog(
        self,
        code: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        *,
        kinds: Sequence[str] = (),
        as_known: AsKnown = None,
    ) -> Table[Entry]:
        """Of one index, or of all. An entry is in the period if it concerns a day of it, or was recorded in it."""
        indices = [self._known(each, as_known) for each in ([code] if code else self._store.codes())]
        return oversight.changelog(indices, *given.period(start, end), given.several(kinds))

    def announcements(
        self,
        code: str,
        start: Day | None = None,
        end: Day | None = None,
        *,
        kinds: Sequence[str] = (),
        as_known: AsKnown = None,
    ) -> Table[Announcement]:
        return oversight.announcements(self._known(code, as_known), *given.period(start, end), given.several(kinds))

    def report(self, code: str | None, start: Day, end: Day, *, as_known: AsKnown = None) -> str:
        """The committee's report on one index, or on all: a self-contained HTML page."""
        indices = [self._known(each, as_known) for each in ([code] if code else self._store.codes())]
        return report.report(indices, *given.period(given.day_of(start), given.day_of(end)))

    # The web application

    @property
    def accounts(self) -> Accounts:
        """Its users and their tokens."""
        return Accounts(self._store)

    def serve(self, **options: Unpack[commands.ServeOptions]) -> None:
        """Serve the pages and the JSON API from another process, until interrupted."""
        commands.serve(str(self._db), options)

    @classmethod
    def demo(cls, folder: str | Path, *, quick: bool = False) -> Self:
        """Tell the demo's story in a new folder, and open its ledger."""
        return cls(commands.demo(Path(folder), quick=quick))

    # A fleet. Each method gives a row for each index, and one index's failure doesn't stop the rest.

    def load_many(
        self,
        codes: Codes = None,
        folder: str | Path | None = None,
        *,
        dry_run: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **inputs: Unpack[Inputs],
    ) -> Table[fleet.Outcome]:
        """Each index takes the rows about instruments that it knows."""
        request = given.request_for(folder, inputs, None, only_known=True)
        return self._each(codes, partial(fleet_work.load_one, request, self._actor, dry_run), jobs, scheduler, progress)

    def run_many(
        self,
        codes: Codes = None,
        *,
        through: Day | None = None,
        accept: str | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Table[fleet.Outcome]:
        work = partial(fleet_work.run_one, self._actor, given.optional_day(through), accept)
        return self._each(codes, work, jobs, scheduler, progress)

    def verify_many(
        self, codes: Codes = None, *, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None
    ) -> Table[fleet.Outcome]:
        return self._each(codes, fleet_work.verify_one, jobs, scheduler, progress)

    def propose_corrections(
        self,
        codes: Codes = None,
        folder: str | Path | None = None,
        *,
        reason: str,
        recalculate: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **inputs: Unpack[Inputs],
    ) -> Table[fleet.Outcome]:
        """One vendor error becomes a proposal in each index that it touches."""
        request = given.request_for(folder, inputs, reason, only_known=True, required=not recalculate)
        work = partial(fleet_work.propose_one, request, self._actor, recalculate)
        return self._each(codes, work, jobs, scheduler, progress)

    def _each(
        self, codes: Codes, work: fleet.Work, jobs: int, scheduler: str | None, progress: Progress | None
    ) -> Table[fleet.Outcome]:
        chosen = self._store.codes() if codes is None else list(dict.fromkeys(given.several(codes)))
        return fleet.for_each(self._store, chosen, work, fleet.Workers(jobs, scheduler), progress)

    # Upkeep

    def backup(self, path: str | Path) -> None:
        """A consistent copy, as a new SQLite file."""
        backup.back_up(self._store, Path(path))

    def rebuild(self, code: str | None = None) -> list[str]:
        """Make the read tables and snapshots anew from the events, for one index or all."""
        return [self._store.rebuild(each).code for each in ([code] if code else self._store.codes())]
