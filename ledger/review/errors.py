"""What stops a review until someone acts."""

from ledger.domain.errors import LedgerError


class MissingReviewDataError(LedgerError):
    """A review needs values that are not loaded, too old or unreadable. The text says which, and what to do."""


class ListAwaitedError(MissingReviewDataError):
    """A list that may be dated up to the rebalance day has not come. Until that day, the review only waits."""
