"""Proposing, approving and rejecting corrections."""

from decimal import Decimal

import pytest
from freezegun import freeze_time

from ledger.api import CalculationError, InputError, NotFoundError, RefusedError
from tests.builders import CODE, TWO_STOCKS, figures
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    WITH_DOLLARS,
    action,
    and_selection,
    assert_sound,
    closes,
    head,
    march,
    number_of,
    selection,
    void,
)

DIVIDEND = action(6, "A", "dividend", amount=2)  # on a close of 102, taxed at 25%
MISSED_DIVIDEND = action(6, "B", "special_dividend", amount=10)  # on a close of 50, so 10 shares become 12.5
WITH_IT = figures("1000 1010 1157.50 1150 1182.50")


@pytest.mark.parametrize(
    ("tables", "right", "levels"),
    [
        ({}, {"closes": closes(6, A=106)}, "1000 1010 1040 1020 1050"),
        ({}, {"closes": closes(4, A=125)}, "1000 908 926 920 946"),
        (
            {"closes": TWO_STOCKS["closes"].replace("104,51", ",51")},
            {"closes": closes(6, A=104)},
            "1000 1010 1030 1020 1050",
        ),
        (WITH_DOLLARS, {"fx": "date,base,quote,rate\n2024-03-07,USD,EUR,0.4"}, "1000 1010 1030 916 944"),
        (WITH_DOLLARS, {"fx": "date,base,quote,rate\n2024-03-06,EUR,USD,1.7"}, "1000 1010 1120 1020 1050"),
        (WITH_DOLLARS, {"instruments": "instrument,currency,country\nA,USD,US"}, "1000 1010 1030 1020 1050"),
        ({}, {"actions": action(7, "A", "split", ratio=2)}, "1000 1010 1030 1520 1570"),
        (
            {"actions": action(7, "A", "split", ratio="1.1")},
            {"actions": action(7, "A", "split", ratio="1.2")},
            "1000 1010 1030 1120 1154",
        ),
        ({"actions": DIVIDEND}, {"tax": "date,country,rate\n2020-01-01,FR,0"}, "1000 1010 1040.40 1030 1060.40"),
        ({"actions": DIVIDEND}, {"tax": "date,country,rate\n2024-03-06,FR,1"}, "1000 1010 1030 1020 1050"),
        (
            {"actions": DIVIDEND, "tax": TWO_STOCKS["tax"] + "\n2020-01-01,GB,0"},
            {"instruments": "instrument,currency,country\nA,EUR,GB"},
            "1000 1010 1040.40 1030 1060.40",
        ),
        ({}, {"selections": selection(4, 4, C=1)}, "1000 1000 1050 1100 1150"),
        ({}, {"selections": selection(5, 5, C=1)}, "1000 1010 1060.50 1111 1161.50"),
        (
            {"selections": and_selection(4, 5, A=1)},
            {"selections": selection(5, 5, C=1)},
            "1000 1010 1060.50 1111 1161.50",
        ),
        ({}, {"calendar": "date,calendar,status\n2024-03-06,weekdays,closed"}, "1000 1010 1020 1050"),
        ({}, {"calendar": "date,calendar,status\n2024-03-08,weekdays,closed"}, "1000 1010 1030 1020"),
        (
            {"calendar": "date,calendar,status\n2024-03-06,weekdays,closed"},
            {"calendar": "date,calendar,status\n2024-03-06,weekdays,open"},
            "1000 1010 1030 1020 1050",
        ),
        (
            {},
            {
                "instruments": "instrument,currency,country\nD,EUR,FR",
                "actions": action(8, "A", "spin_off", other="D", ratio=1),
                "closes": closes(8, D=10),
            },
            "1000 1010 1030 1020 1100",
        ),
    ],
)
def test_any_fact_can_be_replaced_or_added(local, tables, right, levels):
    local.publish(series=["NTR"], **tables)
    local.correct(**right)
    assert local.levels("NTR") == figures(levels)
    assert_sound(local)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE, accept="the story is synthetic")
    assert_sound(local)


