"""Additions to `TWO_STOCKS`, whose 5 shares of A and 10 of B give 1000, 1010, 1030, 1020 and 1050 from 4 March."""

import sys
from contextlib import contextmanager
from datetime import date

import pytest

import ledger.intake.delivery  # noqa: F401  # imported first under a frozen clock, it would keep freezegun's dates
from ledger.domain import release
from tests.builders import CODE, TWO_STOCKS, figures

FIRST_WEEK = figures("1000 1010 1030 1020 1050")

# On Monday B falls by 20% and C rises by 10%. On Tuesday A rises by 10%.
NEXT_WEEK = "date,A,B,C\n2024-03-11,104,42.4,25.3\n2024-03-12,114.4,42.4,25.3"

# B is in dollars, at two to the euro, so the shares and levels are the same.
WITH_DOLLARS = {
    "instruments": "instrument,currency,country\nA,EUR,FR\nB,USD,US\nC,EUR,FR",
    "closes": """date,A,B,C
        2024-03-04,100,100,20
        2024-03-05,102,100,20
        2024-03-06,104,102,21
        2024-03-07,100,104,22
        2024-03-08,104,106,23""",
    "fx": "date,base,quote,rate\n2024-03-01,EUR,USD,2\n2024-03-07,EUR,USD,2",
}

# It selects on 6 March and 3 April, and rebalances on 8 March and 12 April.
SCHEDULE = """
[schedule]
selection_day = "1st wednesday"
rebalance_day = "2nd friday"
"""
BEST_TWO = f"""{SCHEDULE}
[selection.fields]
score = {{ type = "number", max_age_days = 1 }}

[[selection.steps]]
type = "take"
name = "Best two"
by = "score"
count = 2

[[selection.steps]]
type = "weight"
name = "Equal weights"
"""


def march(day):
    return date(2024, 3, day)


def closes(day, **prices):
    return f"date,{','.join(prices)}\n{march(day)},{','.join(map(str, prices.values()))}"


def action(day, instrument, type, **terms):
    row = {"ex_date": march(day), "instrument": instrument, "type": type} | terms
    return f"{','.join(row)}\n{','.join(map(str, row.values()))}"


def selection(selected, rebalanced, **weights):
    rows = (f"{march(selected)},{march(rebalanced)},{name},{weight}" for name, weight in weights.items())
    return "\n".join(["selection_date,rebalance_date,instrument,weight", *rows])


def scores(day, **values):
    return "\n".join(["date,instrument,score", *(f"{march(day)},{name},{score}" for name, score in values.items())])


def together(first, *others):
    """Tables with the same heading, as one."""
    return "\n".join([first, *(each.partition("\n")[2] for each in others)])


def and_selection(selected, rebalanced, **weights):
    return together(TWO_STOCKS["selections"], selection(selected, rebalanced, **weights))


def by_rule(desk, rules="", *, review_data=None):
    """It starts with A and B. The scores of 6 March choose A and C, which give 1102.50 and 1155 the next week."""
    review_data = review_data or together(scores(4, A=3, B=2, C=1), scores(6, A=3, B=1, C=2))
    desk.start(rules + BEST_TWO, selections=None, review_data=review_data)


def number_of(desk, kind, day=None):
    """Of the last event of this kind, on this day of March if given."""
    on = march(day) if day else None
    return desk.ledger.events(CODE, on, on, kinds=[kind])[-1].number


def head(desk):
    return desk.ledger.status(CODE).events


def void(desk, named, treatment=None):
    proposal = desk.ledger.propose_correction(CODE, reason="it never happened", void=named)
    return desk.reviewer.approve_correction(CODE, proposal.id, reason="confirmed", treatment=treatment)


def amend(desk, rules, effective, **guideline):
    """Proposed, and adopted by the default quorum of two."""
    path = desk.guideline(rules, **guideline)
    proposal = desk.ledger.propose_amendment(CODE, path, effective=effective, reason="users asked for it")
    desk.reviewer.approve_amendment(CODE, proposal.id, reason="agreed")
    desk.ledger.acting_as("chair").approve_amendment(CODE, proposal.id, reason="agreed")
    return proposal


def assert_sound(desk):
    verification = desk.ledger.verify(CODE)
    assert verification.ok, verification.fault
    assert desk.ledger.replay(CODE).rows == desk.ledger.levels(CODE).rows


@contextmanager
def pretended_release(version):
    with pytest.MonkeyPatch.context() as patch:
        actual = release.VERSION
        for name, module in list(sys.modules.items()):
            if name.startswith(("ledger.", "projections.")) and vars(module).get("VERSION") == actual:
                patch.setattr(module, "VERSION", version)
        yield patch
