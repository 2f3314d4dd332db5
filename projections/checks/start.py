"""The start of an index: its published divisor, its first fixing day and its first closes."""

from datetime import date

from ledger.domain.arithmetic import defining_arithmetic, plain, rounded
from ledger.domain.events import Finding
from projections.checks.second_source import compared
from projections.engine.calculation import Calculation
from projections.engine.start import checks_divisor, first_selection, gives_start_level
from projections.facts.in_force import Facts


def check_start(facts: Facts, day: date) -> tuple[list[Finding], list[Finding]]:
    """What holds the start date, and what is warned about."""
    guideline, first = facts.guideline_on(day), first_selection(facts, day).fact
    holds, warnings, fixing_day = [], [], first.fixing_date or first.selection_date
    if guideline.fix_before_start and first.weights and fixing_day < min([*facts.closes, day]):
        said = f"no close is loaded for {fixing_day}, the first fixing day, so shares are fixed at the closes of {day}"
        warnings.append(Finding(day=day, check="first fixing", message=said))
    if checked := [name for name in guideline.baskets if checks_divisor(guideline, first, name)]:
        trial = Calculation(facts)
        trial.levels(day)
        basket = next((trial.state.baskets[name] for name in checked if name in trial.state.baskets), None)
        with defining_arithmetic():
            if basket and not gives_start_level(basket, guideline):
                level = rounded(basket.invested / guideline.start_divisor, guideline.rounding.level)
                said = (
                    f"the first shares and the start divisor, {plain(guideline.start_divisor)}, give {level} "
                    f"and not the start level, {plain(guideline.start_level)}. "
                    f"Check the shares, factors and closes of {day}. "
                    f"Accepting uses the divisor {plain(basket.divisor)} instead"
                )
                holds.append(Finding(day=day, check="start divisor", message=said))
    with defining_arithmetic():
        names = [name for name in first.targets if name in facts.positions]
        disputed = [each for each in compared(facts, day, names) if each.differing]
        holds += [
            Finding(day=day, check="second source", subject=each.name, message=each.words(day)) for each in disputed
        ]
    return holds, warnings
