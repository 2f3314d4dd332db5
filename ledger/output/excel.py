"""Tables in Excel workbooks."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from typing import Any

from ledger.output.table import Table


def new_workbook(content: BytesIO) -> Any:
    import xlsxwriter  # few commands need it

    return xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"})


def to_excel(table: Table[Any]) -> bytes:
    content = BytesIO()
    with new_workbook(content) as book:
        write_table(book.add_worksheet(), table, book.add_format({"bold": True}))
    return content.getvalue()


def write_table(sheet: Any, table: Table[Any], bold: Any) -> None:
    sheet.write_row(0, 0, table.columns, bold)
    sheet.set_column(0, len(table.columns), 18)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(table, 1):
        for column, value in enumerate(values):
            write_cell(sheet, row, column, value)


def write_cell(sheet: Any, row: int, column: int, value: object) -> None:
    """Text is written as text, so that a name such as `=1+1` is never a formula."""
    if isinstance(value, str):
        sheet.write_string(row, column, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value)
    elif isinstance(value, int | Decimal):
        sheet.write_number(row, column, float(value))
