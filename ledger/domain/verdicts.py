"""What each step of a review made of each candidate.

A review of 3,000 candidates has some 7,000 verdicts, and most readers of its event want none of them. So they are
kept by column, in a few long texts, and taken apart only when asked for.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

from pydantic import GetCoreSchemaHandler, SerializationInfo, TypeAdapter
from pydantic_core import core_schema

KEPT, DROPPED, UNSEEN = "+", "-", "."

# The context of `model_dump` that gives verdicts by stock, as people read them, and not as they are stored.
BY_STOCK = {"verdicts": "by stock"}


class Verdict(NamedTuple):
    """What one step of a review made of one candidate."""

    step: str
    kept: bool
    figure: str | None = None  # the figure that decided
    why: str = ""


class VerdictColumn(NamedTuple):
    """Verdicts of one step, at most one for each candidate."""

    step: str
    marks: str  # for each candidate KEPT, DROPPED or UNSEEN
    figures: str  # a line for each that is not UNSEEN
    reasons: str  # likewise, or a single line for all of them

    @classmethod
    def of(cls, step: str, marks: str, figures: Sequence[str], reasons: Sequence[str]) -> "VerdictColumn":
        return cls(step, marks, _lines(figures), _lines(reasons))


class Verdicts(Mapping[str, tuple[Verdict, ...]]):
    """Each candidate's verdicts, in the order of the steps. The last one decided."""

    def __init__(self, candidates: Iterable[str] = (), columns: Iterable[VerdictColumn] = ()) -> None:
        self.candidates, self.columns = tuple(candidates), tuple(columns)

    @classmethod
    def of(cls, by_stock: Mapping[str, Sequence[Verdict]]) -> "Verdicts":
        """From verdicts by stock, which is how release 1.0 stored them."""
        alike: dict[tuple[int, str], dict[str, Verdict]] = defaultdict(dict)
        for stock, verdicts in by_stock.items():
            for turn, verdict in enumerate(verdicts):
                alike[turn, verdict.step][stock] = verdict
        columns = []
        for (_, step), seen in sorted(alike.items()):
            marks = "".join((KEPT if seen[name].kept else DROPPED) if name in seen else UNSEEN for name in by_stock)
            figures, reasons = [each.figure or "" for each in seen.values()], [each.why for each in seen.values()]
            columns.append(VerdictColumn.of(step, marks, figures, reasons))
        return cls(by_stock, columns)

    def __iter__(self) -> Iterator[str]:
        return iter(self.candidates)

    def __len__(self) -> int:
        return len(self.candidates)

    def __contains__(self, stock: object) -> bool:
        return stock in self.candidates

    def __getitem__(self, stock: str) -> tuple[Verdict, ...]:
        place = self._places[stock]
        return tuple(verdicts[place] for verdicts in self._by_place if place in verdicts)

    def fates(self) -> dict[tuple[str, str], set[str]]:
        """The stocks that each step kept and those that it dropped, by the step and the mark."""
        fates = defaultdict(set)
        for column in self.columns:
            for stock, mark in zip(self.candidates, column.marks, strict=True):
                if mark != UNSEEN:
                    fates[column.step, mark].add(stock)
        return dict(fates)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {stock: place for place, stock in enumerate(self.candidates)}

    @cached_property
    def _by_place(self) -> list[dict[int, Verdict]]:
        return [dict(_verdicts_in(column)) for column in self.columns]

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        written = core_schema.plain_serializer_function_ser_schema(_written, info_arg=True)
        return core_schema.no_info_plain_validator_function(_read, serialization=written)


def _lines(texts: Sequence[str]) -> str:
    joined = "\n".join(texts)
    return joined if joined.count("\n") < len(texts) else "\n".join(text.replace("\n", " ") for text in texts)


def _verdicts_in(column: VerdictColumn) -> Iterator[tuple[int, Verdict]]:
    seen = [place for place, mark in enumerate(column.marks) if mark != UNSEEN]
    figures, reasons = column.figures.split("\n"), column.reasons.split("\n")
    for place, figure, why in zip(seen, figures, reasons if len(reasons) > 1 else reasons * len(seen), strict=True):
        yield place, Verdict(column.step, column.marks[place] == KEPT, figure or None, why)


def _read(given: Any) -> Verdicts:
    if isinstance(given, Verdicts):
        return given
    if isinstance(given, dict):
        return Verdicts.of(_adapter(dict[str, list[Verdict]]).validate_python(given))
    verdicts = Verdicts(*_adapter(tuple[list[str], list[VerdictColumn]]).validate_python(given))
    for _, marks, figures, reasons in verdicts.columns:
        lines = len(marks) - marks.count(UNSEEN)
        if (len(marks), figures.count("\n") + 1) != (len(verdicts), lines) or reasons.count("\n") + 1 not in (1, lines):
            raise ValueError("the verdicts don't fit the candidates")
    return verdicts


def _written(verdicts: Verdicts, info: SerializationInfo) -> Any:
    if info.context != BY_STOCK:
        return [list(verdicts.candidates), [list(column) for column in verdicts.columns]]
    return {
        stock: [{key: value for key, value in each._asdict().items() if value is not None} for each in verdicts[stock]]
        for stock in verdicts
    }


_adapter = cache(TypeAdapter)
