"""A file that is read for a comparison, and not recorded."""

from ledger.domain.errors import InputError
from ledger.intake.formats.opening import open_input
from ledger.intake.headings import Form
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input
from ledger.intake.table import InputTable


def read_table(source: Input, form: Form, options: ReadOptions) -> InputTable:
    """The one table in a file or a DataFrame, whole."""
    opened = open_input(source, form.kind)
    with opened.file.reading():
        grids = opened.grids(form, options, [])
        name, grid = next(grids)
        table = InputTable(name, grid.whole(name), form, options)
        if next(grids, None):
            raise InputError(f"{opened.file.name}: holds several files; unpack the one that is meant")
    if options.where and len(table.filters) < len(options.where):
        raise table.header.error(f"lacks a column that --where names: {', '.join(options.where)}")
    return table
