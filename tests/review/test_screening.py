import pytest

from ledger.domain.errors import CalculationError
from ledger.review.errors import MissingReviewDataError
from tests.review.builders import EQUAL, World, ago, chosen, rules

FIELDS = 'max_age_days = 30\nfields = { size = "number", coal = "fraction", listed = "flag" }'
SMALL_AND_CLEAN = 'type = "screen", keep_if = "size < 5", drop_if = "coal > 0.1"'


def test_a_screen_names_the_condition_and_the_figure_that_dropped_a_stock():
    world = World().data("size", A=1, B=5, C=1).data("coal", A=0.1, B=0, C=0.25)
    made = world.review(rules(SMALL_AND_CLEAN, tables=FIELDS))
    assert chosen(made) == "A"
    assert [(made.verdicts[name][-1].why, made.verdicts[name][-1].figure) for name in "BC"] == [
        ("fails size < 5", "5"),
        ("excluded by coal > 0.1", "0.25"),
    ]


def test_missing_values_hold_the_review_and_are_named_with_their_stocks():
    world = World().data("size", A=1, B=1).data("coal", A=0, C=0).data("coal", ago(31), B=0)
    with pytest.raises(MissingReviewDataError, match=r"coal is older than 2024-05-15 \(B\); size is not loaded \(C\)"):
        world.review(rules(SMALL_AND_CLEAN, tables=FIELDS))


def test_a_stock_that_fails_one_condition_needs_no_data_for_the_others():
    world = World().data("size", A=1, B=9).data("coal", A=0, C=0.5)
    assert chosen(world.review(rules(SMALL_AND_CLEAN, tables=FIELDS))) == "A"


@pytest.mark.parametrize(("rule", "members"), [("drop", "A"), ("ignore", "AB")])
def test_a_step_can_excuse_a_missing_value_but_never_in_silence(rule, members):
    world = World().data("size", A=1, B=1).data("coal", A=0)
    made = world.review(rules(f'{SMALL_AND_CLEAN}, if_missing = "{rule}"', tables=FIELDS))
    assert chosen(made) == members
    assert "coal is not loaded" in made.verdicts["B"][0].why
    assert "coal is not loaded (B)" in made.warnings[0]


def test_no_excuse_covers_a_field_that_every_stock_lacks():
    with pytest.raises(MissingReviewDataError, match="coal is not loaded"):
        World().data("size", A=1, B=1).review(rules(f'{SMALL_AND_CLEAN}, if_missing = "ignore"', tables=FIELDS))


@pytest.mark.parametrize("text", ["12", "a lot", "NaN"])
def test_no_excuse_covers_a_value_that_makes_no_sense(text):
    world = World().data("size", A=1, B=1).data("coal", A=0, B=text)
    with pytest.raises(MissingReviewDataError, match=r"coal is not a .*\(B\)"):
        world.review(rules(f'{SMALL_AND_CLEAN}, if_missing = "ignore"', tables=FIELDS))


def test_a_value_stated_to_be_unavailable_drops_its_stock_and_holds_nothing():
    world = World().data("size", A=1, B=1).data("coal", A=0, B="unavailable")
    made = world.review(rules(SMALL_AND_CLEAN, tables=FIELDS))
    assert (chosen(made), made.verdicts["B"][-1].why) == ("A", "coal is unavailable")


def test_available_tells_an_unavailable_value_from_one_that_was_not_delivered():
    covered = rules('type = "screen", keep_if = "available(size)"', tables=FIELDS)
    world = World().data("size", A=1, B="unavailable")
    assert chosen(world.review(covered)) == "A"
    with pytest.raises(MissingReviewDataError, match=r"\(C\)"):
        world.listing("C").review(covered)


def test_the_committee_can_use_the_last_delivered_data_for_six_months():
    guideline = rules('type = "screen", keep_if = "size > 0"', tables=FIELDS)
    made = World().data("size", "2023-12-14", A=1).review(guideline, last_delivered=True)
    assert made.notes == ("size is the last delivered, from as far back as 2023-12-14",)
    with pytest.raises(MissingReviewDataError):
        World().data("size", "2023-12-13", A=1).review(guideline, last_delivered=True)


def test_a_step_that_leaves_no_stock_is_an_error():
    with pytest.raises(CalculationError, match="no stock left"):
        World().data("size", A=9).review(rules(SMALL_AND_CLEAN, tables=FIELDS))


@pytest.mark.parametrize(
    ("relaxing", "members", "threshold"),
    [
        ("", "A", "100"),
        (", relax_until = 2", "ABC", "80"),
        (', relax_until = 2, relax_from = "previous"', "AB", "81"),
        (", relax_until = 9", "ABCD", "0"),
    ],
)
def test_a_threshold_falls_in_steps_of_a_tenth_until_enough_stocks_pass(relaxing, members, threshold):
    world = World().data("size", A=100, B=85, C=80, D=5)
    made = world.review(rules(f'type = "threshold", by = "size", at_least = 100{relaxing}', tables=FIELDS))
    assert (chosen(made), made.verdicts["A"][0].why) == (members, f"size is at least {threshold}")


LIST_OR_SCREEN = ('type = "list", field = "listed", skip_to = "3"', 'type = "screen", keep_if = "size > 1"', EQUAL)


def test_the_latest_list_replaces_earlier_lists_and_the_screens():
    world = World().listing("C").data("listed", ago(9), A="yes").data("listed", ago(2), B="yes")
    assert chosen(world.review(rules(*LIST_OR_SCREEN, tables=FIELDS))) == "B"


def test_without_a_current_list_the_screens_choose_and_the_result_says_so():
    made = World().data("listed", ago(31), A="yes").data("size", A=1, B=2).review(rules(*LIST_OR_SCREEN, tables=FIELDS))
    assert chosen(made) == "B"
    assert "no current list" in made.notes[0]


def test_a_list_with_nothing_to_fall_back_on_must_be_delivered():
    with pytest.raises(MissingReviewDataError, match="listed is not loaded"):
        World().listing("A").review(rules('type = "list", field = "listed"', tables=FIELDS))
