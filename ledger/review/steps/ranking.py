"""Steps that compare stocks with each other: scoring them, and taking the best."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from itertools import accumulate
from math import ceil, floor
from typing import cast

from ledger.domain.arithmetic import ONE, ZERO, plain, rounded, total
from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import Factor, Rank, Take
from ledger.review.gaps import Gap
from ledger.review.pool import Pool, best_first, one_line, shown
from ledger.review.yearly import mean

SCORE_DECIMALS = 24  # so that scores equal on paper are equal here, whatever their thirds rounded to
WORST = Decimal("-Infinity")


def rank(pool: Pool, step: Rank) -> None:
    columns = pool.settle(step, [_column(pool, factor) for factor in step.factors])
    marks: dict[str, dict[str, list[Decimal]]] = {stock: defaultdict(list) for stock in pool.stocks}
    for factor, column in zip(step.factors, columns, strict=True):
        merits = {stock: _merit(factor, cast("Decimal", figure)) for stock, figure in column.items()}
        for stock, mark in (percentile_ranks(merits) if step.scale == "percentile" else _bounded(merits)).items():
            marks[stock][factor.group].append(mark)
    scores = pool.figures.scores[step.score] = {}
    for stock, groups in marks.items():
        if not groups:
            pool.decide(step.name, stock, False, "it has none of the factors")
            continue
        means = {group: mean(each) for group, each in groups.items()}
        weights = {group: step.group_weights.get(group, ONE) for group in groups}
        score = total(weights[group] * means[group] for group in groups) / total(weights.values())
        scores[stock] = rounded(score, SCORE_DECIMALS)
        parts = ", ".join(f"{group} {plain(figure, 3)}" for group, figure in means.items())
        pool.decide(step.name, stock, True, f"{step.score} from {parts}" if len(means) > 1 else step.score, score)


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
    applies, read = pool.figures.reader(factor.only_if or "true"), pool.figures.reader(factor.by)
    met = {stock: applies(stock) for stock in pool.stocks}
    return {stock: flag if isinstance(flag, Gap) else read(stock) for stock, flag in met.items() if flag is not False}


def _merit(factor: Factor, figure: Decimal) -> Decimal:
    """The higher the better."""
    if factor.negative_is_worst and figure < 0:
        return WORST
    return figure if factor.best == "highest" else -figure


def _bounded(merits: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """On the raw scale, the worst is as bad as the worst real figure."""
    lowest = min((merit for merit in merits.values() if merit != WORST), default=ZERO)
    return {stock: max(merit, lowest) for stock, merit in merits.items()}


def take(pool: Pool, step: Take) -> None:
    figures, labels = pool.read(step, [step.by, step.per or "true"])
    groups: dict[Figure, dict[str, Decimal]] = defaultdict(dict)
    for stock, figure in figures.items():
        groups[labels[stock]][stock] = cast("Decimal", figure)
    if step.per is None and len(figures) < (step.count or 0):
        pool.warnings.append(f"{step.name}: only {len(figures)} stocks are eligible for {step.count} places")
    for label, group in groups.items():
        order = best_first(group, step.best)
        places = _places(step, [group[stock] for stock in order])
        among = f"of {len(order)}{f' in {shown(label)}' if step.per else ''} by {one_line(step.by)}"
        for place, stock in enumerate(order, 1):
            pool.decide(step.name, stock, place <= places, f"number {place} {among}; {places} kept", group[stock])


def _places(step: Take, ordered: list[Decimal]) -> int:
    if step.coverage is not None:
        if min(ordered) < 0:
            raise CalculationError(f"{step.name}: coverage can't be measured, as {step.by} is negative for a stock")
        covered = list(accumulate(ordered))
        target = step.coverage * covered[-1]
        places = bisect_left(covered, target) + 1 if step.round == "up" else bisect_right(covered, target)
    elif step.fraction is not None:
        places = (ceil if step.round == "up" else floor)(step.fraction.of(Decimal(len(ordered))))
    else:
        places = min(step.count or 0, len(ordered))
    while step.keep_ties and 0 < places < len(ordered) and ordered[places] == ordered[places - 1]:
        places += 1
    return places
