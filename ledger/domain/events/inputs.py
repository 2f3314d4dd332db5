"""Inputs: the guideline, and the facts that an index is calculated from.

A fact has one or more *keys*, such as a day and an instrument. A later fact with the same key supersedes it.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from ledger.domain.actions import Action
from ledger.domain.columns import Column
from ledger.domain.events.base import Event, Reason
from ledger.domain.guideline import Guideline
from ledger.domain.instruments import Country, Instrument
from ledger.domain.selection import Selection
from ledger.domain.values import Identifier, Portion, Value
from ledger.domain.verdicts import Verdicts

_FIGURE = r"(-?[0-9]+(\.[0-9]+)?(E[-+][0-9]{1,3})?)?"
FigureList = Annotated[str, Field(pattern=f"^{_FIGURE}(,{_FIGURE})*$")]


class Source(Value):
    name: str
    sha256: str


class IndexCreated(Event):
    kind: Literal["creation"] = "creation"
    guideline: Guideline


class FilesReceived(Event):
    """The files behind facts that several files make up together. Those facts carry `source` as their own."""

    kind: Literal["files"] = "files"
    source: Source
    files: tuple[Source, ...]


class Fact(Event):
    source: Source | None = None
    correction: int | None = None  # the approved correction that brought it in


class CalendarRecorded(Fact):
    """From `day` to `last_day` the calendar is open on weekdays, but for the exceptions listed."""

    kind: Literal["calendar"] = "calendar"
    calendar: str
    last_day: date
    closed: tuple[date, ...] = ()
    opened: tuple[date, ...] = ()
    half_days: tuple[date, ...] = ()


class InstrumentsRecorded(Fact):
    """An instrument not yet known takes the next position. `day` is the index's start date."""

    kind: Literal["instruments"] = "instruments"
    instruments: tuple[Instrument, ...]


class ClosesRecorded(Fact):
    """A day's closes. A volume or an open stands only beside a close."""

    kind: Literal["closes"] = "closes"
    closes: Column
    volumes: Column = b""
    opens: Column = b""


class SecondClosesRecorded(Fact):
    """A day's closes from the second source `name`. Only the checks read them, so they are never voided."""

    kind: Literal["second_closes"] = "second_closes"
    name: Identifier
    closes: Column


class FxRatesRecorded(Fact):
    """Under `EUR/USD`, what one euro costs in dollars."""

    kind: Literal["fx"] = "fx"
    rates: dict[str, Annotated[Decimal, Field(gt=0)]]


class TaxRateRecorded(Fact):
    """A country's rate from `day` on: the withholding rate, or that of a class such as `reit`."""

    kind: Literal["tax"] = "tax"
    country: Country
    tax_class: str = ""
    rate: Portion


class ActionRecorded(Fact):
    """`day` is the ex-date."""

    kind: Literal["action"] = "action"
    action: Action


class ReviewDataRecorded(Fact):
    """Fields by instrument. A number is plain decimal text, such as `-1234.5`."""

    kind: Literal["review_data"] = "review_data"
    values: dict[str, dict[str, str]]


class SelectionRecorded(Fact):
    """A selection that was delivered. `day` is its selection date."""

    kind: Literal["selection"] = "selection"
    selection: Selection


class SelectionMade(Fact):
    """The result of a review by the guideline's rules. Replay takes it as given, and `verify` redoes it."""

    kind: Literal["review"] = "review"
    review: str | None = None  # its id in the timetable; release 1.0 recorded none, and no measurements
    selection: Selection
    verdicts: Verdicts
    # Each statistic in floating point: a figure or nothing for each candidate of the verdicts, with commas between.
    measurements: dict[str, FigureList] = {}
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    engine: str = ""


AnyFact = (
    CalendarRecorded
    | InstrumentsRecorded
    | ClosesRecorded
    | FxRatesRecorded
    | TaxRateRecorded
    | ActionRecorded
    | ReviewDataRecorded
    | SelectionRecorded
    | SelectionMade
)


class FactVoided(Fact):
    """`fact`, which is all or part of event `event`, no longer holds. What it had superseded stays so."""

    kind: Literal["void"] = "void"
    event: int
    fact: Annotated[AnyFact, Field(discriminator="kind")]
    reason: Reason


Change = Annotated[AnyFact | FactVoided, Field(discriminator="kind")]
