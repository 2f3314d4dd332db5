"""Measurements: the statistics that a review works out in floating point, as its event records them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import repeat

from ledger.domain.events import SelectionMade

SIGNIFICANT_DIGITS = 12

Measurements = Mapping[str, Mapping[str, Decimal]]  # by statistic and stock
# Takes a statistic's name and its figures as measured, by stock, and gives the figures to go on with.
Reconciler = Callable[[str, dict[str, Decimal]], dict[str, Decimal]]


def as_figure(statistic: float) -> Decimal:
    return Decimal(f"{statistic:.{SIGNIFICANT_DIGITS}g}")


def as_figures(statistics: Iterable[float]) -> list[Decimal]:
    return list(map(Decimal, map(f"%.{SIGNIFICANT_DIGITS}g".__mod__, statistics)))


def as_recorded(measurements: Measurements, candidates: Sequence[str]) -> dict[str, str]:
    return {
        name: ",".join(map(str, map(figures.get, candidates, repeat("")))) for name, figures in measurements.items()
    }


def recorded_measurements(made: SelectionMade) -> Measurements:
    return {
        name: {stock: Decimal(text) for stock, text in zip(made.verdicts, texts.split(","), strict=False) if text}
        for name, texts in made.measurements.items()
    }
