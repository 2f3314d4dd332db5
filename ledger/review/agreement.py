"""Whether the facts still give a recorded review, on a machine whose floats may differ in their last digits.

A review records its *measurements*: the statistics that it worked out in floating point. All that follows from
them is decimal arithmetic. So it is repeated in two parts. Each measurement is taken again, and the recorded one
stands if the two are equal but for noise. The steps then run on those, and must give exactly the recorded result.
Noise can therefore move no stock across a cut-off, break no tie and change no weight.
"""

from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import partial
from itertools import chain, pairwise

from ledger.domain.arithmetic import ZERO, defining_arithmetic
from ledger.domain.events import SelectionMade
from ledger.domain.verdicts import DROPPED
from ledger.review.measurements import Reconciler, recorded_measurements
from ledger.review.timetable import dates_of, review
from projections.facts.in_force import Facts

# As a part of the figure. Measurements have 12 digits, and processors differ by a unit or so in the last.
NOISE = Decimal("1e-10")
# A correction's review keeps figures that are within NOISE on its machine, so verifying them must allow more.
NOISE_ALLOWED = 10 * NOISE
_SMALLEST_SCALE = Decimal("0.01")  # a return or a beta near zero is as noisy as one of this size
_DECIMAL_NOISE = Decimal("1e-28")  # release 1.0 applied ratios in another order, which moves the 34th digit


def agrees(recorded: SelectionMade, facts: Facts, members: Collection[str]) -> bool:
    """Whether the rules and the facts give this review: its selection, each candidate's fate and its measurements.

    `members` are the components at its selection day's close. Raises LedgerError if it can't be carried out.
    """
    again = repeated(recorded, facts, members, NOISE_ALLOWED)
    return (
        again.selection == recorded.selection
        and _same_fates(again, recorded)
        and (recorded.review is None or again.measurements == recorded.measurements)
    )


def repeated(recorded: SelectionMade, facts: Facts, members: Collection[str], noise: Decimal = NOISE) -> SelectionMade:
    """The review as these facts give it. Its selection equals the recorded one unless more than noise differs."""
    redo = partial(review, facts, dates_of(recorded), members)
    if recorded.review is not None:
        return redo(_keeping(recorded, noise))
    fresh = redo()
    with defining_arithmetic():
        allowed = 10 * NOISE_ALLOWED if fresh.measurements else _DECIMAL_NOISE
        nudged = map(redo, _nudges(recorded, fresh, noise))
        return recorded if any(_alike(each, recorded, allowed) for each in chain([fresh], nudged)) else fresh


def _is_near(one: Decimal, other: Decimal, noise: Decimal) -> bool:
    return abs(one - other) <= noise * max(abs(one), _SMALLEST_SCALE)


def _same_fates(one: SelectionMade, other: SelectionMade) -> bool:
    return {*one.verdicts} == {*other.verdicts} and one.verdicts.fates() == other.verdicts.fates()


def _keeping(recorded: SelectionMade, noise: Decimal) -> Reconciler:
    known = recorded_measurements(recorded)

    def reconcile(name: str, measured: dict[str, Decimal]) -> dict[str, Decimal]:
        was = known.get(name, {})
        differing = (stock for stock, figure in measured.items() if was.get(stock, figure) != figure)
        return measured | {stock: was[stock] for stock in differing if _is_near(measured[stock], was[stock], noise)}

    return reconcile


# Release 1.0 recorded no measurements. Its review agrees if some measurements within the noise give it.


def _alike(made: SelectionMade, recorded: SelectionMade, noise: Decimal) -> bool:
    now, was = made.selection, recorded.selection
    return (
        _same_fates(made, recorded)
        and now.model_copy(update={"weights": was.weights}) == was
        and now.weights.keys() == was.weights.keys()
        and all(_is_near(weight, was.weights[stock], noise) for stock, weight in now.weights.items())
    )


def _nudges(recorded: SelectionMade, fresh: SelectionMade, noise: Decimal) -> Iterator[Reconciler]:
    """Each statistic moved by the noise in turn, one way for the stocks that fared better on record.

    Last, figures that differ only by noise are made ties.
    """
    was, now = _progress(recorded), _progress(fresh)
    lean = {stock: (was[stock] > now[stock]) - (was[stock] < now[stock]) for stock in was.keys() & now.keys()}

    def nudged(moved: str, sign: int, name: str, measured: dict[str, Decimal]) -> dict[str, Decimal]:
        step = noise * sign if name == moved else ZERO
        return {stock: figure + step * lean.get(stock, 0) * abs(figure) for stock, figure in measured.items()}

    def tied(_: str, measured: dict[str, Decimal]) -> dict[str, Decimal]:
        figures = dict(measured)
        for lower, higher in pairwise(sorted(measured, key=measured.__getitem__)):
            if _is_near(figures[lower], measured[higher], noise):
                figures[higher] = figures[lower]
        return figures

    for name in fresh.measurements:
        yield from (partial(nudged, name, sign) for sign in (1, -1))
    if fresh.measurements:
        yield tied


def _progress(made: SelectionMade) -> dict[str, tuple[int, Decimal]]:
    """How many steps kept each candidate, and its weight."""
    kept = [stocks for (_, mark), stocks in made.verdicts.fates().items() if mark != DROPPED]
    weights = made.selection.weights
    return {stock: (sum(stock in each for each in kept), weights.get(stock, ZERO)) for stock in made.verdicts}
