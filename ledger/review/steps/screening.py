"""Steps that judge each stock on its own: a delivered list, a screen and a threshold."""

from decimal import Decimal

from ledger.domain.arithmetic import ZERO
from ledger.domain.expressions import Figure, names_in, parse
from ledger.domain.review_steps import DeliveredList, Screen, Threshold
from ledger.review.gaps import Gap, described, held, joined, some_of
from ledger.review.pool import Pool, one_line, shown


def delivered_list(pool: Pool, step: DeliveredList) -> str | None:
    figures = pool.figures
    day = figures.fields.last_delivery(step.field)
    if isinstance(day, Gap):
        if step.skip_to is None:
            raise held(figures.market.day, step.name, str(day))
        pool.notes.append(f"{step.name}: there is no current list ({day}), so the steps that follow choose")
        return None
    flags = {name: figures.fields.delivered_on(day, step.field, stock) for name, stock in figures.stocks.items()}
    if unreadable := {stock: flag for stock, flag in flags.items() if isinstance(flag, Gap)}:
        raise held(figures.market.day, step.name, described(unreadable))
    delivery = figures.market.facts.review_data[day]
    if unknown := [name for name, row in delivery.items() if step.field in row and name not in figures.stocks]:
        raise held(figures.market.day, step.name, f"the list names unknown instruments ({some_of(unknown)})")
    lines = {line.identifier for stock in pool.stocks for line in figures.stocks[stock].lines}
    if ineligible := [stock for stock, flag in flags.items() if flag and stock not in lines]:
        pool.warnings.append(f"{step.name} names stocks that are already out: {some_of(ineligible)}")
    for stock in pool.stocks:
        listed = bool(flags[stock])
        pool.decide(step.name, stock, listed, f"{'on' if listed else 'not on'} the list of {day}")
    pool.notes.append(f"{step.name}: the list of {day} applies")
    return step.skip_to


def screen(pool: Pool, step: Screen) -> None:
    """A stock that fails one condition needs no figures for the others."""
    conditions = [(text, True) for text in step.keep_if] + [(text, False) for text in step.drop_if]
    passing = list(pool.stocks)
    columns = []
    for text, wanted in conditions:
        read = pool.figures.reader(text)
        column = {stock: read(stock) for stock in passing}
        _drop(pool, step, text, wanted, [stock for stock in passing if column[stock] is (not wanted)])
        passing = [stock for stock in passing if column[stock] is not (not wanted)]
        columns.append(column)
    pool.settle(step, [{stock: column[stock] for stock in passing} for column in columns])
    for stock in pool.stocks:
        if not joined(column[stock] for column in columns).causes:
            pool.decide(step.name, stock, True, "passed")


def _drop(pool: Pool, step: Screen, condition: str, wanted: bool, stocks: list[str]) -> None:
    readers = {name: pool.figures.reader(name) for name in names_in(parse(condition))}
    rule = f"{'fails' if wanted else 'excluded by'} {one_line(condition)}"
    for stock in stocks:
        values = {name: read(stock) for name, read in readers.items()}
        known: dict[str, Figure] = {name: value for name, value in values.items() if not isinstance(value, Gap)}
        if len(values) == len(known) == 1:
            pool.decide(step.name, stock, False, rule, *known.values())
        else:
            facts = [
                str(value) if name not in known else f"{name} is {shown(known[name])}" for name, value in values.items()
            ]
            pool.decide(step.name, stock, False, f"{rule}: {', '.join(facts)}", next(iter(known.values()), None))


def threshold(pool: Pool, step: Threshold) -> None:
    figures = pool.numbers(step, step.by)
    least = _relaxed(step, sorted(figures.values(), reverse=True))
    if least != step.at_least:
        pool.notes.append(f"{step.name}: the threshold is relaxed from {shown(step.at_least)} to {shown(least)}")
    if len(figures) < (step.relax_until or 0):
        pool.warnings.append(f"{step.name}: only {len(figures)} stocks are eligible for {step.relax_until} places")
    wording = {
        kept: f"{one_line(step.by)} is {how} {shown(least)}" for kept, how in ((True, "at least"), (False, "below"))
    }
    for stock, figure in figures.items():
        pool.decide(step.name, stock, figure >= least, wording[figure >= least], figure)


def _relaxed(step: Threshold, descending: list[Decimal]) -> Decimal:
    """Lowered in steps until enough stocks pass (Ecofi 2.3), but never below zero."""
    if step.relax_until is None or not descending:
        return step.at_least
    last_needed = descending[: step.relax_until][-1]
    if last_needed <= 0:
        return ZERO
    least = step.at_least
    while least > last_needed:
        least -= step.relax_by * (step.at_least if step.relax_from == "original" else least)
    return max(least, ZERO)
