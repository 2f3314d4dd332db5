"""A load that would change a published day is refused, by whichever route. One that is harmless is taken."""

import pytest

from ledger.api import RefusedError
from tests.builders import CODE, TWO_STOCKS, figures
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    WITH_DOLLARS,
    action,
    and_selection,
    assert_sound,
    by_rule,
    closes,
    head,
    march,
    number_of,
    scores,
    selection,
    together,
)

LATER_DAYS = together(*(closes(day, A=104, B=53, C=23) for day in (5, 6, 7, 8)))


def assert_refused(desk, **table):
    """And the command that the refusal names takes the same file."""
    before, (kind,) = head(desk), table
    with pytest.raises(RefusedError) as refusal:
        desk.load(**table)
    assert f"`index-ledger correction propose T --reason TEXT --{kind.replace('_', '-')} FILE`" in str(refusal.value)
    assert head(desk) == before
    assert desk.propose(**table).facts
    return str(refusal.value)


@pytest.mark.parametrize(
    "table",
    [
        {"closes": closes(6, A=105)},
        {"actions": action(7, "A", "dividend", amount=1)},
        {"actions": action(6, "A", "dividend", amount=3)},
        {"fx": "date,base,quote,rate\n2024-03-07,EUR,USD,2.1"},
        {"fx": "date,base,quote,rate\n2024-03-07,USD,EUR,0.4"},
        {"fx": "date,base,quote,rate\n2024-03-01,EUR,USD,2.1"},
        {"fx": "date,base,quote,rate\n2024-03-05,EUR,CHF,1\n2024-03-05,CHF,USD,2.1"},
        {"tax": "date,country,rate\n2020-01-01,FR,0.3"},
        {"tax": "date,country,rate\n2024-01-01,FR,0.3"},
        {"selections": selection(4, 4, A=0.6, B=0.4)},
        {"selections": selection(5, 6, A=0.5, C=0.5)},
        {"instruments": "instrument,currency,country\nB,EUR,US"},
        {"calendar": "date,calendar,status\n2024-03-06,weekdays,closed"},
    ],
    ids=lambda table: " ".join(next(iter(table.values())).split()[1:]),
)
def test_a_fact_that_would_change_a_published_day_is_refused(local, table):
    local.publish(series=["NTR"], actions=action(6, "A", "dividend", amount=2), **WITH_DOLLARS)
    assert_refused(local, **table)


def test_the_refusal_names_the_row_and_records_none_of_the_file(desk):
    desk.publish()
    refusal = assert_refused(desk, closes=together(NEXT_WEEK, closes(6, A=105, B=51, C=21)))
    assert refusal.startswith("closes.csv, row 4: the close of A on 2024-03-06 concerns a published day")


def test_a_close_from_before_the_start_is_refused_if_the_start_carried_one(local):
    local.publish(closes=together("date,A,B,C\n2024-02-29,100,50,20\n2024-03-04,,50,20", LATER_DAYS))
    assert "would change the level of 2024-03-05" in assert_refused(local, closes=closes(1, A=80))


def test_an_exchanges_holiday_is_refused_once_that_day_is_published(local):
    local.publish('calendar = "XPAR"')
    assert_refused(local, calendar="date,calendar,status\n2024-03-06,XPAR,closed")


def test_a_close_that_a_spun_off_company_lacked_is_refused(local):
    spun_off = action(6, "A", "spin_off", other="C", ratio=1)
    local.publish(actions=spun_off, closes=together(closes(4, A=100, B=50), closes(8, A=80, B=50)))
    assert_refused(local, closes=closes(7, C=20))


def test_a_coming_merger_is_refused_if_it_would_reprice_published_days(local):
    local.publish(closes=together(TWO_STOCKS["closes"].replace("104,53,23", "104,,23")))
    assert_refused(local, actions=action(12, "B", "merger", amount=60, last_trading_day="2024-03-07"))


