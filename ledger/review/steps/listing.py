"""A delivered list of members (Candriam 2.1), which may also be a copy of another index's."""

from datetime import date

from ledger.domain.review_steps import DeliveredList
from ledger.review.errors import ListAwaitedError
from ledger.review.gaps import Gap, described, held, missing, some_of
from ledger.review.pool import Pool


def delivered_list(pool: Pool, step: DeliveredList) -> str | None:
    dates = pool.dates
    through = dates.rebalance_day if step.dated_until == "rebalance" else dates.selection_day
    day = pool.figures.fields.last_delivery(step.field, through)
    lacking = _lacking(pool, step, day)
    if day and not lacking:
        _keep_the_listed(pool, step, day)
        return step.skip_to
    if step.skip_to and not (day and step.required_once_delivered):
        pool.notes.append(f"{step.name}: there is no current list ({lacking}), so the steps that follow choose")
        return None
    if through > dates.selection_day:
        raise ListAwaitedError(
            f"the review of {dates.selection_day} has no list for the step {step.name!r}: {lacking}. "
            f"Load it, dated {through} or earlier, or choose an option with `decide late-data`"
        )
    raise held(dates.selection_day, step.name, str(lacking))


def _lacking(pool: Pool, step: DeliveredList, day: date | None) -> Gap | None:
    if step.index and day != pool.dates.selection_day:
        return missing(f"{step.field} is not loaded for the selection day, with the members of {step.index}")
    return pool.figures.fields.too_old(step.field, day) if day else missing(f"{step.field} is not loaded")


def _keep_the_listed(pool: Pool, step: DeliveredList, day: date) -> None:
    fields, stocks, selection_day = pool.figures.fields, pool.figures.stocks, pool.dates.selection_day
    fields.note_use(step.field, day)
    texts = {name: row[step.field] for name, row in fields.rows(day).items() if step.field in row}
    flags = fields.read(step.field, day, texts)
    if unreadable := {stock: flag for stock, flag in flags.items() if isinstance(flag, Gap)}:
        raise held(selection_day, step.name, described(unreadable))
    if unknown := flags.keys() - stocks.instruments.keys():
        raise held(selection_day, step.name, f"the list names unknown instruments ({some_of(unknown)})")
    listed, remaining = {stock for stock, flag in flags.items() if flag}, set(pool.stocks)
    former = {line.identifier for name in remaining & stocks.relisted.keys() for line in stocks[name].lines}
    if ineligible := listed - remaining - former:
        pool.warnings.append(f"{step.name} names stocks that are already out: {some_of(ineligible)}")
    named = f"the list of {step.index}'s members of {day}" if step.index else f"the list of {day}"
    pool.keep(step.name, remaining & listed, f"on {named}")
    pool.drop(step.name, remaining - listed, f"not on {named}")
    pool.notes.append(f"{step.name}: {named} applies")
