"""The log of events, the difference between two points of knowledge, and reconciling."""

from decimal import Decimal

import pytest

from ledger.api import InputError, NotFoundError
from tests.builders import CODE
from tests.workflows.stories import NEXT_WEEK, action, closes, head, march, number_of


@pytest.fixture
def book(desk):
    desk.publish(actions=action(7, "C", "split", ratio=2))
    desk.correct(closes=closes(6, A=106))
    return desk


def test_events_are_filtered_by_stock_kind_actor_and_date(book):
    def kinds(*period, **wanted):
        return [each.kind for each in book.ledger.events(CODE, *period, **wanted)]

    assert kinds(actor="reviewer") == ["correction_approval", "closes", "restatement"]
    assert kinds(kinds=["tax", "action"]) == ["tax", "tax", "action"]
    assert kinds(march(7), march(7)) == ["closes", "action", "levels"]
    assert kinds(march(6), march(7), instrument="C") == ["closes", "closes", "action"]
    assert kinds(march(6), march(6), instrument="A") == ["closes", "correction_proposal", "closes"]
    assert kinds(newest_first=True, skip=1, limit=2) == ["closes", "correction_approval"]
    assert kinds(as_known=2) == ["creation", "instruments"]


def test_a_misspelt_filter_is_an_error_and_not_an_empty_list(local):
    local.publish()
    with pytest.raises(InputError, match="did you mean 'closes'"):
        local.ledger.events(CODE, kinds=["close"])
    with pytest.raises(NotFoundError, match="unknown instrument 'Z'"):
        local.ledger.events(CODE, instrument="Z")


def test_one_event_is_shown_in_full_with_its_link(book):
    number = number_of(book, "correction_proposal")
    detail = book.ledger.event(CODE, number)
    assert detail.content["changes"][0]["closes"] == {"A": "106"}
    assert detail.previous_hash == book.ledger.event(CODE, number - 1).hash


def test_a_difference_has_the_facts_and_levels_that_changed_and_counts_the_new_days(book):
    earlier = number_of(book, "levels", 8)
    book.load(closes=NEXT_WEEK)
    book.ledger.run(CODE)
    difference = book.ledger.diff(CODE, earlier)
    assert (difference.earlier, difference.later, difference.new_days) == (earlier, head(book), 2)
    assert list(difference.facts) == [("closes", march(6), "A", "104", "106")]
    assert list(difference.levels) == [(march(6), "PR", 1030, 1040, Decimal("97.0874"))]
    assert book.ledger.diff(CODE, head(book), earlier) == difference
    assert not book.ledger.diff(CODE, earlier, earlier).events


def test_reconciling_names_the_first_day_on_which_the_levels_part(local):
    local.publish()
    theirs = local.file("date,level\n2024-03-04,1000.05\n2024-03-06,1000\n2024-03-07,1020\n2024-03-08,1000")
    result = local.ledger.reconcile(CODE, theirs)
    assert (result.ok, result.first_parting) == (False, march(6))
    assert [(each.day, each.bp) for each in result.differences] == [(march(6), 300), (march(8), 500)]
    assert (result.series[0].days, result.series[0].only_ours, result.series[0].largest_day) == (4, 1, march(8))
    assert local.ledger.reconcile(CODE, theirs, tolerance_bp=500).ok
    assert local.ledger.reconcile(CODE, theirs, tolerance_bp=0).first_parting == march(4)


def test_reconciling_says_what_it_could_not_compare(local):
    local.publish(series=["PR", "GTR"])
    theirs = local.file("date,pr,XY\n2024-03-05,1010,1\n2024-03-11,1,1")
    assert local.ledger.reconcile(CODE, theirs).notes == (
        "The file's XY is not a series of the index.",
        "Not compared, as the file has no level of them: GTR.",
        "Not compared, as only the file has them: 1 day of PR, from 2024-03-11.",
    )


def test_reconciling_passes_over_no_series_that_it_cannot_read(local):
    local.publish(series=["PR", "GTR"])
    with pytest.raises(InputError, match="column 'GTR': '#VALUE!' is not a number"):
        local.ledger.reconcile(CODE, local.file("date,PR,GTR\n2024-03-05,1010,#VALUE!"))
    theirs = local.file("date,PR,Gross\n2024-03-05,1010,9999")
    assert not local.ledger.reconcile(CODE, theirs, columns={"gross": "GTR"}).ok
    with pytest.raises(InputError, match="has no column 'Total'"):
        local.ledger.reconcile(CODE, theirs, columns={"Total": "GTR"})


def test_reconciling_never_guesses_the_series(local):
    local.publish(series=["PR", "GTR"])
    unnamed = local.file("date,level\n2024-03-05,1010")
    assert local.ledger.reconcile(CODE, unnamed, series="GTR").ok
    with pytest.raises(InputError, match="use --series"):
        local.ledger.reconcile(CODE, unnamed)
    with pytest.raises(InputError, match="no day in common"):
        local.ledger.reconcile(CODE, local.file("date,PR\n2023-03-06,1010"))
