"""The Candriam guideline's own rules (its 2.3, 3.6 and 4): stocks that stay, substitutions and suspensions."""

import pytest

from tests.projections.worked import ALL_RETURNS, FORMULAS, FRI, HOLD, MON, THU, TUE, WED, about, action, selection

B = "50 50 50 50 50"


@FORMULAS
@pytest.mark.parametrize("terms", ["merger other=B ratio=3", "delisting", "nationalization"])
def test_a_stock_stays_at_the_price_of_the_events_day_until_the_next_rebalance(index, formula, terms):
    index(action(TUE, f"A {terms}"), formula=formula, rules=HOLD, then=selection(THU, THU, B=1), A="100 110 120", B=B)
    assert index.levels() == about([1000] + [1050] * 4)
    assert (index.shares(day=THU), index.shares(day=FRI)) == ({"A": 5, "B": 10}, {"B": 21})


@pytest.mark.parametrize(("terms", "frozen"), [("delisting", 100), ("delisting price=80", 80)])
def test_without_a_close_that_day_it_stays_at_its_last_price_or_the_one_given(index, terms, frozen):
    assert index(action(TUE, f"A {terms}"), rules=HOLD, A="100 - 120", B=B).level() == 5 * frozen + 500


@FORMULAS
@pytest.mark.parametrize("later", ["split ratio=2", "delisting"])
def test_a_later_action_does_not_change_what_a_frozen_stock_is_worth(index, formula, later):
    actions = action(TUE, "A merger amount=110"), action(WED, f"A {later}")
    assert index(*actions, formula=formula, rules=HOLD, A="100 110 60 61", B=B).levels()[1:] == [1050] * 4


@FORMULAS
def test_an_insolvent_stock_has_its_market_price_or_zero_until_the_next_rebalance(index, formula):
    then = selection(TUE, FRI, B=1)
    index(action(TUE, "A insolvency"), formula=formula, rules=HOLD, then=then, A="100 20 - 10 -", B=f"{B} 55")
    assert index.levels() == about([1000, 600, 500, 550, 500, 550])


def test_an_insolvent_stock_that_is_then_delisted_is_worth_zero(index):
    assert index(action(TUE, "A insolvency"), action(WED, "A delisting"), rules=HOLD, A="100 20", B=B).level() == 500


def test_a_frozen_stock_that_becomes_insolvent_has_its_market_price_again(index):
    index(action(TUE, "A nationalization"), action(WED, "A insolvency"), rules=HOLD, A="100 90 20", B="50 50 50")
    assert index.levels() == [1000, 950, 600]


def test_a_price_is_frozen_no_longer_than_until_the_next_rebalance(index):
    then = selection(WED, WED, A=0.5, B=0.5)
    index.load(action(TUE, "A merger amount=100"), rules=HOLD, then=then, A="100 100 100 110", B="50 50 50 50")
    assert index.run(accept="it is meant to be selected again").level() == 1050


@FORMULAS
def test_the_committee_can_give_a_stocks_value_to_a_successor(index, formula):
    index.load(action(TUE, "A merger amount=110"), formula=formula, rules=HOLD, A="100 110", B=B, C="20 20 22 24")
    index.substitute("A", THU, successor="C").run()
    assert index.shares() == about({"B": 10, "C": 550 / 22})
    assert index.level() == about(500 + 25 * 24)


@FORMULAS
def test_the_committee_can_remove_a_halted_stock_at_zero(index, formula):
    index.load(formula=formula, A="100", B="50 50 55").substitute("A", WED, price=0)
    assert index.run().levels() == about([1000, 1000, 550])


def test_a_frozen_stock_that_the_committee_removed_comes_back_at_its_market_price(index):
    then = selection(THU, THU, A=0.5, B=0.5)
    index.load(action(TUE, "A nationalization"), rules=HOLD, then=then, A="100 100 80 80 88", B=B)
    assert index.substitute("A", WED).run(accept="it is listed again").level() == about(1050)


def test_a_successor_cannot_be_leaving_itself(index):
    index.load(action(TUE, "C delisting"), A="100 100", B="50 50", C="20 20")
    assert "C can't succeed A" in index.substitute("A", TUE, successor="C").held()


