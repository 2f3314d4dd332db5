"""Results as a notebook shows them: tables in HTML, and levels as a plot."""

from decimal import Decimal
from html import escape
from typing import TYPE_CHECKING, Any

from ledger.output.formats import attributes, to_text
from ledger.output.table import LevelTable, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS, _AT_EACH_END = 60, 10


def table_html(table: Table[Any]) -> str:
    """Of a long table, its first and last rows."""
    rows = [
        _row(row) for row in (table if len(table) <= _MOST_ROWS else (*table[:_AT_EACH_END], *table[-_AT_EACH_END:]))
    ]
    if left_out := len(table) - len(rows):
        rows.insert(_AT_EACH_END, f'<tr><td colspan="{len(table.columns)}">… {left_out:,} more rows …</td></tr>')
    headings = "".join(f"<th>{escape(name)}</th>" for name in table.columns)
    notes = "".join(f"<p>{escape(note)}</p>" for note in table.notes)
    return _literal(f"<table><thead><tr>{headings}</tr></thead><tbody>{''.join(rows)}</tbody></table>{notes}")


def result_html(result: object) -> str:
    """Its single figures, and then each table that has rows."""
    fields = attributes(result)
    figures = [
        f"<tr><th>{name}</th>{_cell(value)}</tr>"
        for name, value in fields.items()
        if not isinstance(value, Table) and value not in (None, (), {})
    ]
    tables = (f"<h4>{name}</h4>{table_html(each)}" for name, each in fields.items() if isinstance(each, Table) and each)
    return _literal(f"<table>{''.join(figures)}</table>") + "".join(tables)


def _row(values: tuple[Any, ...]) -> str:
    return f"<tr>{''.join(map(_cell, values))}</tr>"


def _cell(value: object) -> str:
    side = "right" if isinstance(value, Decimal | int) else "left"
    return f'<td style="text-align: {side}">{escape(to_text(value))}</td>'


def _literal(html: str) -> str:
    """Jupyter would otherwise set what stands between two dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def plot(levels: LevelTable, rebase: float | None, axes: "Axes | None") -> "Axes":
    """A line for each series, on these axes or on new ones."""
    from matplotlib import pyplot
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    axes = axes or pyplot.subplots(figsize=(9, 4.5))[1]
    for name in levels.columns[1:]:
        if series := levels.series(name):
            figures = list(map(float, series.values()))
            scale = rebase / figures[0] if rebase and figures[0] else 1
            axes.plot(date2num(list(series)), [figure * scale for figure in figures], label=name, linewidth=1.3)  # type: ignore[no-untyped-call]
    locator = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_xlabel("\n".join(levels.notes))
    axes.grid(axis="y", alpha=0.3)
    if levels:
        axes.legend(frameon=False)
    return axes
