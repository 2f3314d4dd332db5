"""Daily runs, proposals that wait, incidents and all three treatments, in a random order and on two indices."""

from contextlib import suppress
from decimal import Decimal
from random import Random

import pytest

from ledger.api import RefusedError
from tests.workflows import histories
from tests.workflows.histories import DAYS, FIXED, START, tables

FORMULAS = {"STD": "standard", "DIV": "divisor"}
TREATMENTS = ("restate", "forward", "rebalance")
POLICY = """
[[correction.rules]]
at_least_bp = 150
treatment = "{}"
[[correction.rules]]
treatment = "{}"
"""
LAST_DAY_OF_DECISIONS = DAYS[-5]  # so that every extraordinary rebalance is carried out


class History:
    """Does things at random, and keeps the facts that each index should end with."""

    def __init__(self, desk, random):
        self.desk, self.ledger, self.random = desk, desk.ledger, random
        market = histories.market(random) | dict(
            histories.selection(random, day) for day in [START, *random.sample(DAYS, 2)]
        )
        self.facts = {code: dict(market) for code in FORMULAS}
        self.rules = {code: histories.rules(random).replace("shares = 6", "") for code in FORMULAS}
        self.waiting, self.first_published = {}, {code: [] for code in FORMULAS}
        for code in FORMULAS:
            self.create(code, code, POLICY.format(*random.sample(TREATMENTS, 2)))

    def create(self, code, like, policy=""):
        self.desk.create(
            self.rules[like] + policy, code=code, formula=FORMULAS[like], start=START, series=("PR", "NTR", "AR")
        )
        self.desk.load(code, **FIXED)

    def publish(self, code, like, days):
        self.desk.load(code, **tables({key: rows for key, rows in self.facts[like].items() if key[1] in days}))
        self.ledger.run(code, accept="the prices are random")
        return self.ledger.levels(code, days[0])

    def propose(self, past):
        right = dict([histories.error(self.random, past)])
        codes = list(FORMULAS) if next(iter(right))[0] != "selections" else [self.random.choice(list(FORMULAS))]
        given = {"reason": "wrong", **self.desk.files(**tables(right))}
        with suppress(RefusedError):  # the fact is on record, or another correction is about to change it
            self.ledger.propose_corrections(**given) if codes[1:] else self.ledger.propose_correction(*codes, **given)
        for code in codes:
            for row in self.ledger.corrections(code):
                if row.status == "open":
                    self.waiting.setdefault((code, row.id), right)

    def decide(self):
        shown = {key: self.ledger.correction(*key) for key in self.waiting}
        for (code, number), case in shown.items():
            assert self.ledger.corrections(code)[number - 1].status == case.status
        before = {code: self.levels(code) for code in FORMULAS}
        (code, number), case = self.random.choice(list(shown.items()))
        choice = {"reason": "confirmed", "treatment": self.random.choice([None, *TREATMENTS])}
        if case.status == "outdated":
            with pytest.raises(RefusedError, match="second look"):
                self.desk.reviewer.approve_correction(code, number, **choice)
            return self.renew(code, number)
        with suppress(RefusedError):
            if case.incident and self.random.random() < 0.7:
                self.desk.reviewer.approve_incident(case.incident, **choice)
            else:
                self.desk.reviewer.approve_correction(code, number, **choice)
        for key, case in shown.items():
            self.check_decision(key, case, before[key[0]])
        return None

    def check_decision(self, key, shown, before):
        """What was approved is what was shown, and only a restatement moves a published level."""
        decided = self.ledger.correction(*key)
        if decided.status == "approved":
            assert (shown.status, shown.levels, shown.holdings) == ("open", decided.levels, decided.holdings)
            restated = {each[:2]: each.new for each in shown.levels if decided.treatment == "restate"}
            assert self.levels(key[0]) == before | restated
            self.facts[key[0]] |= self.waiting.pop(key)

    def renew(self, code, number):
        with suppress(RefusedError):
            renewed = self.ledger.propose_correction(code, reason="still wrong", renew=number)
            self.waiting[code, renewed.id] = self.waiting.pop((code, number))

    def levels(self, code):
        return {(each.day, each.series): each.level for each in self.ledger.level_records(code)}


@pytest.mark.parametrize("seed", range(4))
def test_whatever_the_treatments_each_index_ends_with_the_holdings_of_a_flawless_one(local, seed):
    history = History(local, Random(seed))
    ledger, random = local.ledger, history.random
    for days in histories.stretches(random, 7):
        for code in FORMULAS:
            history.first_published[code] += history.publish(code, code, days)
        if days[-1] <= LAST_DAY_OF_DECISIONS:
            while history.waiting and random.random() < 0.7:
                history.decide()
            history.propose(DAYS[: DAYS.index(days[-1]) + 1])

    for code in FORMULAS:
        history.create(f"RIGHT-{code}", code)
        history.publish(f"RIGHT-{code}", code, DAYS)
        ours, flawless = (
            {row.instrument: row.weight for row in ledger.composition(each, "NTR")} for each in (code, f"RIGHT-{code}")
        )
        assert ours == pytest.approx(flawless, abs=Decimal("1e-9"))
        assert list(ledger.levels(code, first_published=True)) == history.first_published[code]
        assert ledger.replay(code).rows == ledger.levels(code).rows
        verification = ledger.verify(code, independent=True)
        assert verification.ok, verification.fault
