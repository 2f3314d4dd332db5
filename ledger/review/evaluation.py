"""Expressions, worked out for many stocks at once. A gap in an operand is a gap in the result, unless the rest decides.

An operand of `and`, `or` or `if` is worked out only for the stocks that need it.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from ledger.domain.expressions import Constant, Figure, Name, Node
from ledger.review.gaps import Gap, has_gaps, joined, unavailable

Values = Sequence[Figure | Gap]  # one for each stock asked about
Lookup = Callable[[str, Sequence[str]], Values]  # takes a figure's name and the stocks

_STRICT: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negative": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "not": operator.not_,
    "abs": abs,
    "max": max,
    "min": min,
    "/": lambda above, below: above / below if below else unavailable("a ratio divides by zero"),
    "in": lambda subject, *choices: subject in choices,
    "not in": lambda subject, *choices: subject not in choices,
}


def evaluated(node: Node, stocks: Sequence[str], lookup: Lookup) -> Values:
    if not stocks:
        return []
    if isinstance(node, Constant):
        return [node.value] * len(stocks)
    if isinstance(node, Name):
        return lookup(node.name, stocks)
    if node.operator in ("and", "or"):
        return _first_to_decide(node.operands, stocks, lookup, decisive=node.operator == "or")
    if node.operator == "if":
        return _choice(node.operands, stocks, lookup)
    operands = [evaluated(operand, stocks, lookup) for operand in node.operands]
    if node.operator == "available":
        return list(map(_available, *operands))
    function = _STRICT[node.operator]
    if not any(map(has_gaps, operands)):
        return list(map(function, *operands))
    return [joined(row) if has_gaps(row) else function(*row) for row in zip(*operands, strict=True)]


def _first_to_decide(operands: Sequence[Node], stocks: Sequence[str], lookup: Lookup, *, decisive: bool) -> Values:
    results: dict[str, Figure | Gap] = dict.fromkeys(stocks, not decisive)
    undecided = stocks
    for operand in operands:
        for stock, value in zip(undecided, evaluated(operand, undecided, lookup), strict=True):
            if value is decisive:
                results[stock] = decisive
            elif isinstance(value, Gap):
                results[stock] = joined([results[stock], value])
        undecided = [stock for stock in undecided if results[stock] is not decisive]
    return list(results.values())


def _choice(operands: Sequence[Node], stocks: Sequence[str], lookup: Lookup) -> Values:
    condition, then, otherwise = operands
    met = dict(zip(stocks, evaluated(condition, stocks, lookup), strict=True))
    results = dict(met)
    for branch, flag in ((then, True), (otherwise, False)):
        taking = [stock for stock in stocks if met[stock] is flag]
        results.update(zip(taking, evaluated(branch, taking, lookup), strict=True))
    return list(results.values())


def _available(value: Figure | Gap) -> Figure | Gap:
    """A value that is merely missing is not known to be unavailable, so it stays a gap."""
    if not isinstance(value, Gap):
        return True
    return value if value.is_("missing") or value.is_("faulty") else False