@pytest.mark.parametrize(
    ("tables", "kind", "day", "part", "levels"),
    [
        ({}, "closes", 6, ":A", "1000 1010 1020 1020 1050"),
        ({}, "closes", 6, "", "1000 1010 1010 1020 1050"),
        (WITH_DOLLARS | {"fx": WITH_DOLLARS["fx"] + ".05"}, "fx", 7, ":EUR/USD", None),
        ({"actions": DIVIDEND}, "action", 6, "", None),
        ({"actions": action(6, "B", "delisting")}, "action", 6, "", None),
        ({"selections": and_selection(5, 6, C=1)}, "selection", 5, "", None),
        ({"calendar": "date,calendar,status\n2024-03-06,weekdays,closed"}, "calendar", 6, "", None),
        (
            {"actions": DIVIDEND, "tax": "date,country,rate\n2020-01-01,FR,1\n2024-03-05,FR,0"},
            "tax",
            5,
            "",
            None,
        ),
    ],
)
def test_any_fact_can_be_voided(local, tables, kind, day, part, levels):
    local.publish(series=["NTR"], **tables)
    assert void(local, f"{number_of(local, kind, day)}{part}").days
    assert local.levels("NTR") == (figures(levels) if levels else FIRST_WEEK)
    assert_sound(local)


def test_a_correction_that_leaves_no_level_cannot_be_proposed(local):
    local.publish()
    with pytest.raises(CalculationError, match="B is needed"):
        void(local, f"{number_of(local, 'instruments')}:B")
    assert not local.ledger.corrections(CODE)


def test_a_proposal_shows_its_impact_and_changes_nothing(desk):
    desk.publish(series=["PR", "GTR"])
    shown = desk.propose(actions=MISSED_DIVIDEND)
    assert (shown.days, shown.first_day, shown.last_day, shown.series) == (3, march(6), march(8), ("PR", "GTR"))
    assert (shown.largest_bp, shown.largest_day) == (Decimal("1274.5098"), march(7))  # 130 on 1020
    assert list(shown.facts) == [("action", march(6), "B special_dividend", None, "amount 10")]
    assert (march(8), "PR", 1050, Decimal("1182.5"), Decimal("1261.9048")) in shown.levels
    assert ("PR", "B", march(6), 10, Decimal("12.5"), 10, Decimal("12.5")) in shown.holdings
    assert desk.levels() == FIRST_WEEK
    assert desk.ledger.correction(CODE, 1) == shown
    assert desk.ledger.status(CODE).open_corrections == (1,)
    assert_sound(desk)


def test_the_impact_on_a_divisor_index_names_the_divisor(local):
    local.publish(formula="divisor")
    (change,) = local.propose(actions=MISSED_DIVIDEND).holdings
    assert change[:5] == ("PR", "(divisor)", march(6), 1_000_000, Decimal("900990.099010"))  # times 910 / 1010


def test_restating_republishes_and_keeps_what_was_first_published(desk):
    desk.publish()
    desk.correct(actions=MISSED_DIVIDEND)
    assert desk.levels() == WITH_IT
    assert desk.levels(first_published=True) == FIRST_WEEK
    assert_sound(desk)


def test_forward_leaves_the_levels_and_goes_on_from_the_corrected_state(desk):
    desk.publish()
    desk.correct(treatment="forward", actions=MISSED_DIVIDEND)
    desk.load(closes=closes(11, A=104, B=53))
    desk.ledger.run(CODE)
    assert desk.levels() == [*FIRST_WEEK, WITH_IT[-1]]
    assert list(desk.ledger.replay(CODE, corrected=True).series("PR").values()) == [*WITH_IT, WITH_IT[-1]]
    assert [desk.ledger.composition(CODE, day=march(day))[1].shares for day in (8, 11)] == figures("10 12.5")
    assert_sound(desk)


