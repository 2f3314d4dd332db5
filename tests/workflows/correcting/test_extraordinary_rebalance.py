"""The treatment `rebalance`: the levels stand, and the holdings are put right on an announced day with no jump.

A special dividend on B was missed, so the index holds 5 A and 10 B where it should hold 12.5 B. It closes at 944 and
996 on the next two days, where the right holdings are worth 1050 and 1102.
"""

import csv
from decimal import Decimal

import pytest

from ledger.api import InputError, RefusedError
from ledger.workflows.operating import publish
from tests.builders import CODE, figures
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    action,
    assert_sound,
    by_rule,
    closes,
    march,
    scores,
    selection,
    together,
)

MISSED = action(6, "B", "special_dividend", amount=10)
LATER = together(NEXT_WEEK, closes(13, A=114.4, B=42.4, C=25.3), closes(14, A=114.4, B=53, C=25.3))
PUT_RIGHT = [*FIRST_WEEK, *figures("944 996 996 1115.75")]  # the last is (572 + 662.5) * 996 / 1102


def announced(desk, rules="", day=None, **guideline):
    desk.publish(rules, **guideline)
    desk.propose(actions=MISSED)
    return desk.reviewer.approve_correction(CODE, 1, reason="funds followed", treatment="rebalance", rebalance_day=day)


def go_on(desk, through=None, **tables):
    desk.load(**{"closes": LATER} | tables)
    return desk.ledger.run(CODE, through=through, accept="the story is synthetic")


@pytest.mark.parametrize("formula", ["standard", "divisor"])
def test_the_levels_follow_the_old_holdings_to_the_announced_day_and_then_the_right_ones(desk, formula):
    desk.publish(formula=formula)
    desk.propose(actions=action(6, "B", "split", ratio="1.25"))
    approval = desk.reviewer.approve_correction(CODE, 1, reason="funds followed", treatment="rebalance")
    assert (approval.rebalance_day, desk.ledger.corrections(CODE)[0].status) == (march(12), "approved")
    result = go_on(desk)
    assert (result.days, result.levels["PR"], desk.levels()) == (4, PUT_RIGHT[-1], PUT_RIGHT)
    assert desk.levels(first_published=True) == PUT_RIGHT
    assert desk.ledger.verify(CODE, independent=True).ok
    weights = [round(desk.ledger.composition(CODE, day=march(day))[1].weight, 4) for day in (12, 13)]
    assert weights == [round(Decimal(424) / 996, 4), round(Decimal(530) / 1102, 4)]
    assert_sound(desk)


def test_no_series_jumps_and_no_fee_is_taken(local):
    announced(local, '[rebalance]\nmethod = "multiday"\ndays = 3\nfee = 0.01', series=("PR", "NTR", "GTR", "AR"))
    go_on(local)
    *_, announced_day, next_day, _ = local.ledger.levels(CODE)
    assert next_day[1:4] == announced_day[1:4]
    assert abs(next_day.AR - announced_day.AR * (1 - Decimal("0.05") / 360)) <= Decimal("0.01")
    assert_sound(local)


def test_it_is_announced_once_and_logged_when_it_is_carried_out(local):
    approval = announced(local, "[correction]\nnotice_days = 1")
    assert approval.notice.startswith("Test index (T): extraordinary rebalance")
    assert "puts the holdings right after the close of 2024-03-11, with no jump" in approval.notice
    go_on(local, march(11))
    (notice,) = local.ledger.announcements(CODE, kinds=["restatement"])
    assert f"{notice.title}\n\n{notice.text}" == approval.notice
    shown = local.ledger.correction(CODE, 1)
    assert (shown.decided_by, local.ledger.changelog(CODE, kinds=["rebalance"])[-1].event) == (
        "reviewer",
        shown.took_effect,
    )
    opening = local.ledger.composition(CODE, day=march(12), opening=True)
    assert round(opening[1].shares, 6) == round(Decimal("12.5") * 944 / 1050, 6)
    assert local.ledger.run(CODE, through=march(11)).levels == {"PR": 944}


