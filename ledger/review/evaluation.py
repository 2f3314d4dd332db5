"""Expressions as functions of a stock. A gap in an operand is a gap in the result, unless the rest decides."""

import operator
from collections.abc import Callable
from typing import Any

from ledger.domain.expressions import Constant, Figure, Name, Node
from ledger.review.gaps import Gap, joined, unavailable

Reader = Callable[[str], Figure | Gap]  # from a stock's identifier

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


def compiled(node: Node, reader_of: Callable[[str], Reader]) -> Reader:
    if isinstance(node, Constant):
        value = node.value
        return lambda _: value
    if isinstance(node, Name):
        return reader_of(node.name)
    operands = [compiled(operand, reader_of) for operand in node.operands]
    match node.operator:
        case "and" | "or":
            return _first_to_decide(operands, decisive=node.operator == "or")
        case "if":
            return _choice(*operands)
        case "available":
            return _available(*operands)
    return _strict(_STRICT[node.operator], operands)


def _strict(function: Callable[..., Figure | Gap], operands: list[Reader]) -> Reader:
    def read(stock: str) -> Figure | Gap:
        values = [operand(stock) for operand in operands]
        return joined(values) if Gap in map(type, values) else function(*values)

    def read_pair(stock: str) -> Figure | Gap:  # the usual case, and twice as fast
        left, right = operands[0](stock), operands[1](stock)
        return joined((left, right)) if type(left) is Gap or type(right) is Gap else function(left, right)

    return read_pair if len(operands) == 2 else read


def _first_to_decide(operands: list[Reader], *, decisive: bool) -> Reader:
    def read(stock: str) -> Figure | Gap:
        gaps = []
        for operand in operands:
            value = operand(stock)
            if value is decisive:
                return decisive
            if isinstance(value, Gap):
                gaps.append(value)
        return joined(gaps) if gaps else not decisive

    return read


def _choice(condition: Reader, then: Reader, otherwise: Reader) -> Reader:
    def read(stock: str) -> Figure | Gap:
        met = condition(stock)
        return met if isinstance(met, Gap) else then(stock) if met else otherwise(stock)

    return read


def _available(operand: Reader) -> Reader:
    """A value that is merely missing is not known to be unavailable, so it stays a gap."""

    def read(stock: str) -> Figure | Gap:
        value = operand(stock)
        if not isinstance(value, Gap):
            return True
        return value if value.is_("missing") or value.is_("faulty") else False

    return read
