"""Errors that a user can act on. Their text is shown as it is, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

from pydantic import ValidationError


class LedgerError(Exception):
    """Base of every error that Index Ledger raises on purpose."""


class InputError(LedgerError):
    """A file, a guideline or an argument is wrong."""


class NotFoundError(InputError):
    """No such index, event, series or proposal."""


class RefusedError(LedgerError):
    """The request is understood, and would break a rule of the ledger."""


class CalculationError(LedgerError):
    """The recorded facts don't give a level."""


class TreatmentError(CalculationError):
    """A corporate action can't be treated as it stands, so its day is held until the input is mended."""

    def __init__(self, message: str, check: str = "untreatable action", subject: str = "") -> None:
        super().__init__(message)
        self.check, self.subject, self.event = check, subject, 0  # of the action, if it is known


class PayoutError(TreatmentError):
    """A distribution is not below the price of the share that pays it."""


class StorageError(LedgerError):
    """The database can't be read or written."""


class ConflictError(StorageError):
    """Another writer changed the index first."""


class FaultError(LedgerError):
    """The record is not what it claims to be, from this event on."""

    def __init__(self, event: int | None, cause: str) -> None:
        super().__init__(event, cause)
        self.event, self.cause = event, cause

    def __str__(self) -> str:
        return self.cause if self.event is None else f"event {self.event}: {self.cause}"


def near_matches(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown word; empty if nothing is close."""
    spellings = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), spellings, n=3)
    return f"; did you mean {' or '.join(repr(spellings[name]) for name in close)}?" if close else ""


def causes(error: ValidationError) -> str:
    """What pydantic found wrong, on one line."""

    def cause(place: Iterable[object], message: str) -> str:
        where = ".".join(map(str, place))
        what = message.removeprefix("Value error, ").replace("Field required", "is required")
        return f"{where}: {what}" if where else what

    return "; ".join(cause(found["loc"], found["msg"]) for found in error.errors())
