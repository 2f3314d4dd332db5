"""When writers race, one wins. The other starts again from what the winner recorded."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from pydantic import ValidationError

from ledger.domain.errors import ConflictError, InputError, causes

T = TypeVar("T")

_ATTEMPTS = 5
_QUOTED = 10  # characters on either side


def retrying(write: Callable[[], T]) -> T:
    """A value that no event can hold, such as an empty reason, is bad input."""
    try:
        for _ in range(_ATTEMPTS - 1):
            with suppress(ConflictError):
                return write()
        return write()
    except ValidationError as error:
        raise InputError(causes(error)) from None
    except UnicodeEncodeError as error:
        text = error.object[max(error.start - _QUOTED, 0) : error.end + _QUOTED]
        raise InputError(f"a reason or a name is not valid UTF-8, near {text!a}") from None
