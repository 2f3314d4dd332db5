"""The pool: the stocks still in a review, their weights once they have any, and each step's verdicts."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import cast

from ledger.domain.arithmetic import plain, total
from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import BaseStep, Best, FigureStep, LenientStep
from ledger.domain.selection import Verdict
from ledger.review.figures import ReviewFigures
from ledger.review.gaps import Gap, described, held, joined

DIGITS_SHOWN = 8


def shown(figure: Figure) -> str:
    if isinstance(figure, bool):
        return "yes" if figure else "no"
    return figure if isinstance(figure, str) else plain(figure, DIGITS_SHOWN)


def percent(weight: Decimal) -> str:
    return f"{plain(weight * 100, 4)}%"


def one_line(expression: str) -> str:
    return " ".join(expression.split())


def best_first(figures: Mapping[str, Decimal], best: Best = "highest") -> list[str]:
    """Ties break by identifier."""
    return sorted(sorted(figures), key=figures.__getitem__, reverse=best == "highest")


def scaled(weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    whole = total(weights.values())
    return {stock: weight / whole for stock, weight in weights.items()}


class Pool:
    def __init__(self, figures: ReviewFigures) -> None:
        self.figures = figures
        self.weights: dict[str, Decimal] = {}
        self.verdicts: dict[str, list[Verdict]] = {stock: [] for stock in figures.stocks}
        self.left_after: dict[str, list[str]] = {}  # by step
        self.notes: list[str] = []
        self.warnings = figures.warnings
        self._dropped: set[str] = set()

    @property
    def stocks(self) -> list[str]:
        if self._dropped:
            self.figures.remaining = [stock for stock in self.figures.remaining if stock not in self._dropped]
            self._dropped.clear()
        return self.figures.remaining

    def decide(self, step: str, stock: str, kept: bool, why: str, figure: Figure | None = None) -> None:
        verdict = Verdict(step=step, kept=kept, figure=None if figure is None else shown(figure), why=why)
        self.verdicts[stock].append(verdict)
        if not kept:
            self._dropped.add(stock)

    def close(self, step: BaseStep) -> None:
        self.left_after[step.name] = self.stocks
        if not self.stocks:
            raise CalculationError(f"the review of {self.figures.market.day} has no stock left after {step.name!r}")
        if self.weights and len(self.weights) > len(self.stocks):
            self.weights = scaled({stock: self.weights[stock] for stock in self.stocks})

    def read(self, step: FigureStep | LenientStep, expressions: Sequence[str]) -> list[dict[str, Figure]]:
        """A column of figures for each expression, once the step's rules for gaps are applied."""
        readers = [self.figures.reader(expression) for expression in expressions]
        return self.settle(step, [{stock: read(stock) for stock in self.stocks} for read in readers])

    def numbers(self, step: FigureStep, expression: str) -> dict[str, Decimal]:
        return cast("dict[str, Decimal]", self.read(step, [expression])[0])

    def settle(
        self, step: FigureStep | LenientStep, columns: Sequence[Mapping[str, Figure | Gap]]
    ) -> list[dict[str, Figure]]:
        """The columns without their gaps, and without the stocks that a gap drops. A gap may hold the review."""
        with_gaps = {stock for column in columns for stock, value in column.items() if isinstance(value, Gap)}
        gaps = {stock: joined(column.get(stock) for column in columns) for stock in sorted(with_gaps)}
        outcomes = {stock: _outcome(step, gap) for stock, gap in gaps.items()}
        # An excuse is meant for the odd stock. Where all of them lack a figure, a delivery has failed.
        for column in columns:
            if len(column) > 1 and all(isinstance(value, Gap) and value.is_("missing") for value in column.values()):
                outcomes.update(dict.fromkeys(column, "hold"))
        if holding := {stock: gaps[stock] for stock in gaps if outcomes[stock] == "hold"}:
            raise held(self.figures.market.day, step.name, described(holding))
        if dropped := {stock: gap for stock, gap in gaps.items() if outcomes[stock] == "drop"}:
            self.warnings.append(f"{step.name} drops stocks that lack a figure: {described(dropped)}")
        if missed := {stock: gap for stock, gap in gaps.items() if stock not in dropped and gap.is_("missing")}:
            self.warnings.append(f"{step.name} ignores missing figures: {described(missed)}")
        for stock, gap in gaps.items():
            ignored = outcomes[stock] == "ignore"
            self.decide(step.name, stock, ignored, f"ignored: {gap}" if ignored else str(gap))
        return [
            {
                stock: value
                for stock, value in column.items()
                if not isinstance(value, Gap) and outcomes.get(stock) != "drop"
            }
            for column in columns
        ]


def _outcome(step: FigureStep | LenientStep, gap: Gap) -> str:
    """The strictest of those that the gap's causes call for."""
    rule = {"faulty": "hold", "missing": step.if_missing, "unavailable": step.if_unavailable}
    return min((rule[cause.kind] for cause in gap.causes), key=("hold", "drop", "ignore").index)
