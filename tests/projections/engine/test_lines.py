"""A change of line that meets other actions. Each figure is worked by hand."""

import pytest

from tests.projections.worked import FORMULAS, FRI, MON, MON2, POCKET, SAT, THU, TUE, WED, about, action, on


@FORMULAS
def test_a_company_that_is_handed_out_is_tendered_that_night_too(index, formula):
    actions = on(TUE, "A spin_off other=S ratio=1 price=20", "S tendered_line other=T")
    index(*actions, formula=formula, A="100 80", B="50 50", S="-", T="- 22")
    assert (index.shares(), index.level()) == (about({"A": 5, "B": 10, "T": 5}), about(1010))


@FORMULAS
def test_so_are_the_shares_of_an_acquirer(index, formula):
    actions = on(TUE, "A merger other=B ratio=2", "B tendered_line other=T")
    index(*actions, formula=formula, A="100", B="50 50", T="- 51")
    assert (index.shares(), index.level()) == (about({"T": 20}), about(1020))


def test_a_freeze_that_ends_during_a_tender_does_not_come_back_with_the_common_line(index):
    actions = [action(TUE, "A sanction_freeze price=80"), action(WED, "A tendered_line other=T")]
    actions += [action(THU, "T sanction_lifted"), action(FRI, "T tendered_line other=A")]
    index(*actions, A="100 100 - - 110", B="50 " * 5, T="- - 100 100")
    assert index.levels() == about([1000, 900, 900, 1000, 1050])


def test_a_common_line_is_not_bought_at_a_price_from_before_the_split_that_its_tendered_line_took(index):
    actions = [*on(TUE, "A tendered_line other=T", "A split ratio=2"), action(WED, "A addition weight=0.1")]
    index.load(*actions, A="100", B="50 50 50", T="- 50 50")
    assert "A has no usable price on 2024-03-05: its split was treated as T's" in index.held()


FX = f"date,base,quote,rate\n{MON},EUR,USD,2"
IN_DOLLARS = {"listed": {"N": "currency=USD"}, "fx": FX}


@FORMULAS
def test_the_old_lines_dividend_keeps_its_currency(index, formula):
    actions = on(TUE, "A identifier_change other=N", "A dividend amount=10")
    assert index(*actions, formula=formula, A="100", B="50 50", N="- 180", **IN_DOLLARS).level() == about(1000)


def test_so_does_the_price_of_a_spin_off(index):
    actions = on(TUE, "A spin_off other=S ratio=1 price=20", "S identifier_change other=N")
    index(*actions, A="100 80", B="50 50", S="-", N="-", **IN_DOLLARS)
    assert (index.column("price")["N"], index.level()) == (40, about(1000))


def test_and_the_cash_of_a_merger_that_names_the_coming_line(index):
    actions = action(THU, "A identifier_change other=N"), action(FRI, f"N merger amount=220 last_trading_day={TUE}")
    assert index(*actions, A="100 100", B="50 50 50", N="-", **IN_DOLLARS).level() == about(1050)


def test_a_target_follows_an_acquirer_that_is_named_by_its_coming_tendered_line(index):
    actions = action(THU, "B tendered_line other=T"), action(FRI, f"A merger other=T ratio=2 last_trading_day={TUE}")
    assert index(*actions, A="100 100", B="50 50 55", T="-").level() == about(1100)


def test_a_frozen_price_is_converted_with_a_new_trading_currency(index):
    """A hands out a tenth of a share of C, which is frozen at 100 euros."""
    actions = on(TUE, "C sanction_freeze price=100", "C listing_change currency=USD")
    index(*actions, action(WED, "A spin_off other=C ratio=0.1"), A="100 100 90", B="50 " * 3, C="100 200 200", fx=FX)
    assert (index.column("price")["C"], index.level()) == (200, about(1000))


@pytest.mark.parametrize("change", ["tendered_line", "identifier_change"])
def test_an_estimate_that_went_ex_with_a_change_of_line_is_confirmed_under_the_old_name(index, change):
    actions = on(TUE, f"A {change} other=T", "A dividend amount=10 estimated=yes")
    actions += [
        action(TUE, f"A dividend_confirmation amount=12 announced={WED}"),
        action(THU, f"T {change} other=U"),
    ]
    index(*actions, formula="divisor", A="100", B="50 " * 5, T="- 90 90", U="- - - 90 90")
    assert index.level() == about(1000 + 5 * 2 / 0.95)


def test_an_acquirer_that_is_named_by_a_former_identifier_is_tendered_that_night_too(index):
    actions = (
        action(TUE, "B identifier_change other=N"),
        *on(WED, "A merger other=B ratio=2", "N tendered_line other=T"),
    )
    assert index(*actions, A="100 100", B="50", N="- 50", T="- - 50").shares() == about({"T": 20})


def test_a_stock_that_is_added_is_tendered_that_night_too(index):
    actions = on(TUE, "C addition shares=5", "C tendered_line other=T")
    assert index(*actions, A="100 100", B="50 50", C="20", T="- 20").shares().keys() == {"A", "B", "T"}


def test_two_changes_of_a_line_outside_the_index_stop_nothing_until_its_price_is_needed(index):
    actions = (
        *on(TUE, "C identifier_change other=N", "C tendered_line other=T"),
        action(WED, "A merger other=C ratio=5 add_acquirer=yes"),
    )
    index.load(*actions, A="100 100", B="50 50 50", C="20", N="-", T="-")
    assert f"C has no usable price on {TUE}" in index.held()


def test_a_frozen_company_is_taxed_at_its_price_if_its_old_line_has_traded(index):
    actions = (
        *on(TUE, "C sanction_freeze price=16", "C tendered_line other=T"),
        action(WED, "A spin_off other=T ratio=1 taxable=yes"),
    )
    index(*actions, series=("NTR",), rules=POCKET, A="100 100 84", B="50 " * 3, C="20", T="- - 24")
    assert index.level("NTR") == about(1000 - 5 * 16 * 0.25)


def test_a_first_price_is_without_a_split_that_names_the_old_line(index):
    """S was handed out at 20, so the dividend of 4 buys A at 76."""
    actions = (
        *on(SAT, "A spin_off other=S ratio=1", "A dividend amount=4"),
        *on(MON2, "S identifier_change other=N", "S split ratio=2"),
    )
    index(*actions, A="100 " * 5 + "76", B="50 " * 6, S="-", N="- " * 5 + "10")
    assert index.level() == about(1000)


def test_terms_that_reach_a_tendered_line_only_through_an_earlier_merger_hold_the_day(index):
    actions = action(TUE, "C merger other=B ratio=1"), *on(WED, "A merger other=C ratio=2", "B tendered_line other=T")
    index.load(*actions, A="100 100", B="50 50", C="50", T="- - 51")
    assert "the merger of A gives shares of B, which moves to T" in index.held()