def test_a_restatement_says_that_it_takes_in_what_a_forward_correction_left(local):
    local.publish()
    local.correct(treatment="forward", actions=MISSED_DIVIDEND)
    shown = local.propose(closes=closes(7, A=102))
    local.reviewer.approve_correction(CODE, shown.id, reason="confirmed")
    assert "include those that an earlier correction or release left standing" in shown.because
    assert local.levels() == figures("1000 1010 1030 1160 1182.50")
    assert_sound(local)


def test_a_rejected_input_stays_on_record_and_is_disregarded(desk):
    desk.publish()
    desk.propose(closes=closes(6, A=106))
    desk.reviewer.reject_correction(CODE, 1, reason="the exchange confirms 104")
    shown = desk.ledger.correction(CODE, 1)
    assert (shown.status, shown.decided_by) == ("rejected", "reviewer")
    assert shown.facts[0].new == "106"
    assert desk.levels() == FIRST_WEEK
    with pytest.raises(RefusedError, match="already been decided"):
        desk.reviewer.approve_correction(CODE, 1, reason="second thoughts")


@pytest.mark.parametrize("approver", ["operator", " Operator "])
def test_nobody_approves_their_own_proposal(desk, approver):
    desk.publish()
    desk.propose(closes=closes(6, A=106))
    with pytest.raises(RefusedError, match="someone else must approve"):
        desk.ledger.acting_as(approver).approve_correction(CODE, 1, reason="looks right")
    assert desk.levels() == FIRST_WEEK


def test_what_is_no_correction_is_refused(local):
    local.publish()
    before = head(local)
    with pytest.raises(RefusedError, match="already holds these facts"):
        local.propose(closes=closes(6, A=104))
    with pytest.raises(RefusedError, match="`load` records it directly"):
        local.propose(closes=NEXT_WEEK)
    with pytest.raises(InputError, match="give files or --void"):
        local.ledger.propose_correction(CODE, reason="something is off")
    with pytest.raises(InputError, match="reason"):
        local.ledger.propose_correction(CODE, reason=" ", recalculate=True)
    with pytest.raises(NotFoundError, match="no correction 7"):
        local.reviewer.approve_correction(CODE, 7, reason="confirmed")
    assert head(local) == before


def test_a_correction_can_be_corrected(desk):
    desk.publish()
    desk.correct(closes=closes(6, A=106))
    desk.correct(closes=closes(6, A=108), actions=MISSED_DIVIDEND)
    assert desk.levels()[2] == Decimal("1177.5")
    void(desk, number_of(desk, "action"))
    desk.correct(closes=closes(6, A=104))
    assert desk.levels() == desk.levels(first_published=True) == FIRST_WEEK
    assert_sound(desk)


def test_the_old_file_does_not_undo_a_correction(desk):
    desk.publish(actions=DIVIDEND)
    desk.correct(closes=closes(6, A=106))
    void(desk, number_of(desk, "action"))
    again = desk.load(closes=TWO_STOCKS["closes"], actions=DIVIDEND)
    assert again.events == 0
    assert "closes A on 2024-03-06, action A dividend on 2024-03-06" in again.notes[-1]


def test_the_notice_is_ready_to_send(local):
    local.publish()
    with freeze_time("2024-03-11"):
        notice = local.correct(closes=closes(6, A=106)).notice
    assert notice.splitlines() == [
        "Test index (T): restatement of levels",
        "",
        "Date: 2024-03-11",
        "Error: the vendor was wrong",
        "Correction: the close of A on 2024-03-06 goes from 104 to 106.",
        "Effect: PR restated on 2024-03-06, by +97.09 bp.",
        "",
        "Day         Series          Published        Restated",
        "2024-03-06  PR                1030.00         1040.00",
    ]
    (announced,) = local.ledger.announcements(CODE)
    assert f"{announced.title}\n\n{announced.text}" == notice
