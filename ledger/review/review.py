"""Carry out one review: from the facts dated up to its selection day to a selection result."""

from collections.abc import Collection

from ledger.domain.events import SelectionMade
from ledger.domain.guideline import Guideline
from ledger.review.schedule import ReviewDates
from projections.facts import Facts


def carry_out(
    guideline: Guideline, facts: Facts, dates: ReviewDates, members: Collection[str], *, last_delivered: bool = False
) -> SelectionMade:
    raise NotImplementedError
