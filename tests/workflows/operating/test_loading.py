"""Loading facts that no published day rests on."""

import hashlib

import pytest

from ledger.api import InputError, NotFoundError
from tests.builders import CODE, TWO_STOCKS, figures
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    action,
    and_selection,
    assert_sound,
    closes,
    head,
    march,
    number_of,
    selection,
    together,
)


def test_loading_the_same_files_twice_adds_nothing(desk):
    more = {"actions": action(6, "A", "dividend", amount=2), "fx": "date,base,quote,rate\n2024-03-04,EUR,USD,1.1"}
    desk.publish(**more)
    before = head(desk)
    again = desk.load(**TWO_STOCKS, **more)
    assert (again.events, head(desk)) == (0, before)
    skipped = {"instruments": 3, "tax": 2, "fx": 1, "closes": 15, "action": 1, "selection": 1}
    assert {row.kind: row.already_recorded for row in again.facts} == skipped


def test_a_figure_written_another_way_is_the_same_fact(local):
    local.publish(actions=action(6, "A", "dividend", amount=2))
    assert local.load(closes=closes(5, A="102.00"), actions=action(6, "A", "dividend", amount="2.0")).events == 0


def test_one_bad_file_records_nothing_of_the_good_ones(desk):
    desk.create()
    with pytest.raises(InputError, match=r"closes\.csv, row 3"):
        desk.load(**TWO_STOCKS | {"closes": together(closes(4, A=100), closes(5, A="-3"))})
    assert head(desk) == 1


def test_a_dry_run_shows_what_it_understood_and_records_nothing(desk):
    desk.create()
    tried = desk.ledger.load(CODE, dry_run=True, **desk.files(**TWO_STOCKS))
    assert head(desk) == 1
    assert ("closes", march(4), "A", None, "100") in tried.sample
    assert len(tried.files) == 4
    assert desk.load(**TWO_STOCKS).events == tried.events == head(desk) - 1


def test_a_fact_carries_its_file_and_that_files_hash(local):
    local.publish()
    path = local.file(NEXT_WEEK, "monday.csv")
    local.ledger.load(CODE, closes=path)
    source = local.ledger.event(CODE, head(local)).content["source"]
    assert source == {"name": "monday.csv", "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


def test_an_unpublished_close_is_replaced_and_stays_on_record(desk):
    desk.start()
    result = desk.load(closes=closes(5, A=110, B=50))
    desk.ledger.run(CODE)
    assert list(result.facts) == [("closes", 0, 1, 1)]
    assert desk.levels()[1] == 1050
    on_record = desk.ledger.events(CODE, march(5), march(5), kinds=["closes"], instrument="A")
    assert [each.summary for each in on_record] == ["A 102", "A 110"]


def test_one_close_of_a_day_can_be_voided_alone(desk):
    desk.start()
    desk.ledger.load(CODE, void=f"{number_of(desk, 'closes', 6)}:A", reason="a test print")
    desk.ledger.run(CODE)
    assert desk.levels()[2] == 5 * 102 + 10 * 51
    (entry,) = desk.ledger.changelog(CODE, kinds=["withdrawal"])
    assert entry.what == "Before publication, the close of A on 2024-03-06 (104) is voided."
    assert entry.reason == "a test print"
    assert_sound(desk)


def test_voiding_a_replacement_does_not_bring_back_what_it_replaced(local):
    local.start()
    local.load(closes=closes(6, A=120))
    local.ledger.load(CODE, void=head(local))
    local.ledger.run(CODE)
    assert local.levels()[2] == 5 * 102 + 10 * 51


def test_a_voided_fact_can_be_loaded_again(local):
    split = action(8, "C", "split", ratio=2)
    local.start(actions=split)
    local.ledger.load(CODE, void=number_of(local, "action"))
    assert local.load(actions=split).events == 1


@pytest.mark.parametrize(
    ("named", "error", "message"),
    [
        ("1", InputError, r"event 1 \(creation\) is not a fact"),
        ("999", NotFoundError, "no event 999"),
        ("A", InputError, "takes an event's number"),
        ("{closes}:Z", InputError, "says nothing of 'Z'; it has A, B, C"),
        ("{closes}:A", InputError, "no longer in force"),
    ],
)
def test_only_a_fact_in_force_can_be_voided(local, named, error, message):
    local.start()
    superseded = number_of(local, "closes", 5)
    local.load(closes=closes(5, A=103))
    with pytest.raises(error, match=message):
        local.ledger.load(CODE, void=named.format(closes=superseded))


@pytest.mark.parametrize("selected", [5, 7])
def test_a_pending_selection_is_replaced_whatever_its_new_selection_date(desk, selected):
    desk.start(selections=and_selection(6, 8, A=0.5, B=0.5))
    desk.ledger.run(CODE, through=march(7))
    desk.load(selections=selection(selected, 8, A=0.5, C=0.5), closes=NEXT_WEEK)
    desk.ledger.run(CODE)
    assert desk.levels()[-2:] == figures("1102.50 1155")
    assert_sound(desk)


def test_a_pending_selection_can_be_voided(local):
    local.publish(selections=and_selection(6, 8, A=0.5, C=0.5))
    local.ledger.load(CODE, void=number_of(local, "selection"))
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.levels()[-2] == 5 * 104 + 424
    assert_sound(local)


def test_an_instruments_file_with_fewer_columns_erases_nothing(local):
    local.publish(instruments="instrument,currency,country,name\nA,EUR,FR,Alder\nB,EUR,DE,Birch\nC,EUR,FR,Cedar")
    assert local.load(instruments=TWO_STOCKS["instruments"]).events == 0


def test_a_holiday_can_be_added_to_the_weekdays_calendar(local):
    local.publish(calendar="date,calendar,status\n2024-03-06,weekdays,closed")
    assert local.levels() == figures("1000 1010 1020 1050")
    assert_sound(local)


def test_a_saturday_that_was_opened_can_be_closed_again(local):
    local.start(calendar="date,calendar,status\n2024-03-09,weekdays,open")
    local.load(calendar="date,calendar,status\n2024-03-09,weekdays,closed", closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.levels() == FIRST_WEEK + figures("944 996")


def test_an_estimate_without_an_amount_is_last_years_dividend(local):
    local.start(series=["GTR"], actions="ex_date,instrument,type,amount\n2023-03-07,A,dividend,2")
    result = local.load(actions=action(6, "A", "dividend", estimated="yes"))
    local.ledger.run(CODE)
    assert "the dividend of A on 2024-03-06 is estimated at 2" in result.notes
    assert local.levels("GTR")[2] == figures("1040.40")[0]  # 5 x 102 / 100 shares at 104, and 510


def test_a_confirmation_needs_an_estimate(local):
    local.start()
    with pytest.raises(InputError, match="A has no estimated dividend with the ex-date 2024-03-06"):
        local.load(actions=action(6, "A", "dividend_confirmation", amount=2, announced="2024-03-07"))


def test_a_calendar_that_nothing_names_is_noted(local):
    local.start('calendar = "XPAR"')
    (note,) = local.load(calendar="date,calendar,status\n2024-03-11,weekday,closed\n2024-03-11,XPAR,closed").notes
    assert note.endswith("names the calendar weekday; did you mean 'weekdays'?")
