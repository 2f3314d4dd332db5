"""A guideline's rules in plain words, as a factsheet gives them.

Every key of a guideline is read by one of these modules, and a test fails for a new key or step that is not.
"""

from typing import NamedTuple

from ledger.domain.guideline import Guideline
from projections.reports.plain_rules import calculation, figures, safeguards, steps


class Passage(NamedTuple):
    title: str
    text: str
    items: tuple[tuple[str, str], ...] = ()  # each with its name
    in_order: bool = False  # whether the items are steps


FIGURES = "Figures used"


def plain_rules(guideline: Guideline) -> list[Passage]:
    """The rules, from the review through the calculation to what holds publication."""
    passages = [Passage("Reviews", calculation.reviews(guideline))]
    if rules := guideline.selection:
        passages.append(Passage("Selection and weights", steps.eligibility(rules), tuple(steps.in_words(rules)), True))
        passages.append(Passage(FIGURES, figures.ages(rules), tuple(figures.definitions(rules))))
    return [
        *passages,
        Passage("Calculation", calculation.method(guideline)),
        Passage("Series", "", tuple((name, calculation.series(guideline, name)) for name in guideline.series)),
        Passage("What holds publication", safeguards.checks(guideline.checks)),
        Passage("Corrections", safeguards.corrections(guideline.correction)),
        Passage("Disruption and oversight", safeguards.oversight(guideline.disruption, guideline.governance)),
    ]
