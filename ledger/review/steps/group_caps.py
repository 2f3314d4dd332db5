"""Caps on groups such as issuers, sectors or countries, together with the cap on stocks.

The result is the one closest to the uncapped weights (by relative entropy) that meets every cap. In it, each stock
has its uncapped weight times one factor for each capped group that it is in, scaled to 100%. So stocks that are in
the same capped groups keep their proportions, and the order of the caps doesn't matter.

It is found by Dykstra's method: each kind of cap in turn lifts its own factors and sets them anew.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from ledger.domain.arithmetic import ONE, plain, rounded, total
from ledger.domain.errors import CalculationError
from ledger.domain.review_steps import Cap, CapLimits
from ledger.review.pool import Numbers, Pool, best_first, grouped, one_line, percent, shown
from ledger.review.steps.limits import too_large, within_limits

SETTLED = Decimal("1e-22")  # the rounds end when no cap moves a weight by more than this
DECIMALS = 18  # at which a weight that has settled is compared with a limit
MOST_ROUNDS = 3000


@dataclass
class _Grouping:
    """The stocks divided in one way. For the cap on stocks, each is a group of its own."""

    rule: CapLimits
    labels: Mapping[str, str]  # by stock
    limits: Numbers  # by group

    def sums(self, weights: Numbers) -> Numbers:
        return {str(label): total(group.values()) for label, group in grouped(weights, self.labels).items()}

    def by_size(self, weights: Numbers, uncapped: Numbers) -> Numbers:
        """Of groups that a cap has made equal, the one that was larger comes first."""
        sums = {label: rounded(weight, DECIMALS) for label, weight in self.sums(weights).items()}
        return {label: sums[label] for label in best_first(sums, then_by=[self.sums(uncapped)])}


def cap_groups(pool: Pool, step: Cap) -> dict[str, str]:
    """Set the pool's weights, and return the reason for each stock that a cap holds down."""
    uncapped = {stock: weight for stock, weight in pool.weights.items() if weight}
    columns = pool.require(step, [each.per for each in step.groups], list(uncapped))
    groupings = []
    for rule, column in zip(step.groups, columns, strict=True):
        labels = {stock: f"{one_line(rule.per)} {_exactly(label)}" for stock, label in column.items()}
        groupings.append(_Grouping(rule, labels, dict.fromkeys(labels.values(), rule.at)))
    groupings.append(_Grouping(step, {stock: stock for stock in uncapped}, dict.fromkeys(uncapped, step.at)))
    pool.weights = _capped(uncapped, groupings, step)

    reasons: dict[str, list[str]] = {}
    for each in groupings:
        full = {label for label, weight in each.by_size(pool.weights, uncapped).items() if weight >= each.limits[label]}
        for stock in (stock for stock in pool.weights if each.labels[stock] in full):
            label = each.labels[stock]
            reasons.setdefault(stock, []).append(f"{label} is at its cap of {percent(each.limits[label])}")
    return {stock: f"from {percent(uncapped[stock])}; {', and '.join(caps)}" for stock, caps in reasons.items()}


def _exactly(label: Decimal | str | bool) -> str:
    return plain(label) if isinstance(label, Decimal) else shown(label)


def _capped(uncapped: Numbers, groupings: Sequence[_Grouping], step: Cap) -> Numbers:
    """Every round but the last lowers the limit of a large group, or drops a stock under the minimum."""
    while True:
        weights, lowered = _closest(uncapped, groupings, step), False
        for each in groupings:
            cuts = too_large(each.by_size(weights, uncapped), each.rule)
            cuts = {label: limit for label, limit in cuts.items() if limit < each.limits[label]}
            each.limits |= cuts
            lowered |= bool(cuts)
        if not lowered:
            if min(weights.values()) >= step.minimum:
                return weights
            uncapped = {stock: uncapped[stock] for stock, weight in weights.items() if weight >= step.minimum}


def _closest(uncapped: Numbers, groupings: Sequence[_Grouping], step: Cap) -> Numbers:
    weights, factors = uncapped, [dict.fromkeys(each.limits, ONE) for each in groupings]
    for _ in range(MOST_ROUNDS):
        settled = True
        for each, factor in zip(groupings, factors, strict=True):
            lifted = {stock: weight / factor[each.labels[stock]] for stock, weight in weights.items()}
            sums = each.sums(lifted)
            if (allowed := within_limits(sums, each.limits)) is None:
                raise CalculationError(f"{step.name}: {len(uncapped)} stocks are too few to meet the caps")
            factor |= {label: allowed[label] / sums[label] for label in sums}
            moved = {
                stock: allowed[each.labels[stock]] * (lifted[stock] / sums[each.labels[stock]]) for stock in lifted
            }
            settled = settled and all(abs(moved[stock] - weights[stock]) <= SETTLED for stock in moved)
            weights = moved
        if settled:
            return weights
    raise CalculationError(f"{step.name}: the {len(uncapped)} stocks can't meet all the caps together")
