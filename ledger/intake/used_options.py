"""Which options had an effect on a table. One that had none on any is a slip, and the others are worth saving."""

from collections.abc import Iterable, Sequence

from ledger.domain.errors import InputError, near_matches
from ledger.intake.cells.words import snake_case
from ledger.intake.headings import IGNORE, same_heading
from ledger.intake.layout import NO_ROW
from ledger.intake.options import ReadOptions
from ledger.intake.row_choice import column_named
from ledger.intake.source_rows import shown
from ledger.intake.table import InputTable


def used_by(table: InputTable, given: ReadOptions) -> ReadOptions:
    """Those of the given options that bore on a table, with the date order and a decimal comma that it settled."""
    form, settled = table.form, table.settled

    def is_mapped(theirs: str, ours: str) -> bool:
        return any(same_heading(theirs, each) and form.is_chosen(each, {theirs: ours}) for each in table.headings)

    has_dates = any(name in table for name in form.dates)
    return ReadOptions(
        instrument=given.instrument if "instrument" in settled.assumed and "instrument" not in table else None,
        columns={theirs: ours for theirs, ours in given.columns.items() if is_mapped(theirs, ours)},
        constants={name: value for name, value in given.constants.items() if snake_case(name) in settled.assumed},
        date_order=(given.date_order or settled.date_order) if has_dates else None,
        decimal=given.decimal or ("comma" if settled.decimal == "comma" else None),
        encoding=given.encoding if table.grid.encoding else None,
        sheet=given.sheet if not table.grid.separator else None,
        with_actions=given.with_actions and form.kind == "closes",
        skip_unknown=given.skip_unknown and "instrument" in form.spellings and form.kind != "instruments",
        rescale_weights=given.rescale_weights and form.kind == "selections",
        where={
            name: kept
            for name, kept in given.where.items()
            if column_named(name, table.headings, table.columns) is not None
        },
        headings=given.headings if table.head.row == NO_ROW else (),
        missing=given.missing,
        time_zone=given.time_zone if has_dates else None,
    )


def unused(given: ReadOptions, used: Sequence[ReadOptions], names: Iterable[str]) -> list[str]:
    """Refuse an option that did nothing, as the user believes that it did something. Returns notes on harmless ones.

    `names` are the columns that files of these kinds can have.
    """
    names = list(names)
    for theirs, ours in given.columns.items():
        if not any(theirs in each.columns for each in used):
            if snake_case(ours) in (*names, IGNORE):
                which = "" if snake_case(ours) == IGNORE else f" that takes a {ours}"
                raise InputError(f"--column: no file{which} has the heading {shown(theirs)}")
            raise InputError(f"--column: {shown(ours)} is not a column of these files{near_matches(ours, names)}")
    for name in given.constants:
        if not any(name in each.constants for each in used):
            hint = "" if snake_case(name) in names else near_matches(name, names)
            raise InputError(f"--set: each file has the column {shown(name)} already, or has no use for it{hint}")
    for name in given.where:
        if not any(name in each.where for each in used):
            raise InputError(f"--where: none of these files has a column {shown(name)}")
    if given.headings and not any(each.headings for each in used):
        advice = "To rename a column of a file that has headings, give --column HEADING=NAME"
        raise InputError(f"--headings: every file has headings of its own, or needs other columns than these. {advice}")
    if given.instrument and not any(each.instrument for each in used):
        return ["--instrument had no effect, as no file is about one unnamed stock"]
    return []
