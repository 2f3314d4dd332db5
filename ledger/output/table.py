"""Results that are rows."""

from collections import namedtuple
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, overload

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from matplotlib.axes import Axes

Row = TypeVar("Row", bound=tuple[Any, ...])


_POLARS_DIGITS = 38


class Result:
    """The base of a dataclass with figures and tables, which a notebook then shows as tables."""

    def _repr_html_(self) -> str:
        from ledger.output.notebook import result_html

        return result_html(self)


@dataclass(frozen=True)
class Table(Sequence[Row], Generic[Row]):
    """A sequence of named tuples. `notes` are what a reader should know about them."""

    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(kind: type[Row], rows: Iterable[Row], notes: Iterable[str] = ()) -> "Table[Row]":
        """Return a table of these rows, with the fields of the named tuple `kind` as its columns."""
        return Table(kind._fields, tuple(rows), tuple(notes))  # type: ignore[attr-defined]

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Row]: ...
    def __getitem__(self, at: int | slice) -> Row | Sequence[Row]:
        return self.rows[at]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def to_pandas(self, *, exact: bool = False) -> "pd.DataFrame":
        """Figures become floats, unless `exact` keeps them as decimals."""
        import pandas as pd

        frame = pd.DataFrame(list(self.rows), columns=list(self.columns))
        for at, name in enumerate(self.columns):
            kinds = {type(row[at]) for row in self.rows} - {type(None)}
            if kinds == {date}:
                frame[name] = pd.to_datetime(frame[name])
            elif kinds == {Decimal} and not exact:
                frame[name] = frame[name].astype(float)
        return frame

    def to_polars(self, *, exact: bool = False) -> "pl.DataFrame":
        """Return a Polars DataFrame. Figures become floats, unless `exact` keeps them as decimals.

        An exact column that needs more than Polars' 38 digits is text, and so is a column of mixed values.
        """
        import polars as pl

        columns = ((name, [row[at] for row in self.rows]) for at, name in enumerate(self.columns))
        return pl.DataFrame([_polars_column(name, values, exact) for name, values in columns])

    def _repr_html_(self) -> str:
        from ledger.output.notebook import table_html

        return table_html(self)


def _polars_column(name: str, values: list[Any], exact: bool) -> "pl.Series":
    import polars as pl

    from ledger.output.formats import to_text

    present = [each for each in values if each is not None]
    kinds = {Decimal if isinstance(each, Decimal) else type(each) for each in present}
    if kinds == {Decimal} and not exact:
        return pl.Series(name, [None if each is None else float(each) for each in values], pl.Float64)
    if kinds == {tuple}:
        return pl.Series(
            name, [None if each is None else list(map(to_text, each)) for each in values], pl.List(pl.String)
        )
    if len(kinds) <= 1 and kinds <= {str, int, bool, date, datetime}:
        return pl.Series(name, values)
    text = pl.Series(name, [None if each is None else to_text(each) for each in values], pl.String)
    if kinds == {Decimal}:
        decimals = max(0, *(-each.as_tuple().exponent for each in present))
        if max(0, *(each.adjusted() + 1 for each in present)) + decimals <= _POLARS_DIGITS:
            return text.cast(pl.Decimal(_POLARS_DIGITS, decimals))
    return text


class LevelTable(Table[tuple[Any, ...]]):
    """A row for each day: its date, then the level of each series, or None once that has terminated."""

    @staticmethod
    def by_day(
        series: Iterable[str], levels: Mapping[date, Mapping[str, Decimal]], notes: Iterable[str] = ()
    ) -> "LevelTable":
        """Return a table of these series, from their levels by day."""
        names = tuple(series)
        columns = ("date", *names)
        rows = (_level_row(columns, (day, *map(levels[day].get, names))) for day in sorted(levels) if levels[day])
        return LevelTable(columns, tuple(rows), tuple(notes))

    def series(self, name: str) -> dict[date, Decimal]:
        """Return the levels of the named series, by day."""
        at = self.columns.index(name)
        return {row[0]: row[at] for row in self.rows if row[at] is not None}

    def plot(self, *, rebase: float | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw each series with Matplotlib, on `ax` or on new axes, and return them. `rebase=100` starts each there."""
        from ledger.output.notebook import plot

        return plot(self, rebase, ax)


def _level_row(columns: tuple[str, ...], values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple.__new__(_kind_of_row(columns), values)


@lru_cache(maxsize=256)
def _kind_of_row(columns: tuple[str, ...]) -> type[tuple[Any, ...]]:
    named = namedtuple("Levels", columns, rename=True)  # type: ignore[misc]
    # Pickle can't find such a class by its name.
    return type("Levels", (named,), {"__slots__": (), "__reduce__": lambda row: (_level_row, (columns, tuple(row)))})


class LevelRecord(NamedTuple):
    """One level, and the events that published it."""

    day: date
    series: str
    level: Decimal | None
    event: int
    first_published: Decimal | None
    first_event: int
    back_tested: bool
