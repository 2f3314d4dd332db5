"""Templates, and how figures are written in them. Everything put into a template is escaped."""

import re
from datetime import datetime
from decimal import Decimal

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ledger.domain.arithmetic import DEFINING, rounded
from ledger.output.charts import Chart
from ledger.output.drawing import svg

NO_FIGURE = "\N{EN DASH}"

_SHOWN_DIGITS = 10


def templates(*packages: str) -> Environment:
    """Those of these packages, beside the report's."""
    loader = ChoiceLoader([PackageLoader(each) for each in (*packages, "ledger.output")])
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        each.__name__: each for each in (figure, brief, signed, percent, instant, label, prose, drawn)
    }
    return environment


def figure(number: Decimal | int | None) -> str:
    """With every digit."""
    return NO_FIGURE if number is None else f"{Decimal(number):,f}"


def brief(number: Decimal | None) -> str:
    """Decimals that are cut off leave an ellipsis."""
    whole = figure(number)
    spare = min(len(number.as_tuple().digits) - _SHOWN_DIGITS, len(whole.partition(".")[2]) - 2) if number else 0
    return Markup('<span title="{}">{}…</span>').format(whole, whole[:-spare]) if spare > 0 else whole


def signed(number: Decimal | None, decimals: int = 2) -> str:
    return NO_FIGURE if number is None else f"{rounded(number, decimals):+,f}" if number else "0"


def percent(fraction: Decimal | None) -> str:
    return NO_FIGURE if fraction is None else f"{rounded(DEFINING.multiply(fraction, 100), 3):,f}%"


def instant(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def label(kind: str) -> str:
    return "FX" if kind == "fx" else kind.replace("_", " ").capitalize()


def prose(text: str) -> Markup:
    """So that no line breaks within a date."""
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(escape(text))))


def drawn(chart: Chart, width: int, height: int) -> Markup:
    return Markup(svg(chart, width, height))
