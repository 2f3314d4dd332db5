"""Steps that judge each stock on its own: a screen and a threshold."""

from decimal import Decimal

from ledger.domain.arithmetic import ZERO
from ledger.domain.expressions import Figure, names_in, parse
from ledger.domain.review_steps import Screen, Threshold
from ledger.review.gaps import Gap
from ledger.review.pool import Pool, one_line, shown


def screen(pool: Pool, step: Screen) -> None:
    """A stock that fails one condition needs no figures for the others."""
    conditions = [(text, True) for text in step.keep_if] + [(text, False) for text in step.drop_if]
    passing, columns = pool.stocks, []
    for text, wanted in conditions:
        column = pool.figures.column(text, passing)
        _drop(pool, step, text, wanted, [stock for stock in passing if column[stock] is (not wanted)])
        passing = [stock for stock in passing if column[stock] is not (not wanted)]
        columns.append(column)
    settled = pool.settle(step, [{stock: column[stock] for stock in passing} for column in columns])
    pool.keep(step.name, set(passing).intersection(*settled), "passed")


def _drop(pool: Pool, step: Screen, condition: str, wanted: bool, stocks: list[str]) -> None:
    columns = {name: pool.figures.column(name, stocks) for name in names_in(parse(condition))}
    rule = f"{'fails' if wanted else 'excluded by'} {one_line(condition)}"
    reasons, figures = {}, dict[str, Figure]()
    for stock in stocks:
        values = {name: column[stock] for name, column in columns.items()}
        known = [value for value in values.values() if not isinstance(value, Gap)]
        facts = (str(each) if isinstance(each, Gap) else f"{name} is {shown(each)}" for name, each in values.items())
        reasons[stock] = rule if len(values) == len(known) == 1 else f"{rule}: {', '.join(facts)}"
        if known:
            figures[stock] = known[0]
    pool.drop(step.name, stocks, reasons, figures)


def threshold(pool: Pool, step: Threshold) -> None:
    (figures,) = pool.numbers(step, step.by)
    least = _relaxed(step, sorted(figures.values(), reverse=True) if step.relax_until else [])
    if least != step.at_least:
        pool.notes.append(f"{step.name}: the threshold is relaxed from {shown(step.at_least)} to {shown(least)}")
    if len(figures) < (step.relax_until or 0):
        pool.warnings.append(f"{step.name}: only {len(figures)} stocks are eligible for {step.relax_until} places")
    passing = [stock for stock, figure in figures.items() if figure >= least]
    pool.keep(step.name, passing, f"{one_line(step.by)} is at least {shown(least)}", figures)
    pool.drop(step.name, figures.keys() - passing, f"{one_line(step.by)} is below {shown(least)}", figures)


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
