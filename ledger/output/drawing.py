"""A chart as SVG to put inside a page. Matplotlib draws it, and no user's text is in it."""

import io
import threading
from datetime import date, timedelta
from typing import Any
from xml.etree import ElementTree

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ledger.output.charts import Chart, Line

_POINTS_AN_INCH = 72
_LEFT, _RIGHT, _TOP, _BOTTOM, _LANE = 52, 14, 8, 26, 11  # margins, and the height of a row of marks
_GRID_STEP = 32  # about the least height between two grid lines
_TEXT, _GRID, _BACK_TESTED = "#55616e", "#e3e7ec", "#8a7500"
_MARKERS = {"●": "o", "▲": "^", "◆": "D", "■": "s"}
_LONGEST_GAP = timedelta(10)  # a line is broken where no level is shown for longer
_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "font.size": 12, "axes.formatter.limits": (-7, 9)}

_drawing = threading.Lock()  # Matplotlib's settings are global


def svg(chart: Chart, width: int, height: int) -> str:
    """Its `data-first` and `data-last` say where those days lie, as fractions of the width."""
    drawn = io.StringIO()
    with _drawing, matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(width / _POINTS_AN_INCH, height / _POINTS_AN_INCH), dpi=_POINTS_AN_INCH)
        bottom = _BOTTOM + _LANE * len(chart.symbols) + (6 if chart.marks else 0)
        across = (width - _LEFT - _RIGHT) / width
        lines = figure.add_axes((_LEFT / width, bottom / height, across, (height - bottom - _TOP) / height))
        lanes = figure.add_axes((_LEFT / width, _BOTTOM / height, across, max(bottom - _BOTTOM, 0.01) / height))
        days = chart.days
        first, last = _number(days[0]), _number(days[-1])
        margin = max((last - first) / 100, 0.5)
        for axes in (lines, lanes):
            axes.set_xlim(first - margin, last + margin)
            axes.spines[:].set_visible(False)
            axes.tick_params(length=0, pad=6, labelcolor=_TEXT)
        _draw_lines(lines, chart)
        _draw_marks(lanes, chart)
        _draw_dates(lanes, last - first, most=width // 80)
        figure.savefig(drawn, format="svg", transparent=True)
        ends = [lines.transData.transform((day, 0))[0] / width for day in (first, last)]
    return _for_a_page(drawn.getvalue(), {"data-first": f"{ends[0]:.5f}", "data-last": f"{ends[1]:.5f}"})


def _number(day: date) -> int:
    """As Matplotlib counts days."""
    return (day - date(1970, 1, 1)).days


def _draw_lines(axes: Axes, chart: Chart) -> None:
    axes.set_xticks([])
    axes.yaxis.set_major_locator(MaxNLocator(max(3, round(axes.bbox.height / _GRID_STEP)), steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="y", color=_GRID)
    if chart.differences:
        axes.axhline(0, color=_TEXT, linewidth=0.8)
    for through in chart.back_tested:
        axes.axvspan(axes.get_xlim()[0], _number(through) + 0.5, color=_BACK_TESTED, alpha=0.1, linewidth=0)
    for line in reversed(chart.lines):  # the first lies on top
        days, figures = _path(line)
        if line.filled:
            axes.fill_between(days, figures, color=line.colour, alpha=0.25, linewidth=0)
        width = 1.1 if line.dashed or line.filled else 1.6
        axes.plot(days, figures, "--" if line.dashed else "-", color=line.colour, linewidth=width)
        gaps = np.isnan([np.nan, *figures, np.nan])
        alone = gaps[:-2] & gaps[2:]  # a single day makes no line
        axes.plot(days[alone], figures[alone], "o", color=line.colour, fillstyle="none" if line.dashed else "full")


def _path(line: Line) -> tuple[np.ndarray[Any, Any], np.ndarray[Any, Any]]:
    points, previous = list[tuple[float, float]](), None
    for day, figure in line.points.items():
        if previous and day - previous > _LONGEST_GAP:
            points.append((np.nan, np.nan))
        points.append((_number(day), float(figure)))
        previous = day
    days, figures = np.array(points).reshape(-1, 2).T
    return days, figures


def _draw_marks(axes: Axes, chart: Chart) -> None:
    axes.set_yticks([])
    axes.set_ylim(-0.7, len(chart.symbols))
    for lane, symbol in enumerate(chart.symbols):
        days = sorted({_number(mark.day) for mark in chart.marks if mark.symbol == symbol})
        size = 6 if len(days) < 40 else 3
        axes.plot(days, [lane] * len(days), _MARKERS[symbol.glyph], color=symbol.colour, markersize=size, clip_on=False)


def _draw_dates(axes: Axes, span: int, most: int) -> None:
    axes.spines["bottom"].set(visible=True, color=_TEXT, linewidth=0.8)
    axes.tick_params(axis="x", length=4, pad=4, color=_TEXT)
    days = DayLocator(interval=span // most + 1)  # type: ignore[no-untyped-call]
    locator = days if span < 100 else AutoDateLocator(minticks=3, maxticks=most + 2)  # type: ignore[no-untyped-call]
    formats = ["%Y", "%b", "%d %b", "", "", ""]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(
            locator, formats=formats, zero_formats=["%Y", "%Y", "%d %b", "%d %b", "", ""], show_offset=False
        )  # type: ignore[no-untyped-call]
    )


def _for_a_page(document: str, attributes: dict[str, str]) -> str:
    """A strict Content-Security-Policy forbids styles in a page, so they become attributes."""
    root = ElementTree.fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if not child.tag.endswith(("}style", "}metadata"))]
        plain = {name.rpartition("}")[2]: value for name, value in element.items()}
        rules = (rule.partition(":") for rule in plain.pop("style", "").split(";") if rule.strip())
        element.attrib = plain | {name.strip(): value.strip() for name, _, value in rules if "font" not in name}
        if element.tag == "g":
            element.attrib.pop("id", None)  # a page may hold several charts
    shared = {"viewBox": root.attrib["viewBox"], "font-size": "12", "stroke-linejoin": "round", "aria-hidden": "true"}
    root.attrib = shared | attributes
    return ElementTree.tostring(root, encoding="unicode")
