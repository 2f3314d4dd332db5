"""What holds in every market, however its actions, halts, rebalances and suspensions combine."""

from decimal import ROUND_DOWN, Decimal, localcontext
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.domain.arithmetic import defining_arithmetic
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.engine.valuation import plain_value
from projections.views.explanation import account_for
from projections.views.intraday import TradingDay
from tests.projections.stories import DAYS, SERIES, Story

RANDOMS = st.integers(0, 2**32).map(Random)
STORIES = st.builds(Story, RANDOMS, rounds=st.booleans())
EVERY_SERIES = st.sampled_from(list(SERIES))
LAST = DAYS[-1]


def accounts(facts, series):
    calculation = Calculation(facts)
    return [account_for(calculation, day, series) for day in calculation.plan_days(LAST)]


@given(st.builds(Story, RANDOMS, calm=st.just(True)))
def test_no_action_on_fair_terms_and_no_free_rebalance_moves_the_gross_level(story):
    levels = Calculation(story.facts()).levels(LAST)
    assert max(abs(each["GTR"] - 1000) for each in levels.values()) < Decimal("1e-11")  # closes have 17 digits


@given(STORIES, RANDOMS)
def test_the_order_of_rows_never_matters(story, random):
    assert Calculation(story.facts(shuffled_by=random)).levels(LAST) == Calculation(story.facts()).levels(LAST)


@given(STORIES)
def test_the_fast_valuation_is_the_plain_one_after_every_night(story):
    calculation = Calculation(story.facts())
    for day in calculation.plan_days(LAST):
        calculation.close(day)
        with defining_arithmetic():
            for basket in calculation.state.baskets.values():
                assert basket.invested == plain_value(basket, calculation.market)


@given(STORIES)
def test_resuming_each_day_from_a_saved_state_without_later_closes_equals_calculating_straight_through(story):
    facts, saved, levels = story.facts(), None, {}
    for day in DAYS:
        known = facts.changed_by(())
        known.closes = {each: closes for each, closes in facts.closes.items() if each <= day}
        calculation = Calculation(known, saved and State.from_json(saved))
        levels |= calculation.levels(day)
        saved = calculation.save()
    straight = Calculation(facts)
    assert levels == straight.levels(LAST)
    assert saved == straight.save()


@given(STORIES, EVERY_SERIES)
def test_an_explanation_arrives_at_the_level_and_its_contributions_add_up(story, series):
    facts = story.facts()
    levels, last_place = Calculation(facts).levels(LAST), Decimal("1e-12")
    for account, level in list(zip(accounts(facts, series), levels.values(), strict=True))[1:]:
        points = {each.source: each.points for each in account.contributions}
        assert abs(account.level - level[series]) < Decimal("1e-20")
        assert (
            abs(sum(each.points for each in account.contributions) - account.level + account.previous_level)
            <= last_place
        )
        assert story.rounds or abs(points.get("(rounding)", 0)) < 20 * last_place


@given(st.builds(Story, RANDOMS), st.integers(1, len(DAYS) - 4))
def test_ticks_at_the_closing_prices_and_rates_give_the_closing_levels(story, days):
    facts = story.facts()
    closing, opening = Calculation(facts), Calculation(facts)
    *_, eve, day = levels = closing.levels(facts.calculation_days(DAYS[0], LAST)[days])
    opening.levels(eve)
    session = TradingDay(opening, next(opening.plan_days(day)))
    for name in closing.state.components:
        session.trade(name, closing.market.price(name))
    for pair, rate in facts.fx[day].items():
        session.quote(pair, rate)
    for series, level in session.levels().items():
        assert abs(level - levels[day][series]) < Decimal("1e-18")


@settings(max_examples=15)
@given(STORIES, EVERY_SERIES)
def test_the_callers_decimal_context_changes_no_figure(story, series):
    facts = story.facts()
    expected = Calculation(facts).levels(LAST), accounts(facts, series)[-1]
    with localcontext(prec=3, rounding=ROUND_DOWN):
        assert (Calculation(facts).levels(LAST), accounts(facts, series)[-1]) == expected
