"""Statistics of one value a year, oldest first. They are decimal, as weights can be made from them."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import cast

from ledger.domain.arithmetic import ONE, ZERO, total
from ledger.domain.review_figures import YearlyStatistic
from ledger.review.field_values import NUMBER, splits_between
from ledger.review.fields import Fields
from ledger.review.fiscal_years import HALF_A_YEAR, Years, by_anniversary, by_period, by_report, history_of
from ledger.review.gaps import Gap, has_gaps, joined, missing, some_of, unavailable


def yearly_statistic(
    name: str, rule: YearlyStatistic, stocks: Sequence[str], fields: Fields, warnings: list[str]
) -> list[Decimal | Gap]:
    too_few = f"{rule.of} is loaded for fewer than {rule.years} years in a row"
    figures: dict[str, Decimal | Gap] = {}
    doubtful, young = [], []
    for stock in stocks:
        texts = dict(fields.history(rule.of, stock))
        years = _fiscal_years(rule, stock, texts, fields)
        if isinstance(years, Gap):
            figures[stock] = years
        elif len(years.days) < rule.years:
            figures[stock] = missing(too_few)
            young += [stock] * (years.days[0] - min(texts) <= HALF_A_YEAR)  # and so no year is left out
        else:
            values = [fields.read(rule.of, day, {stock: texts[day]})[stock] for day in years.days]
            figure = joined(values) if has_gaps(values) else YEARLY[rule.type](cast("list[Decimal]", values))
            figures[stock] = unavailable(f"{name} is undefined") if figure is None else figure
            doubtful += [stock] * years.doubtful
    # Where every stock's history is short, it has not been loaded.
    if rule.short_history == "unavailable" and 0 < len(young) < len(stocks):
        figures |= dict.fromkeys(young, unavailable(f"{name} has too short a history"))
        warnings.append(f"{name} is unavailable, as {too_few} ({some_of(young)})")
    if doubtful:
        said = f"{name} may skip or repeat a fiscal year, as the deliveries of {rule.of} don't show each year's report"
        warnings.append(f"{said} ({some_of(doubtful)}). A field of the type period settles it")
    return list(figures.values())


def _fiscal_years(rule: YearlyStatistic, stock: str, texts: dict[date, str], fields: Fields) -> Years | Gap:
    """`texts` are the stock's deliveries of the field, latest first."""
    if not texts:
        return missing(f"{rule.of} is not loaded")
    latest = next(iter(texts))
    if too_old := fields.too_old(rule.of, latest):
        return too_old
    fields.note_use(rule.of, latest)
    if fields.period(stock, latest) is not None:
        periods = {day: period for day in texts if (period := fields.period(stock, day)) is not None}
        if has_gaps(periods.values()):
            return joined(periods.values())
        return by_period(cast("dict[date, int]", periods), rule.years)
    per_share = fields.rules.fields[rule.of].type == "per_share"
    history = history_of(_across_splits(stock, texts, fields) if per_share else texts)
    return (by_report if rule.years_by == "report" else by_anniversary)(history, rule.years)


def _across_splits(stock: str, texts: dict[date, str], fields: Fields) -> dict[date, str]:
    """Equal texts for the deliveries of one report, which a vendor restates after a split."""
    reports = {day: str(day) for day in texts}
    for later, earlier in pairwise(texts):
        factor = splits_between(stock, earlier, later, fields.market)
        if texts[earlier] == texts[later] or (factor != 1 and _restates(texts[earlier], texts[later], factor)):
            reports[earlier] = reports[later]
    return reports


def _restates(earlier: str, later: str, factor: Decimal) -> bool:
    """Within the rounding of both figures."""
    if not (NUMBER.fullmatch(earlier) and NUMBER.fullmatch(later)):
        return False
    old, new = Decimal(earlier), Decimal(later)
    last_places = [ONE.scaleb(min(int(each.as_tuple().exponent), -2)) for each in (old, new)]  # zeros are not stored
    return abs(old / factor - new) <= (last_places[0] / factor + last_places[1]) / 2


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
