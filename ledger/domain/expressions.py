"""The formulas and conditions of selection rules, such as `close * shares_outstanding > 1e9`.

The syntax is a small part of Python's. An expression is parsed into the nodes below and is never executed as
code. Each has a *sort*: it gives a number, a text or a flag.
"""

import ast
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field

from ledger.domain.errors import near_matches
from ledger.domain.values import LARGEST_EXPONENT

Sort = Literal["number", "text", "flag"]
Figure = Decimal | str | bool

DEEPEST = 60
FUNCTIONS = ("abs", "available", "max", "min")
_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.USub: "negative",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.In: "in",
    ast.NotIn: "not in",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
}


class Constant(NamedTuple):
    value: Figure


class Name(NamedTuple):
    name: str


class Operation(NamedTuple):
    """`in` has its subject and then the choices; `if` has its condition and then both branches."""

    operator: str
    operands: tuple["Node", ...]


Node = Constant | Name | Operation


@cache
def parse(text: str) -> Node:
    source = f"({text}\n)"  # the brackets let an expression run over several lines
    try:
        return _node(ast.parse(source, mode="eval").body, source, DEEPEST)
    except (SyntaxError, RecursionError, MemoryError):
        hint = "; compare with ==" if " = " in text else ""
        raise ValueError(f"{text!r} is not an expression{hint}") from None


def _node(syntax: ast.expr, source: str, depth: int) -> Node:
    if not depth:
        raise ValueError("the expression is too long; give its parts names in [selection.formulas]")
    match syntax:
        case ast.Constant(value=str(text)):
            return Constant(text)
        case ast.Constant(value=int() | float()):
            return Constant(_number(ast.get_source_segment(source, syntax) or ""))
        case ast.Name(id=name):
            return Constant(name == "true") if name in ("true", "false") else Name(name)
    if not (operation := _operation(syntax)):
        raise ValueError(f"{ast.unparse(syntax)!r} is not allowed in an expression")
    return Operation(operation[0], tuple(_node(operand, source, depth - 1) for operand in operation[1]))


def _operation(syntax: ast.expr) -> tuple[str, list[ast.expr]] | None:
    match syntax:
        case ast.BinOp(left, operator, right) if type(operator) in _SYMBOLS:
            return _SYMBOLS[type(operator)], [left, right]
        case ast.UnaryOp(operator, operand) if type(operator) in _SYMBOLS:
            return _SYMBOLS[type(operator)], [operand]
        case ast.BoolOp(operator, operands):
            return _SYMBOLS[type(operator)], operands
        case ast.Compare(subject, [ast.In() | ast.NotIn() as operator], [ast.List(choices)]):
            return _SYMBOLS[type(operator)], [subject, *choices]
        case ast.Compare(left, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE() | ast.Eq() | ast.NotEq() as sign], [right]):
            return _SYMBOLS[type(sign)], [left, right]
        case ast.IfExp(condition, then, otherwise):
            return "if", [condition, then, otherwise]
        case ast.Call(ast.Name(function), operands, []):
            if function not in FUNCTIONS:
                raise ValueError(f"unknown function {function!r}{near_matches(function, FUNCTIONS)}")
            if not operands or (len(operands) == 1) != (function in ("abs", "available")):
                raise ValueError("abs and available take one value, and max and min two or more")
            return function, operands
    return None


def _number(text: str) -> Decimal:
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a number, and a flag is written true or false") from None
    if abs(number.adjusted()) > LARGEST_EXPONENT:
        raise ValueError(f"the exponent of {text} must lie within ±{LARGEST_EXPONENT}")
    return number


def names_in(node: Node) -> list[str]:
    """Each once, in the order written."""
    if isinstance(node, Operation):
        return list(dict.fromkeys(name for operand in node.operands for name in names_in(operand)))
    return [node.name] if isinstance(node, Name) else []


def sort_of(node: Node, sort_of_name: Callable[[str], Sort]) -> Sort:
    """What the expression gives. Raises ValueError where it mixes sorts, as in `country > 3`."""
    if isinstance(node, Name):
        return sort_of_name(node.name)
    if isinstance(node, Constant):
        return "flag" if isinstance(node.value, bool) else "text" if isinstance(node.value, str) else "number"
    sorts = [sort_of(operand, sort_of_name) for operand in node.operands]
    wanted, given = _signature(node.operator, sorts)
    for sort, expected in zip(sorts, wanted, strict=True):
        if sort != expected:
            raise ValueError(f"{node.operator!r} needs a {expected} where it has a {sort}")
    return given


def _signature(operator: str, sorts: list[Sort]) -> tuple[list[Sort], Sort]:
    """The sorts that an operator takes, and the one that it gives."""
    if operator == "if":
        return ["flag", sorts[1], sorts[1]], sorts[1]
    if operator in ("==", "!=", "in", "not in", "available"):
        return [sorts[0]] * len(sorts), "flag"
    taken: Sort = "flag" if operator in ("and", "or", "not") else "number"
    return [taken] * len(sorts), "flag" if operator in ("<", "<=", ">", ">=") else taken


def _well_formed(text: str) -> str:
    parse(text)
    return text


Expression = Annotated[str, Field(min_length=1, max_length=4000), AfterValidator(_well_formed)]
