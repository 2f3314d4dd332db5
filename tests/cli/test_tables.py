from decimal import Decimal

from ledger.cli.tables import table_lines
from ledger.output.table import Table


def drawn(columns, *rows, width=80, hide=()):
    return list(table_lines(Table(columns, rows), hide, width))


def test_figures_stand_right_and_empty_or_hidden_columns_are_left_out():
    rows = ("A", Decimal("1.50"), None, 1), ("BB", Decimal("1000.25"), "", 1)
    assert drawn(("stock", "level", "note", "factor"), *rows, hide={"factor"}) == [
        "stock     level",
        "───────────────",
        "A          1.50",
        "BB      1000.25",
    ]


def test_text_wraps_to_fit_and_a_figure_never_does():
    row = "the close was mistyped by the vendor", Decimal("123456789012345.25")
    assert drawn(("reason", "level"), row, width=20)[2:] == [
        "the close was mistyped     123456789012345.25",
        "by the vendor",
    ]


def test_wide_characters_keep_the_columns_in_line():
    assert drawn(("name", "n"), ("平安", 1), ("Ping", 2))[2:] == ["平安   1", "Ping   2"]


def test_a_line_break_in_a_cell_stays_in_its_column():
    assert drawn(("n", "reason"), (1, "one\ntwo"))[2:] == ["1   one", "    two"]
