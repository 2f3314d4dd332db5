"""How large an input may be. `docs/reference/limits.md` states each of these."""

from ledger.domain.errors import InputError

MIB = 1 << 20

LARGEST_FILE = 2048 * MIB
LARGEST_UNPACKED_WORKBOOK = 512 * MIB
MOST_CELLS = 200_000_000
MOST_WORKBOOK_CELLS = 20_000_000
MOST_PADDING = 10_000_000  # empty cells that fill short rows up to the length of the longest
MOST_INSTRUMENTS = 20_000
MOST_COLUMNS = MOST_INSTRUMENTS + 100
MOST_TITLE_ROWS = 50
LONGEST_LINE = MIB
LONGEST_TEXT = 1000
MOST_NUMBER_DIGITS = 40
FIRST_YEAR, LAST_YEAR = 1850, 2199


def too_large(file: str) -> InputError:
    """The error for a file that is, or unpacks to, more than `LARGEST_FILE`."""
    return InputError(f"{file}: is larger, or unpacks to more, than the limit of {LARGEST_FILE >> 30} GiB; split it")


def check_size(file: str, rows: int, columns: int, most_cells: int = MOST_CELLS) -> None:
    """Refuse a table with too many columns or cells."""
    if columns > MOST_COLUMNS:
        raise InputError(f"{file}: has {columns:,} columns, and the limit is {MOST_COLUMNS:,}")
    if rows * columns > most_cells:
        size = f"{rows:,} rows by {columns:,} columns"
        raise InputError(f"{file}: spans {size}, and the limit is {most_cells:,} cells; split it")
