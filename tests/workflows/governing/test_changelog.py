"""The sentences and filters of the change log, and the announcements."""

import pytest
from freezegun import freeze_time

from ledger.api import InputError
from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import (
    NEXT_WEEK,
    action,
    amend,
    and_selection,
    assert_sound,
    closes,
    march,
    number_of,
    selection,
    together,
    void,
)

WHY = {"reason": "the committee so decided"}


def only(desk, kind):
    (entry,) = desk.ledger.changelog(CODE, kinds=[kind])
    return entry


def test_a_correction_says_what_who_why_and_to_what_effect(desk):
    desk.publish()
    desk.correct(closes=together(closes(6, A=106), closes(7, A=101)))
    entry = only(desk, "correction")
    assert entry.what == (
        "Correction 1: the close of A on 2024-03-06 goes from 104 to 106; the close of A on 2024-03-07 goes from "
        "100 to 101. It was proposed by operator and approved by reviewer."
    )
    assert (entry.proposed_by, entry.decided_by) == ("operator", "reviewer")
    assert entry.reason == "the vendor was wrong. Decision: confirmed."
    assert entry.effect == "PR restated on 2 days from 2024-03-06 to 2024-03-07, at most by +97.09 bp on 2024-03-06."


def test_a_correction_is_told_while_it_waits_and_when_it_is_rejected(local):
    local.publish()
    local.propose(actions=action(8, "A", "split", ratio=2))
    waiting = only(local, "correction")
    local.reviewer.reject_correction(CODE, 1, reason="there was no split")
    rejected = only(local, "correction")
    assert waiting.what == (
        "Correction 1: the split of A on 2024-03-08 (ratio 2) is added. "
        "It was proposed by operator and awaits a decision."
    )
    assert rejected.what.endswith("rejected by reviewer, so this input is disregarded.")
    assert rejected.effect == "No published level changes. PR would have changed on 2024-03-08, by +4952.38 bp."
    assert local.ledger.changelog(CODE, kinds=["correction"], as_known=waiting.event)[0] == waiting


def test_an_amendment_is_told_and_announced_with_its_difference(local):
    local.publish()
    amend(local, "[rebalance]\nfee = 0.001", march(11))
    entry, (notice,) = only(local, "amendment"), local.ledger.announcements(CODE)
    assert entry.what == (
        "Amendment 1, effective 2024-03-11: rebalance.fee goes from 0 to 0.001. "
        "It was proposed by operator and approved by reviewer and chair."
    )
    assert entry.effect == "Back-test: no level would have differed."
    assert notice.text == (
        "The guideline changes with effect from 2024-03-11: rebalance.fee goes from 0 to 0.001.\n\n"
        "Rationale: users asked for it"
    )


def test_a_rebalance_is_announced_beforehand_and_told_afterwards(local):
    local.start("[rebalance]\nfee = 0.001", selections=and_selection(5, 6, A=0.25, C=0.75))
    local.ledger.run(CODE, through=march(5))
    (notice,) = local.ledger.announcements(CODE)
    assert (notice.title, notice.day) == ("Test index (T): ordinary rebalance", march(6))
    assert "Added: C\nDeleted: B\n\nNew composition:\n  A  25.0000%\n  C  75.0000%" in notice.text
    local.ledger.run(CODE)
    entry = only(local, "rebalance")
    assert entry.what == (
        "The index was rebalanced after the close of 2024-03-06: C entered; B left. One-way turnover was 75.0%."
    )
    assert entry.effect == "The fee takes 15.00 bp."


def test_only_notable_actions_on_components_are_told_and_announced(local):
    local.start(actions=together(action(6, "A", "dividend", amount=1), action(6, "C", "special_dividend", amount=1)))
    local.load(actions=action(12, "A", "split", ratio=2))
    local.ledger.load(CODE, void=number_of(local, "action", 12))
    local.load(actions=action(8, "B", "insolvency", price=0))
    local.ledger.run(CODE)
    entry, (notice,) = only(local, "corporate_action"), local.ledger.announcements(CODE)
    assert entry.what == "The index was adjusted on 2024-03-08 for the insolvency of B (price 0)."
    assert entry.effect == "At the open: PR -5098.04 bp."  # 520 of 1020
    assert notice.title == "Test index (T): insolvency of B"


def test_decisions_are_told_with_their_reasons(local):
    local.publish()
    local.ledger.suspend(CODE, march(11), **WHY)
    local.ledger.resume(CODE, march(12), **WHY)
    local.reviewer.substitute(CODE, "B", march(12), successor="C", **WHY)
    local.ledger.record_discretion(CODE, march(8), **WHY)
    local.ledger.record_methodology_review(CODE, march(8), **WHY)
    local.ledger.terminate(CODE, "2199-01-01", **WHY)
    _, *entries = local.ledger.changelog(CODE)
    assert [each.what for each in entries] == [
        "A market disruption suspends calculation from 2024-03-11.",
        "Calculation resumes on 2024-03-12.",
        "On 2024-03-12 B is replaced by C.",
        "Discretion was exercised, concerning 2024-03-08.",
        "The methodology was reviewed on 2024-03-08.",
        "The index terminates on 2199-01-01.",
    ]
    assert {each.reason for each in entries} == {WHY["reason"]}
    assert (entries[1].effect, entries[2].proposed_by) == ("There is no level for 2024-03-11.", "reviewer")
    announced = local.ledger.announcements(CODE, end=march(31))
    assert [each.kind for each in announced] == ["disruption", "disruption", "corporate_action"]


