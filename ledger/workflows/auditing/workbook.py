"""An Excel workbook whose formulas recalculate one day's level."""

from decimal import Decimal
from io import BytesIO
from math import fsum, isfinite, prod
from typing import Any

from ledger.domain.arithmetic import ONE, ZERO
from ledger.output.excel import new_workbook, write_cell, write_table
from ledger.output.sheet_formulas import value_of
from ledger.output.table import Table
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.explain import Explanation
from projections.views.explanation import FollowingStep, account_for

_FACTORS = ("shares", "free_float", "cap_factor", "price", "fx")


class Formula(str):
    """A cell that the spreadsheet calculates. Any other text stays text."""


def workbook(as_known: AsKnown, explanation: Explanation) -> bytes:
    """Each formula is stored with the value that it gives, so a level that doesn't follow shows as a difference."""
    content = BytesIO()
    with new_workbook(content) as book:
        bold = book.add_format({"bold": True})
        level = book.add_worksheet("Level")
        market_value = _write_components(book.add_worksheet("Components"), explanation, bold)
        write_table(book.add_worksheet("Adjustments"), explanation.adjustments, bold)
        write_table(book.add_worksheet("Contributions"), explanation.contributions, bold)
        write_table(book.add_worksheet("Causes"), explanation.causes, bold)
        _write_level(level, _lines(as_known, explanation), market_value, bold)
    return content.getvalue()


def _lines(as_known: AsKnown, explained: Explanation) -> list[tuple[str, object]]:
    """A label for column A, and a value or a formula for column B. Formulas refer to the rows above them."""
    guideline = as_known.static_facts.guideline_on(explained.day)
    decimals, basket = guideline.rounding.level, guideline.basket_of(explained.series)
    first, count = explained.components[0], len(explained.components)
    lines: list[tuple[str, object]] = [
        ("Index", f"{explained.code} {explained.series}"),
        ("Day", explained.day),
        ("Market value", Formula(f"=SUM(Components!H2:H{count + 1})")),
        ("Cash pocket", first.cash_pocket or ZERO),
        ("Divisor", first.divisor or ONE),
        (f"Level of {basket}, unrounded", Formula("=(B3+B4)/B5")),
    ]
    if explained.previous_day is None:
        lines.append(("Start level", guideline.start_level_of(explained.series)))
    elif basket != explained.series:
        for step in account_for(as_known.calculation_before(explained.day), explained.day, explained.series).steps:
            lines += _following_lines(step, len(lines), decimals)
    unrounded = len(lines)
    return [
        *lines,
        ("Recalculated level", Formula(f"=ROUND(B{unrounded},{decimals})")),
        ("Published level", explained.published),
        ("Difference", Formula(f"=ROUND(B{unrounded + 1}-B{unrounded + 2},{decimals})")),
        ("Published by event", explained.event),
    ]


def _following_lines(step: FollowingStep, underlying_row: int, decimals: int) -> list[tuple[str, object]]:
    """They go straight below the row that has the underlying's level."""
    now, before, previous, *inputs = (f"B{underlying_row + below}" for below in range(3 + len(step.workings.inputs)))
    if step.rounded_underlying:
        now, before = f"ROUND({now},{decimals})", f"ROUND({before},{decimals})"
    carried = step.workings.formula.format(*inputs, previous=previous)
    return [
        ("Its previous level", step.previous_underlying),
        (f"Previous level of {step.series}", step.previous_level),
        *step.workings.inputs.items(),
        (f"After the {step.label}", Formula(f"=MAX(({carried})*{now}/{before},0)")),
    ]


def _write_level(sheet: Any, lines: list[tuple[str, object]], market_value: float, bold: Any) -> None:
    cells = {"B3": market_value}  # the one formula that reads another sheet
    sheet.set_column(0, 1, 34)
    for row, (label, content) in enumerate(lines):
        cell = f"B{row + 1}"
        sheet.write_string(row, 0, label, bold)
        if isinstance(content, Formula):
            if cell not in cells:
                cells[cell] = value_of(content, cells)
            sheet.write_formula(cell, content, None, cells[cell] if isfinite(cells[cell]) else "#DIV/0!")
        else:
            if isinstance(content, Decimal | int):
                cells[cell] = float(content)
            write_cell(sheet, row, 1, content)


def _write_components(sheet: Any, explanation: Explanation, bold: Any) -> float:
    """Returns the sum of their values."""
    names = ("instrument", "name", *_FACTORS)
    rows = tuple(tuple(getattr(each, name) for name in names) for each in explanation.components)
    write_table(sheet, Table((*names, "value", "weight"), rows), bold)
    values = [prod(float(getattr(each, name)) for name in _FACTORS) for each in explanation.components]
    total = fsum(values)
    for row, value in enumerate(values, 2):
        sheet.write_formula(f"H{row}", f"=PRODUCT(C{row}:G{row})", None, value)
        sheet.write_formula(f"I{row}", f"=H{row}/Level!B3", None, value / total if total else "#DIV/0!")
    return total