def test_an_action_before_the_day_reaches_both_the_old_holdings_and_the_right_ones(local):
    announced(local)
    halved = LATER.replace("42.4", "21.2").replace(",53,", ",26.5,")
    go_on(local, closes=halved, actions=action(11, "B", "split", ratio=2))
    assert local.levels() == PUT_RIGHT
    assert_sound(local)


def test_an_ordinary_rebalance_on_the_day_starts_from_the_published_level(local):
    announced(local)
    go_on(local, selections=selection(11, 12, B=1))
    assert local.levels()[-3:] == figures("996 996 1245")
    assert_sound(local)


def test_a_review_made_meanwhile_is_made_anew_from_the_right_facts(local):
    by_rule(local, review_data=together(scores(4, A=3, B=2, C=1), scores(5, A=3, B=1, C=2)))
    local.ledger.run(CODE, through=march(5))
    local.propose(review_data=scores(5, B=5), closes=closes(5, A=103))
    local.reviewer.approve_correction(CODE, 1, reason="confirmed", treatment="rebalance")
    go_on(local)
    assert local.levels()[:6] == [*FIRST_WEEK, 945]  # half of 1050 is in B, which falls by 20%
    assert_sound(local)


def test_a_new_instrument_keeps_its_closes_although_another_is_listed_meanwhile(local):
    local.publish()
    spin_off = action(8, "A", "spin_off", other="D", ratio=1)
    local.propose(instruments="instrument,currency,country\nD,EUR,FR", actions=spin_off, closes=closes(8, D=10))
    approval = local.reviewer.approve_correction(CODE, 1, reason="confirmed", treatment="rebalance")
    assert approval.notice.endswith("Added: D")
    go_on(local, instruments="instrument,currency,country\nE,EUR,FR")
    assert {row.instrument: row.price for row in local.ledger.composition(CODE)}["D"] == 10
    assert_sound(local)


def test_another_correction_goes_ahead_meanwhile_unless_it_is_of_the_same_fact(local):
    announced(local)
    with pytest.raises(RefusedError, match="changes the same fact after the close of 2024-03-12"):
        local.propose(actions=action(6, "B", "special_dividend", amount=5))
    with pytest.raises(RefusedError, match="correction 1 already proposes this"):
        local.propose(actions=MISSED)
    local.correct(closes=closes(7, A=102))
    go_on(local)
    assert local.levels() == [*PUT_RIGHT[:3], 1030, *PUT_RIGHT[4:]]
    assert_sound(local)


def test_a_later_restatement_passes_over_the_days_that_stand(local):
    announced(local)
    go_on(local)
    shown = local.propose(closes=together(closes(5, A=104), closes(7, A=102), closes(14, A=134.4)))
    assert "The levels from 2024-03-06 to 2024-03-12 stand in any case" in shown.because
    local.reviewer.approve_correction(CODE, shown.id, reason="confirmed")
    assert local.levels() == [1000, 1020, *PUT_RIGHT[2:-1], Decimal("1206.14")]  # (672 + 662.5) * 996 / 1102
    assert_sound(local)


def test_a_day_without_a_level_gives_way_to_the_next(local):
    announced(local)
    local.reviewer.suspend(CODE, march(12), reason="the exchange is down")
    local.reviewer.resume(CODE, march(13), reason="it is back")
    go_on(local)
    assert local.levels()[-3:] == figures("944 996 1115.75")
    assert_sound(local)


def test_a_run_that_dies_on_the_day_leaves_the_rebalance_to_the_next(local, monkeypatch):
    announced(local)
    with monkeypatch.context() as patch:
        patch.setattr(publish, "carry_out_due", lambda *_: None)
        with pytest.raises(RefusedError, match="comes before the levels of 2024-03-13"):
            go_on(local)
    assert go_on(local).days == 2
    assert local.levels() == PUT_RIGHT


