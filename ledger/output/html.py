"""Templates, and how figures are written in them. Everything put into a template is escaped."""

import re
from datetime import date, datetime
from decimal import Decimal

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ledger.domain.arithmetic import DEFINING, EXACT, rounded
from ledger.domain.wording import some
from ledger.output.charts import Chart
from ledger.output.drawing import svg

NO_FIGURE = "\N{EN DASH}"

_SHOWN_DIGITS = 10
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"  # whatever the locale


def templates(*packages: str) -> Environment:
    """Those of these packages, beside the report's."""
    loader = ChoiceLoader([PackageLoader(each) for each in (*packages, "ledger.output")])
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    for_figures = (figure, brief, signed, percent, fixed, points, share, change)
    environment.filters |= {
        each.__name__: each for each in (*for_figures, instant, long_date, label, prose, some, drawn)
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


def fixed(number: Decimal | None, decimals: int = 2) -> str:
    """A statistic to so many decimals, with a true minus sign."""
    return NO_FIGURE if number is None else f"{EXACT.plus(rounded(number, decimals)):,f}".replace("-", "\N{MINUS SIGN}")


def points(fraction: Decimal | None, decimals: int = 2) -> str:
    """A fraction in percent, for a table whose heading has the percent sign."""
    return fixed(None if fraction is None else fraction.scaleb(2, EXACT), decimals)


def share(fraction: Decimal | None, decimals: int = 2) -> str:
    return NO_FIGURE if fraction is None else f"{points(fraction, decimals)}%"


def change(fraction: Decimal | None) -> str:
    """Like `share`, with a plus sign for a gain."""
    return f"+{share(fraction)}" if fraction and fraction > 0 else share(fraction)


def long_date(day: date) -> str:
    return f"{day.day} {_MONTHS.split()[day.month - 1]} {day.year}"


def instant(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def label(kind: str) -> str:
    return "FX" if kind == "fx" else kind.replace("_", " ").capitalize()


def prose(text: str) -> Markup:
    """So that no line breaks within a date."""
    return Markup(re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", str(escape(text))))


def drawn(chart: Chart, width: int, height: int) -> Markup:
    return Markup(svg(chart, width, height))