def test_the_log_is_filtered_by_period_and_kind_across_indices(desk):
    with freeze_time("2024-03-08"):
        desk.publish()
        desk.publish(code="U")
    with freeze_time("2024-04-02"):
        desk.correct(code="U", closes=closes(6, A=106))
    with freeze_time("2024-05-02"):
        desk.load(closes=NEXT_WEEK)
        desk.ledger.record_discretion(CODE, **WHY)

    def told(*period, **wanted):
        return [(each.code, each.kind) for each in desk.ledger.changelog(None, *period, **wanted)]

    assert told() == [("T", "creation"), ("U", "creation"), ("U", "correction"), ("T", "discretion")]
    assert told("2024-04-01", "2024-04-30") == told(march(6), march(6)) == [("U", "correction")]
    assert told(kinds=["discretion", "correction"]) == [("U", "correction"), ("T", "discretion")]
    with pytest.raises(InputError, match="did you mean 'correction'"):
        told(kinds=["corrections"])


def with_a_rebalance(desk, **files):
    """C takes the place of B after the close of 6 March."""
    desk.publish(selections=and_selection(5, 6, A=0.5, C=0.5), **files)


def told(desk, kind):
    return [entry.what.partition(". ")[0] for entry in desk.ledger.changelog(CODE, kinds=[kind])]


def test_a_restatement_supersedes_the_rebalance_that_it_moves(desk):
    with_a_rebalance(desk)
    desk.ledger.propose_correction(
        CODE, reason="a day late", void=number_of(desk, "selection"), **desk.files(selections=selection(5, 7, C=1))
    )
    desk.reviewer.approve_correction(CODE, 1, reason="confirmed")
    desk.correct(closes=closes(5, A=103))  # which changes its shares, and is no news of a rebalance
    assert told(desk, "rebalance") == [
        "Superseded by correction 1: The index was rebalanced after the close of 2024-03-06: C entered; B left",
        "As restated by correction 1: The index was rebalanced after the close of 2024-03-07: C entered; A, B left",
    ]
    assert_sound(desk)


def test_a_restatement_supersedes_a_voided_action_and_tells_of_an_added_one(local):
    local.publish(actions=action(6, "A", "special_dividend", amount=1))
    void(local, number_of(local, "action"))
    local.correct(actions=action(6, "A", "special_dividend", amount=1))
    voided, added = told(local, "corporate_action")
    assert voided.startswith("Superseded by correction 1: The index was adjusted on 2024-03-06")
    assert added.startswith("As restated by correction 2: The index was adjusted on 2024-03-06")
    assert_sound(local)


def test_a_forward_correction_supersedes_nothing(local):
    with_a_rebalance(local)
    void(local, number_of(local, "selection"), "forward")
    assert told(local, "rebalance") == ["The index was rebalanced after the close of 2024-03-06: C entered; B left"]


def test_a_correction_is_in_every_period_whose_levels_it_changes(local):
    local.publish()
    local.correct(actions=action(5, "A", "special_dividend", amount=1))
    assert [each.kind for each in local.ledger.changelog(CODE, march(7), march(7))] == ["correction"]
    assert [each.kind for each in local.ledger.announcements(CODE, march(7), march(7))] == ["restatement"]
    assert not local.ledger.changelog(CODE, march(11), march(12))


def notices(desk, kind):
    return [each.text for each in desk.ledger.announcements(CODE, kinds=[kind])]


def test_notices_ahead_are_about_the_components_to_come(local):
    paying = together(*(action(12, name, "special_dividend", amount=1) for name in "BC"))
    local.publish(
        selections=together(and_selection(7, 8, A=0.5, C=0.5), selection(13, 15, A=0.5, B=0.5)), actions=paying
    )
    (dividend,) = notices(local, "corporate_action")
    assert "dividend of C" in dividend
    assert "Added: B\nDeleted: C" in notices(local, "rebalance")[1]


def test_notices_follow_the_components_as_restated(local):
    local.publish(selections=together(and_selection(5, 5, A=0.5, C=0.5), selection(7, 7, A=0.5, B=0.5)))
    local.correct(selections=selection(5, 5, B=0.5, C=0.5))
    assert "Added: A\nDeleted: C" in notices(local, "rebalance")[0]


def test_a_fee_is_not_told_again_as_the_effect_of_that_nights_action(local):
    prices = TWO_STOCKS["closes"].replace("07,100", "07,50").replace("08,104", "08,52")
    then = and_selection(5, 6, A=0.5, C=0.5)
    local.publish("rebalance.fee = 0.01", selections=then, closes=prices, actions=action(7, "A", "split", ratio=2))
    assert only(local, "corporate_action").effect == "The level is unchanged."