def test_a_rejection_calls_it_off(local):
    announced(local)
    assert local.reviewer.reject_correction(CODE, 1, reason="it was never paid").rebalance_day is None
    go_on(local)
    assert local.levels()[-1] == 572 + 530
    assert [each.title.partition(": ")[2] for each in local.ledger.announcements(CODE, kinds=["restatement"])] == [
        "extraordinary rebalance",
        "extraordinary rebalance called off",
    ]
    assert_sound(local)


@pytest.mark.parametrize("day", [8, 9])
def test_the_day_is_a_business_day_still_to_come(local, day):
    with pytest.raises(InputError, match="needs a business day of T"):
        announced(local, day=march(day))


def test_statistics_describe_what_the_index_held_and_count_the_trade(local):
    announced(local)
    go_on(local)
    found, scale = local.ledger.statistics(CODE), 996 / 1102
    points = {row.source: float(row.contribution) * 1000 for row in found.contributions}
    assert abs(points.pop("(rounding)", 0)) < 0.005
    assert points == pytest.approx({"A": 5 * 14.4, "B": 10 * (42.4 - 50) + 12.5 * scale * (53 - 42.4)})
    ((day, turnover, components, added, deleted),) = found.turnover
    assert (day, components, added, deleted) == (march(12), 2, (), ())
    assert float(turnover) == pytest.approx(530 / 1102 - 424 / 996)
    assert not local.ledger.statistics(CODE, march(13)).turnover


def test_an_amendment_is_back_tested_on_the_right_facts_without_a_jump_to_the_published_level(local):
    announced(local)
    go_on(local)
    amended = local.guideline("[rounding]\nlevel = 3")
    proposed = local.ledger.propose_amendment(CODE, amended, effective=march(25), reason="more digits")
    assert [float(row.total_return) for row in proposed.comparison] == pytest.approx([(572 + 662.5) / 1000 - 1] * 2)
    assert_sound(local)


def test_the_pro_forma_gives_funds_the_right_holdings_before_the_day(local):
    def targets(day):
        (path,) = (each for each in local.ledger.daily_files(CODE, local.folder, march(day)) if "proforma" in each.name)
        rows = csv.DictReader(path.read_text("utf-8").splitlines())
        return {(row["rebalance_date"], row["instrument"]): float(row["shares"]) for row in rows}

    announced(local)
    on_friday = targets(8)  # the index closed at 1050, and the right holdings at 520 + 662.5
    scale = 1050 / 1182.5
    assert on_friday == pytest.approx({("2024-03-12", "A"): 5 * scale, ("2024-03-12", "B"): 12.5 * scale})
    go_on(local)
    assert targets(8) == on_friday
    assert targets(11)["2024-03-12", "B"] == pytest.approx(12.5 * 944 / 1050)
    assert targets(7) == targets(12) == {}


@pytest.mark.parametrize("formula", ["standard", "divisor"])
def test_a_dividend_that_is_confirmed_after_the_day_gives_the_return_of_a_flawless_index(local, formula):
    estimated = """ex_date,instrument,type,amount,estimated,announced
        2024-03-05,A,dividend,2,yes,
        2024-03-05,A,dividend_confirmation,12,,2024-03-12"""
    rules, split = "[rounding]\nlevel = 8", action(6, "B", "split", ratio="1.25")
    later = together(LATER, closes(15, A=114.4, B=53, C=25.3))
    for code in (CODE, "RIGHT"):
        local.start(rules, code=code, formula=formula, series=("GTR",), actions=estimated)
    local.load("RIGHT", actions=split, closes=later)
    for code in (CODE, "RIGHT"):
        local.ledger.run(code, accept="the story is synthetic")
    local.correct(treatment="rebalance", actions=split)
    go_on(local, closes=later)
    ours, right = (local.ledger.levels(code, march(12)).series("GTR") for code in (CODE, "RIGHT"))
    assert right[march(15)] > right[march(14)]  # by the confirmation alone
    assert float(ours[march(15)] / ours[march(12)]) == pytest.approx(float(right[march(15)] / right[march(12)]))
    assert local.ledger.verify(CODE, independent=True).ok
