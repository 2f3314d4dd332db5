"""A day's composition, at its close or its open."""

from datetime import date, timedelta

from ledger.domain.errors import InputError
from ledger.output.table import Table
from ledger.workflows.as_known import AsKnown
from projections.engine.calculation import Calculation
from projections.facts.calendars import ONE_DAY
from projections.views.composition import Component, at_close, at_open

LONGEST_CLOSURE = timedelta(120)


def next_day(as_known: AsKnown) -> date:
    """The first calculation day that is not yet published."""
    last = as_known.require_published(None)
    days = as_known.static_facts.calculation_days(last + ONE_DAY, last + LONGEST_CLOSURE)
    if not days:
        raise InputError(f"{as_known.code} has no calculation day after {last}: it is suspended or has terminated")
    return days[0]


def composition(as_known: AsKnown, series: str | None, day: date | None, *, opening: bool) -> Table[Component]:
    """An opening composition is known a day before that day is published."""
    last = as_known.require_published(None)
    if opening and (day is None or day > last) and (coming := next_day(as_known)) == (day or coming):
        day, notes = coming, [f"{coming} is not yet published, so facts loaded from now on can still change this."]
    else:
        day, notes = as_known.require_published(day), []
    calculation = as_known.calculation_before(day)
    guideline = calculation.facts.guideline_on(day)
    series = series or next(iter(guideline.series))
    basket = guideline.basket_of(series)
    if basket != series:
        notes.append(f"{series} follows {basket}, whose composition this is.")
    return Table.of(Component, _components(calculation, day, basket, opening=opening), notes)


def _components(calculation: Calculation, day: date, basket: str, *, opening: bool) -> list[Component]:
    if opening and basket in calculation.state.baskets:
        night = calculation.open_explained(day, basket)
        return at_open(next(book for book in night.books if book.series == basket))
    calculation.close(day)
    if basket not in calculation.state.baskets:
        raise InputError(f"{basket} has no composition on {day}: it starts later")
    return at_close(calculation, basket)
