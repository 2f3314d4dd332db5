"""Statistics of one value a year, oldest first. They are decimal, as weights can be made from them."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from ledger.domain.arithmetic import ZERO, total


def mean(values: Sequence[Decimal]) -> Decimal:
    return total(values) / len(values)


def slope(values: Sequence[Decimal]) -> Decimal:
    """The change a year along the least-squares line."""
    years = _years(values)
    return _co_moment(years, values) / _co_moment(years, years)


def r_squared(values: Sequence[Decimal]) -> Decimal:
    """How much of the variance that line explains; zero if there is no variance."""
    years, spread = _years(values), _co_moment(values, values)
    return _co_moment(years, values) ** 2 / (_co_moment(years, years) * spread) if spread else ZERO


def variation(values: Sequence[Decimal]) -> Decimal | None:
    """The sample standard deviation over the size of the mean; undefined at a mean of zero."""
    deviation = (_co_moment(values, values) / (len(values) - 1)).sqrt()
    return deviation / abs(mean(values)) if mean(values) else None


def _years(values: Sequence[Decimal]) -> list[Decimal]:
    return [Decimal(year) for year in range(len(values))]


def _co_moment(first: Sequence[Decimal], second: Sequence[Decimal]) -> Decimal:
    first_mean, second_mean = mean(first), mean(second)
    return total((x - first_mean) * (y - second_mean) for x, y in zip(first, second, strict=True))


YEARLY: dict[str, Callable[[Sequence[Decimal]], Decimal | None]] = {
    statistic.__name__: statistic for statistic in (mean, slope, r_squared, variation)
}
