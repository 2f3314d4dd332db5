"""How an index is reviewed, rebalanced and calculated, in words."""

import re
from collections.abc import Sequence

from ledger.domain.guideline import Guideline, RebalanceRules, Rounding
from ledger.domain.review_rules import ScheduleRules
from ledger.domain.review_steps import Reshaping, Weight
from ledger.domain.schedule_rules import WEEKDAY_NAMES, ReviewDays
from ledger.domain.wording import counted
from projections.reports.plain_rules.words import enumerated, expression, number, percentage, sentences

_MONTHS = "January February March April May June July August September October November December"
_CALENDARS = {"weekdays": "weekdays", "european-banking": "European banking days"}
_RETURNS = {
    "price": "regular dividends are not reinvested",
    "net": "dividends are reinvested after withholding tax",
    "gross": "dividends are reinvested in full",
}
_FORMULAS = {
    "standard": "the level is the sum of each component's shares times its price",
    "divisor": "the level is the components' market value over a divisor, which keeps adjustments from moving it",
    "price-weighted": "the level is the sum of the components' prices over a divisor",
}


def series_title(guideline: Guideline, name: str) -> str:
    """A series' kind in a few words, such as `Net total return`."""
    rules = guideline.series[name]
    if rules.return_:
        return "Price return" if rules.return_ == "price" else f"{rules.return_.capitalize()} total return"
    underlying = series_title(guideline, rules.underlying or "")
    if rules.currency:
        return f"{underlying} in {rules.currency}"
    cost = percentage(rules.rate) if rules.rate is not None else f"{number(rules.points or 0)} points"
    return f"{underlying} less {cost} a year"


def series(guideline: Guideline, name: str) -> str:
    """How a series is calculated, and since when it is live."""
    rules = guideline.series[name]
    if rules.return_:
        said = f"{series_title(guideline, name)}: {_RETURNS[rules.return_]}"
    else:
        level = "rounded" if rules.rounded_underlying else "unrounded"
        taken_off = f"taken off day by day on a year of {rules.day_count} days"
        basis = "at each close's FX rate" if rules.currency else taken_off
        said = f"{series_title(guideline, name)}, {basis}, following the {level} {rules.underlying}"
    start = f"it starts at {number(guideline.start_level_of(name))} on {rules.start_date or guideline.start_date}"
    return sentences(
        said,
        bool(rules.start_level or rules.start_date) and start,
        rules.live_date is not None and f"its live date is {rules.live_date}",
    )


def frequency(guideline: Guideline) -> str:
    """How often it is reviewed, in a word or two."""
    if guideline.schedule is None:
        return "As delivered"
    count = len(set(guideline.schedule.months))
    return {12: "Monthly", 4: "Quarterly", 2: "Twice a year", 1: "Yearly"}.get(count, f"{count} times a year")


def weighting(guideline: Guideline) -> str:
    """How its components are weighted, in a word or two."""
    steps = guideline.selection.steps if guideline.selection else ()
    by = next((each.by for each in steps if isinstance(each, Weight)), None)
    if by is None:
        return "By price" if guideline.formula == "price-weighted" else "As delivered"
    basis = "Equal" if not by else f"By {expression(by[0])}" if len(by) == 1 else "By several figures"
    return basis + ", adjusted" * any(isinstance(each, Reshaping) for each in steps)


def reviews(guideline: Guideline) -> str:
    """When the components are chosen, and how the index moves to them."""
    delivered = guideline.selection is None and "the components and their weights are delivered from outside"
    schedule = _schedule(guideline.schedule, guideline) if guideline.schedule else []
    return sentences(delivered, *schedule, *_rebalance(guideline.rebalance))


def _schedule(rules: ScheduleRules, guideline: Guideline) -> list[str]:
    sessions = "" if guideline.half_days else ", without shortened sessions"
    trading = _open_days(guideline.trading_calendar or (), "and")
    return [
        *_days(rules, "selects"),
        *(_days(rules.reweighting, "keeps its components and weights them anew") if rules.reweighting else ()),
        f"trading days are {trading or 'the calculation days'}{sessions}, and any other day rolls {rules.roll}",
    ]


def _days(rules: ReviewDays, does: str) -> list[str]:
    months = [_MONTHS.split()[month - 1] for month in sorted(set(rules.months))]
    days = f"{does} {_day(rules.selection_day)}, and rebalances {_day(rules.rebalance_day)}"
    return [
        f"{'each month' if len(months) == 12 else f'in {enumerated(months)}'}, the index {days}",
        f"the fixing day is {_day(rules.fixing_day).removeprefix('on ')}" if rules.fixing_day else "",
    ]


def _day(phrase: str) -> str:
    words = [word.capitalize() if word in WEEKDAY_NAMES else word for word in phrase.lower().split()]
    said = " ".join(f"the {word}" if word in ("selection", "rebalance", "previous") else word for word in words)
    return said if words[0].isdigit() else "on the " + re.sub(r"(before|after) (?!the)", r"\1 the ", said)


def _rebalance(rules: RebalanceRules) -> list[str]:
    how = {
        "weights": "a rebalance sets the target weights at its day's close",
        "share-fixing": "the target weights are turned into shares on the fixing day, which apply from the rebalance",
        "multiday": f"a rebalance moves to the target weights in equal steps over {counted(rules.days, 'trading day')}",
    }[rules.method]
    return [how, f"a fee of {percentage(rules.fee)} of the turnover comes off the level" if rules.fee else ""]


def method(guideline: Guideline) -> str:
    """The formula, the days, and what happens between reviews."""
    default = Guideline.model_fields
    start = f"it starts at {number(guideline.start_level)} on {guideline.start_date}"
    if guideline.start_divisor != default["start_divisor"].default:
        start += f", with a divisor of {number(guideline.start_divisor)}"
        start += " that is checked against its first shares" if guideline.check_start_divisor else ""
    leaves = "leaves at once" if guideline.extraordinary_events == "remove" else "stays until the next rebalance"
    connect = guideline.china_connect.calendar
    return sentences(
        _FORMULAS[guideline.formula],
        f"{start}, and is calculated in {guideline.currency} on {_open_days(guideline.calendar, 'or')}",
        guideline.live_date is not None and f"its live date is {guideline.live_date}",
        guideline.cash_pocket and "dividends wait in a cash pocket until the next rebalance",
        guideline.reinvest_dividends == "close" and "regular dividends are reinvested at the close of their ex-date",
        guideline.fix_before_start and "the first shares are fixed on their fixing day, even before the start",
        f"a stock that is acquired, delisted or insolvent {leaves}",
        guideline.china_connect != default["china_connect"].default
        and f"Stock Connect trades on {_open_days(connect, 'and')}",
        _rounding(guideline.rounding, divisor=guideline.has_divisor),
    )


def _open_days(calendars: Sequence[str], conjunction: str) -> str:
    named = [_CALENDARS.get(each, f"the sessions of {each}") for each in calendars]
    if len(named) > 1:
        return f"the days that are {enumerated(named, conjunction).replace('the sessions', 'sessions')}"
    return "".join(named)


def _rounding(rules: Rounding, *, divisor: bool) -> str:
    others = {"the divisor": rules.divisor if divisor else None, "shares": rules.shares, "prices": rules.price}
    places = [f"{name} to {each}" for name, each in (others | {"FX rates": rules.fx}).items() if each is not None]
    return enumerated([f"levels are rounded to {counted(rules.level, 'decimal')}", *places])