class TestASuspension:
    """No level is calculated on Tuesday and Wednesday. Each day's actions are still per share of that day."""

    def resumed(self, index, *actions, **inputs):
        return index.load(*actions, **inputs).suspend(TUE, THU)

    @FORMULAS
    def test_a_dividend_after_a_split_is_per_new_share(self, index, formula):
        actions = action(TUE, "A split ratio=2"), action(WED, "A dividend amount=2")
        self.resumed(index, *actions, formula=formula, series=("GTR", "PR"), A="100 - - 48", B="50 - - 50").run()
        assert (index.levels(), index.levels("PR")) == (about([1000, 1000]), [1000, 980])

    @FORMULAS
    def test_a_merger_is_valued_at_the_acquirers_price_after_its_split(self, index, formula):
        actions = action(TUE, "B split ratio=2"), action(WED, "A merger other=B ratio=4")
        self.resumed(index, *actions, formula=formula, A="100", B="50 - - 25").run()
        assert (index.shares(), index.level()) == ({"B": 40}, 1000)

    def test_an_offer_is_tested_against_the_close_after_the_split(self, index):
        actions = action(TUE, "A split ratio=4"), action(WED, "A rights_issue ratio=1 price=30")
        assert self.resumed(index, *actions, A="100 - - 25", B="50 - - 50").run().shares()["A"] == 20

    def test_a_successor_is_bought_at_its_price_after_its_split(self, index):
        self.resumed(index, action(TUE, "C split ratio=2"), A="100", B="50 - - 50", C="20 - - 10")
        assert index.substitute("A", THU, successor="C").run().shares() == {"B": 10, "C": 50}

    @FORMULAS
    def test_a_stock_is_sold_without_the_dividend_that_went_ex_before(self, index, formula):
        actions = action(TUE, "A dividend amount=4"), action(WED, "A delisting")
        self.resumed(index, *actions, formula=formula, series=ALL_RETURNS, A="100", B="50 - - 50").run()
        assert (index.level("PR"), index.level("GTR")) == about((980, 1000))

    @FORMULAS
    def test_a_parent_is_sold_without_the_company_that_it_spun_off_before(self, index, formula):
        actions = action(TUE, "A spin_off other=S ratio=1/2"), action(WED, "A delisting")
        self.resumed(index, *actions, formula=formula, A="100", B="50 - - 50", S="- - - 40").run()
        assert index.level() == about(1000)
        assert index.weights() == about({"B": 5 / 6, "S": 1 / 6})

    def test_a_company_that_splits_before_its_first_close_is_worth_that_close_for_each_new_share(self, index):
        actions = action(TUE, "A spin_off other=S ratio=1/2"), action(WED, "S split ratio=2")
        self.resumed(index, *actions, A="100 - - 80", B="50 - - 50", S="- - - 20").run()
        assert (index.shares()["S"], index.level()) == (5, 1000)

    def test_a_target_weight_is_shared_at_the_parents_price_before_its_later_split(self, index):
        actions = action(TUE, "A spin_off other=S ratio=1/2"), action(WED, "A split ratio=2")
        self.resumed(index, *actions, then=selection(MON, THU, A=1), A="100 - - 40", B="50 - - 50", S="- - - 40").run()
        assert index.weights() == about({"A": 0.8, "S": 0.2})

    @pytest.mark.parametrize(("by", "targets"), [("shares", {"A": 10, "B": 8}), ("weight", {"A": 0.5, "B": 0.5})])
    def test_a_selection_is_not_adjusted_for_what_went_ex_before_it_was_made(self, index, by, targets):
        actions = action(TUE, "A spin_off other=S ratio=1/2"), action(TUE, "A split ratio=2")
        then = selection(WED, THU, by, **targets)
        self.resumed(index, *actions, then=then, A="100 - - 40", B="50 - - 50", S="- - - 40").run()
        assert index.weights() == about({"A": 0.5, "B": 0.5})

    def test_a_rebalance_that_was_due_follows_the_first_close_after_it(self, index):
        self.resumed(index, then=selection(TUE, WED, B=1), A="100 - - 110 120", B="50 - - 50 50").run()
        assert index.levels() == [1000, 1050, 1050]
