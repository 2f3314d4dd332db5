"""What a spreadsheet makes of a formula.

A workbook stores a value beside each formula, and a viewer that doesn't recalculate shows that value. So it is
worked out from the formula itself, in the floating point that spreadsheets use.
"""

import ast
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from math import isnan, nan

from ledger.domain.arithmetic import rounded


def _round(number: float, decimals: float) -> float:
    """Spreadsheets round the 15 digits that they show, and halves away from zero."""
    return float(rounded(Decimal(f"{number:.15g}"), int(decimals))) + 0.0  # never -0


_FUNCTIONS: dict[str, Callable[..., float]] = {"ROUND": _round, "MAX": max, "MIN": min}
_OPERATORS: dict[type[ast.operator], Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda dividend, divisor: dividend / divisor if divisor else nan,
}


def value_of(formula: str, cells: Mapping[str, float]) -> float:
    """The value of a formula such as `=ROUND(B3/B5,2)`, given the cells that it refers to. NaN is `#DIV/0!`."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=cell):
                return cells[cell]
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=function), args=arguments):
                values = list(map(value, arguments))
                return nan if any(map(isnan, values)) else _FUNCTIONS[function](*values)
        raise ValueError(f"the formula {formula} can't be worked out")

    return value(ast.parse(formula.removeprefix("="), mode="eval").body)
