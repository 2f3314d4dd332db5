"""What a user can say about files that don't speak for themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from ledger.domain.errors import InputError

KINDS = ("instruments", "closes", "fx", "tax", "actions", "selections", "review_data", "calendar")

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    instrument: str | None = None  # names the stock of a one-stock file
    columns: Mapping[str, str] = field(default_factory=dict)  # from the user's heading to our name, or to `ignore`
    constants: Mapping[str, str] = field(default_factory=dict)  # values for columns that a file lacks
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    with_actions: bool = False
    skip_unknown: bool = False
    rescale_weights: bool = False

    def __post_init__(self) -> None:
        _check_choice("--date-order", self.date_order, get_args(DateOrder))
        _check_choice("--decimal", self.decimal, get_args(DecimalMark))
        _check_pairs("--column HEADING=NAME", self.columns)
        _check_pairs("--set NAME=VALUE", self.constants)
        if self.instrument is not None and not self.instrument.strip():
            raise InputError("--instrument needs the name of an instrument")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"--encoding: {self.encoding!r} is unknown; try utf-8, utf-16 or cp1252") from None


def _check_choice(flag: str, chosen: str | None, choices: tuple[str, ...]) -> None:
    if chosen is not None and chosen not in choices:
        raise InputError(f"{flag} is {' or '.join(choices)}, not {chosen!r}")


def _check_pairs(usage: str, pairs: Mapping[str, str]) -> None:
    for pair in pairs.items():
        if not all(isinstance(side, str) and side.strip() for side in pair):
            raise InputError(f"{usage} needs text on both sides, not {pair[0]!r}={pair[1]!r}")
