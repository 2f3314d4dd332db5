from dataclasses import is_dataclass
from datetime import date
from decimal import Decimal

import polars as pl
from matplotlib.figure import Figure

from ledger import api
from ledger.api import Table
from tests.builders import CODE


def test_a_table_shows_its_ends_and_escapes_text():
    html = Table(("<n>", "text"), tuple((n, "<b>$x$</b>") for n in range(100)), ("a <note>",))._repr_html_()
    assert "80 more rows" in html
    assert ">99<" in html
    assert not any(markup in html for markup in ("<n>", "<b>", "<note>"))


def test_a_result_shows_its_figures_and_its_tables(local):
    local.publish()
    html = local.ledger.explain(CODE)._repr_html_()
    assert ">1050.00<" in html
    assert "<h4>contributions</h4>" in html


def test_every_public_result_can_show_itself():
    results = [each for each in map(vars(api).get, api.__all__) if is_dataclass(each)]
    assert [each.__name__ for each in results if not hasattr(each, "_repr_html_")] == []


def test_polars_gets_floats_or_every_digit(local):
    local.publish(series=("PR", "AR", "NTR"))
    levels = local.ledger.levels(CODE)
    assert levels.to_polars().row(0) == (date(2024, 3, 4), 1000.0, 1000.0, 1000.0)
    assert levels.to_polars(exact=True).rows() == list(levels)
    assert local.ledger.events(CODE).to_polars().height == local.ledger.status(CODE).events
    wide = Table(("x", "mixed", "names"), ((Decimal("1E+20"), 1, ()), (Decimal("1E-20"), "a", ("A",)), (None,) * 3))
    assert wide.to_polars(exact=True).schema == {"x": pl.String, "mixed": pl.String, "names": pl.List(pl.String)}
    assert Table(("x",), ()).to_polars().columns == ["x"]


def test_levels_plot_themselves(local):
    local.publish("live_date = 2024-03-06", series=("PR", "GTR"))
    axes = local.ledger.levels(CODE).plot(rebase=100, ax=Figure().subplots())
    assert [line.get_label() for line in axes.lines] == ["PR", "GTR"]
    assert list(axes.lines[0].get_ydata()) == [100, 101, 103, 102, 105]
    assert "back-tested" in axes.get_xlabel()
