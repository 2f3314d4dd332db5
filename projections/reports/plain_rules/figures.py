"""The figures that a selection reads, in words."""

from collections.abc import Iterator
from functools import singledispatch

from ledger.domain import review_figures as kinds
from ledger.domain.review_rules import SelectionRules
from ledger.domain.wording import counted
from projections.reports.plain_rules.words import enumerated, expression, number, percentage, sentences, spelled_out


def ages(rules: SelectionRules) -> str:
    """How old the delivered figures may be, and which of them are in a fixed currency."""
    own = sorted({each.max_age_days for each in rules.fields.values() if each.max_age_days is not None})
    some = f", and some of it for {enumerated(map(str, own), 'or')} days" if own else ""
    fixed = [f"{spelled_out(name)} is in {each.currency}" for name, each in rules.fields.items() if each.currency]
    return sentences(
        rules.fields != {} and f"delivered data counts for {counted(rules.max_age_days, 'day')}{some}", *fixed
    )


def definitions(rules: SelectionRules) -> Iterator[tuple[str, str]]:
    """Each statistic and formula, with its name."""
    for name, each in rules.statistics.items():
        yield spelled_out(name), f"{statistic(each)}."
    for name, formula in rules.formulas.items():
        yield spelled_out(name), f"{expression(formula)}."


@singledispatch
def statistic(kind: object) -> str:
    """What a statistic measures."""
    return f"the statistic {spelled_out(str(getattr(kind, 'type', '')))}"


@statistic.register
def _yearly(kind: kinds.YearlyStatistic) -> str:
    measure = {"mean": "mean", "slope": "trend", "r_squared": "steadiness of the trend", "variation": "variability"}
    years = "years" if kind.years_by == "report" else "years, each by the delivery nearest to its anniversary"
    young = ", if the company has that many" if kind.short_history == "unavailable" else ""
    return f"the {measure[kind.type]} of {spelled_out(kind.of)} over {kind.years} {years}{young}"


@statistic.register
def _dividends(kind: kinds.TrailingDividends) -> str:
    return f"the {'ordinary and special' if kind.special else 'ordinary'} gross dividends a share {_window(kind)}"


@statistic.register
def _value_traded(kind: kinds.ValueTraded) -> str:
    measure = "the average" if kind.percentile is None else f"percentile {number(kind.percentile)} of the"
    days = ", on the index's trading days" if kind.trading_days == "index" else ""
    return f"{measure} value traded a day {_window(kind)}{days}{'' if kind.half_days else ', in full sessions'}"


@statistic.register
def _of_returns(kind: kinds.PlainReturnStatistic) -> str:
    measure = {"volatility": "volatility", "semi_deviation": "downside deviation", "total_return": "total"}[kind.type]
    return f"the {measure} of {_returns(kind)}"


@statistic.register
def _value_at_risk(kind: kinds.ModifiedVar) -> str:
    form = ", scaled by the root of volatility," if kind.form == "root_of_volatility" else ""
    if form and kind.skewness_of == "losses":
        form += " with the skewness of losses,"
    return f"the {percentage(kind.confidence)} Cornish-Fisher value at risk{form} of {_returns(kind)}"


@statistic.register
def _beta(kind: kinds.Beta) -> str:
    weights = "in equal weights" if kind.benchmark_weight == "1" else f"weighted by {expression(kind.benchmark_weight)}"
    return f"the beta, against the remaining stocks {weights}, of {_returns(kind)}"


def _returns(kind: kinds.ReturnStatistic) -> str:
    dividends = "price" if kind.dividends == "none" else kind.dividends
    currency = " in the index currency" if kind.currency == "index" else ""
    usual = kind.min_history == kinds.ReturnStatistic.model_fields["min_history"].default
    history = "" if usual else f", if quoted for {percentage(kind.min_history)} of that time"
    return f"{kind.frequency} {dividends} {'log ' * kind.logarithmic}returns{currency} {_window(kind)}{history}"


def _window(kind: kinds.MarketStatistic) -> str:
    length = counted(kind.months, "month") if kind.months else counted(kind.days or 0, "day")
    return f"over {length}" + ("" if kind.include_selection_day else " before the selection day")
