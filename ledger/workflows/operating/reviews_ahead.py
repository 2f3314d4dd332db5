"""In a long run of a broad index, another process makes each review while this one closes the days before it.

That process has the same facts, but can only guess the members: those of the last selection. Its review counts if the
true members give the same answers. Any other review, and any that fails there, is made here as in a short run.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from ledger.domain.errors import LedgerError
from ledger.domain.events import SelectionMade
from ledger.review.noted_members import NotedMembers
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import review
from ledger.store.event_store import Store
from ledger.workflows.bulk import in_bulk
from ledger.workflows.reading.run_plan import Plan, plan_run
from projections.facts.in_force import Facts

if TYPE_CHECKING:
    from ledger.workflows.cores import Worker

FEWEST_CANDIDATES = 75_000  # of all reviews together; below this, starting a process takes longer than it saves


class ReviewsAhead:
    """Without a worker it has no review."""

    def __init__(self, reviews: Iterable[ReviewDates] = (), worker: "Worker | None" = None) -> None:
        self._next, self._worker = dict(pairwise(sorted(reviews))), worker
        self._begun: ReviewDates | None = None

    def take(self, dates: ReviewDates, members: Iterable[str]) -> SelectionMade | None:
        """The review of these dates, if it was begun and holds for these members."""
        if self._worker is None or self._begun != dates:
            return None
        self._begun = None
        match self._worker.answer():
            case SelectionMade() as made, NotedMembers() as guessed:
                return made if guessed.stand_for(members) else None
        self.give_up()
        return None

    def go_on_from(self, dates: ReviewDates, made: SelectionMade) -> None:
        """Begin the review after this one, unless the worker is still starting or busy."""
        if self._worker and dates in self._next and self._worker.is_free():
            self._begun = self._next[dates]
            self._worker.begin((self._begun, list(made.selection.targets)))

    def give_up(self) -> None:
        """For when the run's facts gain something that the worker's lack."""
        self._worker = None


@contextmanager
def reviews_ahead(store: Store, code: str, upto: int, through: date, plan: Plan) -> Iterator[ReviewsAhead]:
    """For the run that was planned from the events up to `upto`."""
    is_long = len(plan.reviews) * len(plan.calculation.facts.instruments) >= FEWEST_CANDIDATES
    if is_long and (store.database.path or store.database.is_server):
        from ledger.workflows import cores  # slow to import

        if cores.has_another_core():
            with cores.worker_for(_Reviewer(store.database.location, code, upto, through)) as worker:
                worker.begin(None)
                yield ReviewsAhead(plan.reviews, worker)
            return
    yield ReviewsAhead()


class _Reviewer:
    """The worker's task. Asked for no review, it only reads the facts."""

    def __init__(self, location: str, code: str, upto: int, through: date) -> None:
        self._location, self._code, self._upto, self._through = location, code, upto, through

    @in_bulk()
    def __call__(self, asked: tuple[ReviewDates, list[str]] | None) -> tuple[SelectionMade, NotedMembers] | None:
        with suppress(LedgerError):  # the first process then runs into it, and reports it
            facts = self._facts
            if asked:
                dates, members = asked[0], NotedMembers(asked[1])
                return review(facts, dates, members), members
        return None

    @cached_property
    def _facts(self) -> Facts:
        store = Store(self._location)
        return plan_run(store, store.index_at(self._code, self._upto), self._through).calculation.facts
