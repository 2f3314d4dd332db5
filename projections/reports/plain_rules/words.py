"""Numbers, lists and expressions as a sentence has them."""

from collections.abc import Container, Iterable
from decimal import Decimal

from ledger.domain.arithmetic import EXACT, trimmed
from ledger.domain.expressions import Constant, Name, Node, Operation, parse

_MULTIPLES = ((9, "billion"), (6, "million"))
_ACRONYMS = {"esg", "ebitda", "ebit", "isin", "roe", "roic", "co2", "rspo"}

# The words between the operands, and how tightly they bind.
_INFIX = {
    "or": ("or", 1),
    "and": ("and", 2),
    "<": ("below", 4),
    "<=": ("at most", 4),
    ">": ("above", 4),
    ">=": ("at least", 4),
    "==": ("is", 4),
    "!=": ("is not", 4),
    "+": ("+", 5),
    "-": ("\N{MINUS SIGN}", 5),
    "*": ("\N{MULTIPLICATION SIGN}", 6),
    "/": ("/", 6),
}
_COMPARISON, _TIGHTEST = 4, 7


def number(figure: Decimal | int) -> str:
    """With separators, or as so many million or billion where that is short."""
    for power, word in _MULTIPLES:
        if abs(figure) >= 10**power and not EXACT.remainder(figure, 10 ** (power - 2)):
            return f"{trimmed(Decimal(figure).scaleb(-power, EXACT)):,f} {word}"
    return f"{trimmed(Decimal(figure)):,f}"


def percentage(fraction: Decimal) -> str:
    """Such as `4.5%`, with no trailing zeros."""
    return f"{trimmed(fraction.scaleb(2, EXACT), 6):,f}%"


def enumerated(items: Iterable[str], conjunction: str = "and") -> str:
    """Such as `A, B and C`."""
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def sentences(*parts: str | bool | None) -> str:
    """The parts that are text, each as a sentence."""
    return " ".join(f"{each[0].upper()}{each[1:]}." for each in parts if each and isinstance(each, str))


def spelled_out(name: str) -> str:
    """A figure's name without its underscores."""
    return " ".join(word.upper() if word in _ACRONYMS else word for word in name.split("_"))


def expression(text: str, fractions: Container[str] = ()) -> str:
    """A number that is compared with one of the figures in `fractions` reads as a percentage."""
    return _said(parse(text), 0, fractions)


def _said(node: Node, within: int, fractions: Container[str]) -> str:
    if isinstance(node, Name):
        return spelled_out(node.name)
    if isinstance(node, Constant):
        value = node.value
        return number(value) if isinstance(value, Decimal) else value if isinstance(value, str) else str(value).lower()
    text, binding = _infix(node, fractions) if node.operator in _INFIX else _prefix(node, fractions)
    return f"({text})" if binding < within else text


def _infix(node: Operation, fractions: Container[str]) -> tuple[str, int]:
    word, binding = _INFIX[node.operator]
    first, *others = node.operands
    match first, others:
        case Name(name), [Constant(Decimal() as limit)] if binding == _COMPARISON and name in fractions:
            return f"{spelled_out(name)} {word} {percentage(limit)}", binding
    parts = [_said(first, binding, fractions), *(_said(each, binding + 1, fractions) for each in others)]
    return f" {word} ".join(parts), binding


def _prefix(node: Operation, fractions: Container[str]) -> tuple[str, int]:
    if node.operator == "if":
        condition, then, otherwise = (_said(each, int(at < 2), fractions) for at, each in enumerate(node.operands))
        return f"{then} if {condition}, else {otherwise}", 0
    first, *others = (_said(each, _TIGHTEST, fractions) for each in node.operands)
    match node.operator:
        case "in" | "not in":
            return f"{first} is {'not ' * (node.operator != 'in')}{enumerated(others or ['nothing'], 'or')}", 3
        case "not":
            return f"not {first}", 3
        case "negative":
            return f"\N{MINUS SIGN}{first}", _TIGHTEST
        case "available":
            return f"{first} is available", _COMPARISON
        case "max" if others == ["0"]:
            return f"{first} (at least 0)", _TIGHTEST
    function = {"abs": "the size", "max": "the greater", "min": "the lesser"}.get(node.operator, node.operator)
    return f"{function} of {enumerated([first, *others])}", 3
