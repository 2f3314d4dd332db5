import pytest

from tests.review.builders import World, chosen, rules

FIELDS = 'fields = { a = "number", b = "number", c = "number", team = "text" }'


@pytest.mark.parametrize(
    ("size", "members"),
    [
        ("count = 2", "AB"),
        ("count = 2, keep_ties = true", "ABC"),
        ('count = 1, best = "lowest"', "E"),
        ('fraction = "2/3"', "ABCD"),
        ('fraction = "2/3", round = "down"', "ABC"),
        ("coverage = 0.7", "ABC"),
        ('coverage = 0.7, round = "down"', "AB"),
        ("coverage = 0.6", "AB"),
        ('count = 1, per = "team"', "AD"),
    ],
)
def test_take_keeps_the_best_and_breaks_ties_by_identifier(size, members):
    world = World().data("a", E=5, D=15, C=20, B=20, A=40).data("team", A="x", B="x", C="x", D="y", E="y")
    assert chosen(world.review(rules(f'type = "take", by = "a", {size}', tables=FIELDS))) == members


def test_with_fewer_stocks_than_places_all_are_taken_with_a_warning():
    made = World().data("a", A=1, B=2).review(rules('type = "take", by = "a", count = 3', tables=FIELDS))
    assert (chosen(made), made.warnings) == ("AB", ("1: only 2 stocks are eligible for 3 places",))


def scores(world, step):
    made = world.review(rules(f'type = "rank", score = "score", {step}', tables=FIELDS))
    return [float([each for each in made.verdicts[name] if each.step == "1"][-1].figure) for name in made.verdicts]


def test_percentile_ranks_run_from_0_to_1_and_average_their_ties():
    assert scores(World().data("a", A=7, B=9, C=9, D=1, E=50), 'factors = [{ by = "a" }]') == [0.25, 0.625, 0.625, 0, 1]


def test_a_negative_multiple_ranks_worst_though_low_is_good():
    step = 'factors = [{ by = "a", best = "lowest", negative_is_worst = true }]'
    assert scores(World().data("a", A=8, B=30, C=-2), step) == [1, 0.5, 0]


def test_factors_are_averaged_within_groups_and_the_groups_by_their_weights():
    world = World().data("a", A=1, B=2, C=3).data("b", A=1, B=3, C=2).data("c", A=3, B=2, C=1)
    factors = '[{ group = "v", by = "a" }, { group = "v", by = "b" }, { group = "q", by = "c" }]'
    expected = [0.75 * 0 + 0.25 * 1, 0.75 * 0.75 + 0.25 * 0.5, 0.75 * 0.75 + 0.25 * 0]
    assert scores(world, f"group_weights = {{ v = 0.75, q = 0.25 }}, factors = {factors}") == expected


def test_a_factor_ranks_only_the_stocks_that_it_applies_to_and_the_others_need_no_value():
    world = World().data("a", A=1, B=2, C=3).data("b", A=5, B=4).data("team", A="x", B="x", C="bank")
    assert scores(world, """factors = [{ by = "a" }, { by = "b", only_if = "team != 'bank'" }]""") == [0.5, 0.25, 1]


def test_a_ratio_with_nothing_below_the_line_can_be_ignored():
    world = World().data("a", A=1, B=2, C=3).data("b", A=1, B=4, C=0)
    assert scores(world, 'if_unavailable = "ignore", factors = [{ by = "a" }, { by = "a / b" }]') == [0.5, 0.25, 1]


def test_on_the_raw_scale_figures_are_averaged_as_they_are():
    world = World().data("a", A=10, B=20).data("b", A=2, B=6)
    assert scores(world, 'scale = "raw", factors = [{ by = "a" }, { by = "b", best = "lowest" }]') == [4, 7]
