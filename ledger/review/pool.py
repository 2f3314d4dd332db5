"""The pool: the stocks still in a review, their weights once they have any, and each step's verdicts."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from itertools import compress, repeat
from typing import TypeVar, cast

from ledger.domain.arithmetic import plain, total
from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import BaseStep, Best, FigureStep, LenientStep
from ledger.domain.verdicts import DROPPED, KEPT, UNSEEN, VerdictColumn, Verdicts
from ledger.review.figures import ReviewFigures
from ledger.review.gaps import Gap, described, has_gaps, held, joined
from ledger.review.schedule import ReviewDates

Numbers = dict[str, Decimal]  # by stock
T = TypeVar("T")

_SHOWN = Context(prec=8, rounding=ROUND_HALF_UP)


def shown(figure: Figure | None) -> str:
    if isinstance(figure, Decimal):
        return format(_SHOWN.normalize(figure), "f")
    return ("yes" if figure else "no") if isinstance(figure, bool) else figure or ""


def _all_shown(figures: list[Figure | None]) -> list[str]:
    if set(map(type, figures)) != {Decimal}:
        return list(map(shown, figures))
    return list(map(Decimal.__format__, map(_SHOWN.normalize, cast("list[Decimal]", figures)), repeat("f")))


def percent(weight: Decimal) -> str:
    return f"{plain(weight * 100, 4)}%"


def one_line(expression: str) -> str:
    return " ".join(expression.split())


def best_first(figures: Mapping[str, Decimal], best: Best = "highest", then_by: Sequence[Numbers] = ()) -> list[str]:
    """Ties break by each of `then_by`, the highest first, and then by identifier."""
    order = sorted(figures)
    for column in reversed(then_by):
        order.sort(key=column.__getitem__, reverse=True)
    return sorted(order, key=figures.__getitem__, reverse=best == "highest")


def scaled(weights: Mapping[str, Decimal]) -> Numbers:
    whole = total(weights.values())
    return {stock: weight / whole for stock, weight in weights.items()}


def grouped(values: Mapping[str, T], labels: Mapping[str, Figure]) -> dict[Figure, dict[str, T]]:
    groups: dict[Figure, dict[str, T]] = defaultdict(dict)
    for stock, value in values.items():
        groups[labels[stock]][stock] = value
    return groups


class Pool:
    def __init__(self, figures: ReviewFigures, dates: ReviewDates) -> None:
        self.figures, self.dates = figures, dates
        self.weights: Numbers = {}
        self.left_after: dict[str, list[str]] = {}  # by step
        self.notes: list[str] = []
        self.warnings = figures.warnings
        self._columns: list[VerdictColumn] = []
        self._dropped: set[str] = set()

    @property
    def stocks(self) -> list[str]:
        if self._dropped:
            self.figures.remaining = [stock for stock in self.figures.remaining if stock not in self._dropped]
            self._dropped.clear()
        return self.figures.remaining

    @property
    def verdicts(self) -> Verdicts:
        return Verdicts(self.figures.stocks.names, self._columns)

    def keep(
        self, step: str, stocks: Collection[str], why: str | Mapping[str, str], figures: Mapping[str, Figure] = {}
    ) -> None:
        """Record that the step keeps these stocks, with one reason or a reason for each."""
        self._decide(step, stocks, KEPT, why, figures)

    def drop(
        self, step: str, stocks: Collection[str], why: str | Mapping[str, str], figures: Mapping[str, Figure] = {}
    ) -> None:
        """Take these stocks out of the review, with one reason or a reason for each."""
        self._decide(step, stocks, DROPPED, why, figures)
        self._dropped.update(stocks)

    def _decide(
        self, step: str, stocks: Collection[str], mark: str, why: str | Mapping[str, str], figures: Mapping[str, Figure]
    ) -> None:
        if stocks:
            candidates = self.figures.stocks.names
            is_seen = bytes(map(set(stocks).__contains__, candidates))
            seen, marks = list(compress(candidates, is_seen)), is_seen.decode().translate({0: UNSEEN, 1: mark})
            reasons = [why] if isinstance(why, str) else list(map(why.__getitem__, seen))
            self._columns.append(VerdictColumn.of(step, marks, _all_shown(list(map(figures.get, seen))), reasons))

    def close(self, step: str) -> None:
        self.left_after.setdefault(step, self.stocks)
        if not self.stocks:
            raise CalculationError(f"the review of {self.dates.selection_day} has no stock left after {step!r}")
        if self.weights and len(self.weights) > len(self.stocks):
            self.weights = scaled({stock: self.weights[stock] for stock in self.stocks})

    def read(self, step: FigureStep | LenientStep, expressions: Sequence[str]) -> list[dict[str, Figure]]:
        """A column of figures for each expression, once the step's rules for gaps are applied."""
        return self.settle(step, [self.figures.column(expression, self.stocks) for expression in expressions])

    def numbers(self, step: FigureStep | LenientStep, *expressions: str) -> list[Numbers]:
        """For expressions that the guideline's checks have found to give numbers."""
        return cast("list[Numbers]", self.read(step, expressions))

    def require(self, step: BaseStep, expressions: Sequence[str], stocks: Sequence[str]) -> list[dict[str, Figure]]:
        """For figures that a step can't do without, as they measure a whole. Any gap holds the review."""
        columns = [self.figures.column(expression, stocks) for expression in expressions]
        if gaps := _gaps_in(columns):
            raise held(self.dates.selection_day, step.name, described(gaps))
        return cast("list[dict[str, Figure]]", columns)

    def settle(
        self, step: FigureStep | LenientStep, columns: Sequence[Mapping[str, Figure | Gap]]
    ) -> list[dict[str, Figure]]:
        """The columns without their gaps, and without the stocks that a gap drops. A gap may hold the review."""
        if not (gaps := _gaps_in(columns)):
            return cast("list[dict[str, Figure]]", list(columns))
        outcomes = {stock: _outcome(step, gap) for stock, gap in gaps.items()}
        # An excuse is meant for the odd stock. Where all of them lack a figure, a delivery has failed.
        for column in columns:
            if len(column) > 1 and all(isinstance(value, Gap) and value.is_("missing") for value in column.values()):
                outcomes.update(dict.fromkeys(column, "hold"))
        if holding := {stock: gaps[stock] for stock in gaps if outcomes[stock] == "hold"}:
            raise held(self.dates.selection_day, step.name, described(holding))
        if dropped := {stock: gap for stock, gap in gaps.items() if outcomes[stock] == "drop"}:
            self.warnings.append(f"{step.name} drops stocks that lack a figure: {described(dropped)}")
        ignored = {stock: gap for stock, gap in gaps.items() if stock not in dropped}
        if missed := {stock: gap for stock, gap in ignored.items() if gap.is_("missing")}:
            self.warnings.append(f"{step.name} ignores missing figures: {described(missed)}")
        self.drop(step.name, dropped, {stock: str(gap) for stock, gap in dropped.items()})
        self.keep(step.name, ignored, {stock: f"ignored: {gap}" for stock, gap in ignored.items()})
        return [
            {stock: value for stock, value in column.items() if not isinstance(value, Gap) and stock not in dropped}
            for column in columns
        ]


def _gaps_in(columns: Sequence[Mapping[str, Figure | Gap]]) -> dict[str, Gap]:
    patchy = [column for column in columns if has_gaps(column.values())]
    stocks = {stock for column in patchy for stock, value in column.items() if isinstance(value, Gap)}
    return {stock: joined(column.get(stock) for column in patchy) for stock in sorted(stocks)}


def _outcome(step: FigureStep | LenientStep, gap: Gap) -> str:
    """The strictest of those that the gap's causes call for."""
    rule = {"faulty": "hold", "missing": step.if_missing, "unavailable": step.if_unavailable}
    return min((rule[cause.kind] for cause in gap.causes), key=("hold", "drop", "ignore").index)
