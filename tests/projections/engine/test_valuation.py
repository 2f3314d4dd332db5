"""The integer fast path against exact fractions, which share no code with it."""

from datetime import timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from math import floor

from hypothesis import given
from hypothesis import strategies as st

from ledger.domain import events as ev
from ledger.domain.instruments import Instrument
from projections.engine.calculation import Calculation
from tests.projections.stories import DAYS, facts_of, guideline, selected

NAMES = ["A", "B", "C", "D"]
START, DOLLAR = DAYS[0], Decimal("0.94459925")


def figures(digits, decimals):
    return st.builds(lambda units, places: Decimal(f"{units}E-{places}"), st.integers(1, 10**digits - 1), decimals)


CLOSES = st.one_of(figures(5, st.just(2)), figures(17, st.integers(12, 15)), figures(18, st.integers(0, 24)))
SHARES = st.one_of(figures(9, st.just(0)), figures(34, st.integers(14, 50)))
ALL_CLOSES = st.fixed_dictionaries(dict.fromkeys(NAMES, CLOSES))
LATER_CLOSES = st.lists(st.dictionaries(st.sampled_from(NAMES), CLOSES), min_size=1, max_size=5)


def half_up(exact, decimals):
    return Fraction(floor(exact * 10**decimals + Fraction(1, 2)), 10**decimals)


def calculation_of(shares, closes, start_level=1000, **rounding):
    """A divisor index, which keeps its shares as they are given. D is in dollars."""
    rules = guideline(formula="divisor", start_level=start_level, rounding=rounding, series={"PR": {"return": "price"}})
    instruments = [Instrument(id=name, currency="USD" if name == "D" else "EUR", country="FR") for name in NAMES]
    events = [ev.FxRatesRecorded(day=START, rates={"USD/EUR": DOLLAR}), selected(START, START, shares=shares)]
    return Calculation(facts_of(rules, instruments, {day: each for day, each in closes.items() if each}, events))


@given(st.fixed_dictionaries(dict.fromkeys(NAMES, SHARES)), ALL_CLOSES, LATER_CLOSES, st.none() | st.integers(0, 20))
def test_a_market_value_is_the_exact_sum_rounded_once_to_34_digits(shares, first, later, price_decimals):
    closes = dict(zip(DAYS, [first | {"A": Decimal(1)}, *later], strict=False))
    calculation = calculation_of(shares | {"A": Decimal(1)}, closes, divisor=20, price=price_decimals)
    shares, last = shares | {"A": Decimal(1)}, {}
    for day in calculation.plan_days(max(closes)):
        calculation.close(day)
        last |= {name: Fraction(close) for name, close in closes[day].items()}
        prices = last if price_decimals is None else {name: half_up(last[name], price_decimals) for name in NAMES}
        exact = sum(Fraction(shares[name]) * prices[name] * (Fraction(DOLLAR) if name == "D" else 1) for name in NAMES)
        defined = Context(prec=34, rounding=ROUND_HALF_UP).divide(exact.numerator, exact.denominator)
        assert calculation.state.baskets["PR"].invested == defined


@given(st.integers(1, 10**7), st.integers(1, 10**6), st.sampled_from([-1, 0, 1]))
def test_a_level_on_an_exact_tie_rounds_up_and_a_hair_below_it_rounds_down(cents, part, hair):
    tie = Decimal(cents) / 100 + Decimal("0.005")
    b = tie * part / (10**6 + 10) // Decimal("1e-9") * Decimal("1e-9") + Decimal("1e-9")
    closes = {START: {"A": Decimal(1), "B": Decimal(1)}, DAYS[1]: {"A": tie - b + hair * Decimal("1e-12"), "B": b}}
    levels = calculation_of({"A": Decimal(3), "B": Decimal(3)}, closes, start_level=2).levels(DAYS[1])
    assert levels[DAYS[1]]["PR"] == Decimal(cents + (hair >= 0)) / 100


def test_a_close_is_carried_for_years():
    days = [day for n in range(900) if (day := START + timedelta(n)).weekday() < 5]
    closes = {day: {"A": Decimal(100 + at)} for at, day in enumerate(days)}
    closes[START]["B"] = Decimal("900.000000000001")
    levels = calculation_of({"A": Decimal(1), "B": Decimal(1)}, closes, level=12).levels(days[-1])
    assert [each["PR"] for each in levels.values()][1:] == [closes[day]["A"] + closes[START]["B"] for day in days[1:]]