def test_a_coming_merger_that_repriced_published_days_cannot_be_quietly_replaced(desk):
    merger = action(12, "B", "merger", amount=60, last_trading_day="2024-03-07")
    desk.publish(closes=TWO_STOCKS["closes"].replace("104,53,23", "104,,23"), actions=merger)
    assert desk.levels()[-1] == 520 + 600
    assert_refused(desk, actions=action(12, "B", "merger", amount=60))
    desk.reviewer.approve_correction(CODE, 1, reason="it was only halted")
    assert desk.levels()[-1] == 520 + 520
    assert_sound(desk)


def test_review_data_is_refused_if_a_review_would_come_out_differently(desk):
    by_rule(desk)
    desk.ledger.run(CODE)
    assert "would change the review of 2024-03-06" in assert_refused(desk, review_data=scores(6, B=5))
    assert desk.load(review_data=scores(6, B=0)).events == 1
    assert_sound(desk)


def test_an_outsiders_delisting_is_refused_if_a_review_chose_it(local):
    by_rule(local)
    local.ledger.run(CODE)
    assert_refused(local, actions=action(5, "C", "delisting"))


def test_voiding_one_published_close_suggests_voiding_just_that_one(local):
    local.publish()
    named = f"{number_of(local, 'closes', 6)}:A"
    with pytest.raises(RefusedError, match=f"--reason TEXT --void {named}`"):
        local.ledger.load(CODE, void=named)


def test_voiding_the_delisting_that_removed_a_component_is_refused(local):
    local.publish(actions=action(6, "B", "delisting"))
    with pytest.raises(RefusedError, match="would change the level of 2024-03-06"):
        local.ledger.load(CODE, void=number_of(local, "action"))


def test_a_dry_run_is_refused_likewise(local):
    local.publish()
    with pytest.raises(RefusedError):
        local.ledger.load(CODE, dry_run=True, **local.files(closes=closes(6, A=105)))


@pytest.mark.parametrize(
    "tables",
    [
        {"closes": closes(1, A=99, B=49)},
        {"closes": closes(6, C=99)},
        {"instruments": "instrument,currency,country\nD,GBX,GB", "closes": closes(6, D=700)},
        {"instruments": "instrument,currency,country,name\nA,EUR,FR,Alder"},
        {"actions": action(6, "C", "split", ratio=2)},
        {"actions": action(1, "A", "dividend", amount=2)},
        {"fx": "date,base,quote,rate\n2024-03-06,EUR,USD,1.1"},
        {"tax": "date,country,rate\n2024-03-07,FR,0.3\n2010-01-01,FR,0.3\n2020-01-01,GB,0"},
        {"review_data": scores(5, A=1)},
    ],
    ids=lambda tables: " ".join(list(tables.values())[-1].split()[1:]),
)
def test_harmless_back_filling_is_taken(local, tables):
    local.publish(actions=action(6, "A", "dividend", amount=2), series=["PR", "NTR"])
    assert local.load(**tables).events
    assert_sound(local)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.levels() == FIRST_WEEK + figures("944 996")
    assert_sound(local)


def test_a_selection_may_come_as_late_as_the_evening_of_its_rebalance(desk):
    desk.publish()
    desk.load(selections=selection(5, 8, A=0.5, C=0.5), closes=NEXT_WEEK)
    desk.ledger.run(CODE)
    assert desk.levels()[-2:] == figures("1102.50 1155")
    assert_sound(desk)


def test_a_late_selection_fixes_its_shares_on_the_published_fixing_day(local):
    local.publish('[rebalance]\nmethod = "share-fixing"')
    local.load(selections=selection(4, 8, A=0.5, C=0.5), closes=NEXT_WEEK)
    local.ledger.run(CODE, through=march(11))
    # Fixed at 5 A and 25 C, which are worth 1095 on the 8th and 1152.5 on the 11th.
    assert local.levels()[-1] == round(1050 * figures("1152.5")[0] / 1095, 2)
    assert_sound(local)


def test_the_close_that_a_stock_was_bought_at_is_published_with_its_first_level(local):
    local.publish(selections=and_selection(6, 8, A=0.5, C=0.5), closes=together(TWO_STOCKS["closes"], NEXT_WEEK))
    assert_refused(local, closes=closes(8, C=24))
