"""Steps that compare stocks with each other: ranks and sums, which give each stock a score."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import cast

from ledger.domain.arithmetic import ONE, ZERO, plain, rounded, total
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import Factor, Rank, Sum
from ledger.review.gaps import Gap
from ledger.review.pool import Numbers, Pool, best_first, grouped, one_line, shown
from ledger.review.yearly import mean

SCORE_DECIMALS = 24  # so that scores equal on paper are equal here, whatever their thirds rounded to
WORST = Decimal("-Infinity")


def rank(pool: Pool, step: Rank) -> None:
    shared = pool.require(step, [step.per or "true", *step.then_by], pool.stocks)
    labels, then_by = shared[0], cast("list[Numbers]", shared[1:])
    columns = cast("list[Numbers]", pool.settle(step, [_column(pool, factor) for factor in step.factors]))
    marks: dict[str, dict[str, list[Decimal]]] = defaultdict(lambda: defaultdict(list))
    for factor, column in zip(step.factors, columns, strict=True):
        merits = {stock: _merit(factor, figure) for stock, figure in column.items()}
        for peers in grouped(merits, labels).values():
            for stock, mark in _marks(step, peers, then_by).items():
                marks[stock][factor.group].append(mark)
    pool.drop(step.name, set(pool.stocks) - marks.keys(), "it has none of the factors")
    scores, reasons = {}, {}
    for stock, groups in marks.items():
        means = {group: mean(each) for group, each in groups.items()}
        weights = {group: step.group_weights.get(group, ONE) for group in groups}
        scores[stock] = total(weights[group] * means[group] for group in groups) / total(weights.values())
        parts = ", ".join(f"{group} {plain(figure, 3)}" for group, figure in means.items())
        within = f" within {shown(labels[stock])}" if step.per else ""
        reasons[stock] = f"{step.score}{within} from {parts}" if len(means) > 1 else f"{step.score}{within}"
    pool.figures.scores[step.score] = {stock: rounded(score, SCORE_DECIMALS) for stock, score in scores.items()}
    pool.keep(step.name, scores, reasons, scores)


def _marks(step: Rank, merits: Numbers, then_by: list[Numbers]) -> Numbers:
    if step.scale == "ordinal":
        return {stock: Decimal(place) for place, stock in enumerate(best_first(merits, then_by=then_by), 1)}
    return percentile_ranks(merits) if step.scale == "percentile" else _bounded(merits)


def percentile_ranks(figures: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """From 0 for the lowest to 1 for the highest. Ties share the mean of their ranks, and a lone stock has 1/2."""
    ascending = sorted(figures.values())
    if len(ascending) == 1:
        return dict.fromkeys(figures, ONE / 2)
    return {
        stock: Decimal(bisect_left(ascending, figure) + bisect_right(ascending, figure) - 1) / (2 * len(ascending) - 2)
        for stock, figure in figures.items()
    }


def _column(pool: Pool, factor: Factor) -> dict[str, Figure | Gap]:
    """For the stocks that the factor applies to."""
    met = pool.figures.column(factor.only_if or "true", pool.stocks)
    gaps: dict[str, Figure | Gap] = {stock: flag for stock, flag in met.items() if isinstance(flag, Gap)}
    return gaps | pool.figures.column(factor.by, [stock for stock, flag in met.items() if flag is True])


def _merit(factor: Factor, figure: Decimal) -> Decimal:
    """The higher the better."""
    if factor.negative_is_worst and figure < 0:
        return WORST
    return figure if factor.best == "highest" else -figure


def _bounded(merits: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """On the raw scale, the worst is as bad as the worst real figure."""
    lowest = min((merit for merit in merits.values() if merit != WORST), default=ZERO)
    return {stock: max(merit, lowest) for stock, merit in merits.items()}


def sum_up(pool: Pool, step: Sum) -> None:
    column, labels = pool.read(step, [step.by, step.per or "true"])
    scores, reasons = pool.figures.scores.setdefault(step.score, {}), dict[str, str]()
    for label, group in grouped(cast("Numbers", column), labels).items():
        scores |= dict.fromkeys(group, total(group.values()))
        among = f"the {len(group)} in {shown(label)}" if step.per else f"all {len(group)}"
        reasons |= dict.fromkeys(group, f"{step.score} is the sum of {one_line(step.by)} over {among}")
    pool.keep(step.name, scores, reasons, scores)
