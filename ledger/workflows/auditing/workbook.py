"""An Excel workbook whose formulas recalculate one day's level."""

from decimal import Decimal
from io import BytesIO
from typing import Any

from ledger.domain.arithmetic import ONE, ZERO
from ledger.output.excel import new_workbook, write_cell, write_table
from ledger.output.table import Table
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.explain import Explanation, explain
from projections.views.composition import Component


def workbook(as_known: AsKnown, explanation: Explanation) -> bytes:
    content = BytesIO()
    with new_workbook(content) as book:
        bold = book.add_format({"bold": True})
        level = book.add_worksheet("Level")
        _components(book.add_worksheet("Components"), explanation, bold)
        write_table(book.add_worksheet("Adjustments"), explanation.adjustments, bold)
        write_table(book.add_worksheet("Contributions"), explanation.contributions, bold)
        level.set_column(0, 1, 34)
        for row, (label, value, *formula) in enumerate(_lines(as_known, explanation)):
            level.write_string(row, 0, label, bold)
            if formula:
                level.write_formula(row, 1, formula[0], None, float(value))
            else:
                write_cell(level, row, 1, value)
    return content.getvalue()


def _lines(as_known: AsKnown, explained: Explanation) -> list[tuple[Any, ...]]:
    """A label, a value, and the formula that gives the value if there is one. Formulas refer to these rows."""
    guideline = as_known.static_facts.guideline_on(explained.day)
    series, decimals = guideline.series[explained.series], guideline.rounding.level
    first, count = explained.components[0], len(explained.components)
    invested = sum(_value(each) for each in explained.components)
    cash, divisor = first.cash_pocket or ZERO, first.divisor or ONE
    lines: list[tuple[Any, ...]] = [
        ("Index", f"{explained.code} {explained.series}"),
        ("Day", explained.day),
        ("Market value", invested, f"=SUM(Components!H2:H{count + 1})"),
        ("Cash pocket", cash),
        ("Divisor", divisor),
        (f"Level of {series.underlying or explained.series}, unrounded", (invested + cash) / divisor, "=(B3+B4)/B5"),
    ]
    if explained.previous_day is None:
        lines.append(("Start level", guideline.start_level))
    elif series.underlying:
        now, before = (f"ROUND({cell},{decimals})" if series.rounded_underlying else cell for cell in ("B6", "B7"))
        decrement = "B9" if series.points is not None else "B8*B9"
        lines += [
            ("Its previous level", explain(as_known, series.underlying, explained.day).previous_level),
            (f"Previous level of {explained.series}", explained.previous_level),
            ("Decrement a year", series.rate if series.points is None else series.points),
            ("Calendar days", (explained.day - explained.previous_day).days),
            ("Day count", series.day_count),
            ("After the decrement", explained.level, f"=MAX((B8-{decrement}*B10/B11)*{now}/{before},0)"),
        ]
    unrounded = len(lines)
    return [
        *lines,
        ("Recalculated level", explained.published, f"=ROUND(B{unrounded},{decimals})"),
        ("Published level", explained.published),
        ("Difference", ZERO, f"=ROUND(B{unrounded + 1}-B{unrounded + 2},{decimals})"),
        ("Published by event", explained.event),
    ]


def _value(each: Component) -> Decimal:
    return each.shares * each.free_float * each.cap_factor * each.price * each.fx


def _components(sheet: Any, explanation: Explanation, bold: Any) -> None:
    names = ("instrument", "name", "shares", "free_float", "cap_factor", "price", "fx")
    rows = tuple(tuple(getattr(each, name) for name in names) for each in explanation.components)
    write_table(sheet, Table((*names, "value", "weight"), rows), bold)
    for row, each in enumerate(explanation.components, 1):
        sheet.write_formula(row, 7, f"=PRODUCT(C{row + 1}:G{row + 1})", None, float(_value(each)))
        sheet.write_formula(row, 8, f"=H{row + 1}/Level!B3", None, float(each.weight))
