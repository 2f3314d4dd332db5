"""Which events can change what is known of days that are published, so that a result about them can be kept."""

from collections.abc import Collection
from datetime import date

from ledger.store.catalogue import numbers_of
from ledger.workflows.as_known import AsKnown

# An input bears on the first close that the catalogue says it touches, and on all later ones.
_INPUTS = ("closes", "fx", "tax", "action", "instruments")
# These bear on their own day and on later ones.
_OF_A_DAY = ("levels", "review", "discretion", "acceptance")
# These bear on no day. Whatever comes of one is recorded with a day's levels, a review, an approval or an adoption.
_WITHOUT_EFFECT = (
    *("files", "second_closes", "review_data", "hold", "rebalance", "adjustment", "methodology_review"),
    *("correction_proposal", "correction_vote", "correction_rejection"),
    *("amendment_proposal", "amendment_approval", "amendment_rejection"),
)


def last_bearing_on(as_known: AsKnown, through: date, kinds: Collection[str] = ()) -> int:
    """The last event that may bear on a published day up to `through`, or is of one of these kinds.

    A kind of event that is not listed here is taken to bear on every day.
    """
    lines, day = as_known.reader.catalogue, through.toordinal()
    later = (lines.of_kinds(_INPUTS) & (lines.touches > day)) | (lines.of_kinds(_OF_A_DAY) & (lines.day > day))
    return int(numbers_of(~(later | lines.of_kinds(_WITHOUT_EFFECT)) | lines.of_kinds(kinds))[-1])
