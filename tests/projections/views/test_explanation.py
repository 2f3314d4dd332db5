"""How a level came about, and the composition behind it."""

from tests.builders import CODE
from tests.projections.worked import FORMULAS, MON, TUE, WED, about, action, selection


def points(index, series=None):
    """Without what rounding the divisor to 14 decimals leaves."""
    found = {each.source: float(each.points) for each in index.ledger.explain(CODE, series).contributions}
    return {source: moved for source, moved in found.items() if source != "(rounding)" or abs(moved) > 1e-9}


def test_a_dividend_is_shown_with_its_section_its_tax_and_its_factor(index):
    index(action(TUE, "A dividend amount=4"), series=("NTR",), A="100 98", B="50 51")
    (row,) = index.ledger.explain(CODE).adjustments
    assert (row.adjustment, row.section, row.instrument) == ("dividend", "2.1.1", "A")
    assert row.inputs == "amount 4, effective_tax_rate 0.25, reinvested 3"
    assert (row.price_before, row.price_after, float(row.factor)) == (100, 97, about(100 / 97))
    assert [each.number for each in index.ledger.events(CODE, kinds=["action"])] == [row.event]
    assert points(index)["A"] == about(500 / 97 * (98 - 97))


def test_an_action_that_is_passed_over_says_why(index):
    index(action(TUE, "A rights_issue ratio=1 price=100"), A="100 98", B="50 50")
    assert "not below the previous close" in index.ledger.explain(CODE).adjustments[0].inputs


@FORMULAS
def test_a_fee_and_an_exit_price_are_contributions_of_their_own(index, formula):
    then, rules = selection(MON, TUE, A=0.6, B=0.4), "rebalance.fee = 0.01"
    index(action(WED, "A delisting price=90"), formula=formula, rules=rules, then=then, A="100 100", B="50 50 50")
    assert points(index) == about({"(rebalance)": -2, "(exit price of A)": -998 * 0.6 * 0.1, "B": 0})


def test_the_rounding_of_shares_is_a_contribution_of_its_own(index):
    index(action(TUE, "A dividend amount=4"), rules="rounding.shares = 1", A="100 96", B="50 50")
    assert points(index) == about({"A": 0, "B": 0, "(rounding)": 5.2 * 96 - 500})


def test_a_decrement_that_would_pass_zero_is_explained_by_its_termination(index):
    series = {"GTR": 'return = "gross"', "AR": 'underlying = "GTR"\npoints = 600\nday_count = 1'}
    index(series=series, A="100 100 100", B="50 50 50")
    assert points(index, "AR") == {"(decrement)": -600, "A": 0, "B": 0, "(termination at zero)": 200}


def test_a_composition_says_where_each_price_comes_from(index):
    actions = action(TUE, "A split ratio=2"), action(TUE, "B spin_off other=S ratio=1 price=5")
    first = selection(MON, MON, A=0.4, B=0.4, C=0.2)
    index(*actions, first=first, A="100 -", B="50 45", C="20 -", S="-")
    assert [(each.price, each.price_basis) for each in index.ledger.composition(CODE)] == [
        (50, "last close, adjusted"),
        (45, "close"),
        (20, "last close"),
        (5, "theoretical price of a spin-off"),
    ]
