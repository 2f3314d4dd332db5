"""The order in which stocks are treated when shares flow from one to another."""

from collections.abc import Iterable

from ledger.domain.actions import Merger, SpinOff, Stage
from ledger.domain.errors import TreatmentError
from projections.engine.night import Night


def givers_first(night: Night, names: Iterable[str]) -> list[str]:
    """These stocks, each after those that give it shares on this date, since those shares take part in its actions."""
    givers: dict[str, list[str]] = {}
    for action, _ in night.actions:
        for_cash = isinstance(action, Merger) and action.ratio is None and action.reinvestment != "stock"
        named = None if for_cash else getattr(action, "other", None)  # or it gets the future weight
        if named and (receiver := night.market.stands_for(named)) and receiver != action.instrument:
            givers.setdefault(receiver, []).append(action.instrument)
    order: dict[str, None] = {}
    payers = {action.instrument for action, _ in night.actions if action.stage in (Stage.DIVIDENDS, Stage.OFFERS)}

    def visit(names: Iterable[str], waiting: tuple[str, ...]) -> None:
        # Names must not decide who is first: a stock that enters takes its first giver's factors, and a parent's
        # target is shared when its first company leaves, at prices that are without the payouts so far.
        for name in sorted(names, key=lambda name: (night.books[0].factors(name), name not in payers, name)):
            if name in waiting:
                _refuse(night, sorted(waiting[waiting.index(name) :]))
            elif name not in order:
                visit(givers.get(name, ()), (*waiting, name))
                order[name] = None

    names = list(names)
    visit([name for name in names if name not in givers], ())  # so that these exits precede any parent's spin-offs
    visit(names, ())
    return list(order)


def _refuse(night: Night, circle: list[str]) -> None:
    """Outside the index, a circle only leaves its stocks without a price until they trade."""
    said = f"{' and '.join(circle)} give each other shares on {night.ex_date}, so neither can come first"
    if any(night.holds(name) or night.awaits(name) for name in circle):
        raise TreatmentError(f"{said}. Load them with different ex-dates", subject=circle[0])
    for name in circle:
        night.take(SpinOff, of=name)
        night.market.spoil(name, night.ex_date, said)
