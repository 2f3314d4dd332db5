"""Who is expected to be a component, as notices and the committee's substitutions need to know."""

import pytest

from ledger.api import RefusedError
from tests.builders import CODE
from tests.projections.worked import FRI, MON2, SAT, THU, TUE, WED, action, on, selection

BOTH = selection(TUE, THU, A=0.5, B=0.5)


def announced(index):
    return [each.title.split(": ")[1] for each in index.ledger.announcements(CODE, kinds=["corporate_action"])]


@pytest.mark.parametrize(
    ("event", "closes"),
    [
        ("A identifier_change other=N", {"A": "100 100", "N": "- - 100 100"}),
        ("A spin_off other=N ratio=1", {"A": "100 100 80 80", "N": "- - 20 20"}),
        ("A merger other=N ratio=1 add_acquirer=yes", {"A": "100 100", "N": "100 " * 4}),
    ],
)
def test_a_selection_follows_the_actions_before_its_rebalance(index, event, closes):
    index(action(WED, event), action(MON2, "N split ratio=2"), then=BOTH, B="50 " * 4, **closes)
    assert "N" in index.weights()
    assert "split of N" in announced(index)
    assert "substitution of N" in announced(index.substitute("N", FRI))


def test_a_frozen_stock_outlasts_a_rebalance(index):
    actions = action(TUE, "A sanction_freeze"), action(MON2, "A split ratio=2")
    index(*actions, then=selection(TUE, THU, B=1), A="100 " * 4, B="50 " * 4)
    assert "split of A" in announced(index)


def test_a_suspension_defers_a_rebalance(index):
    index(then=selection(TUE, THU, A=1), A="100 " * 3, B="50 " * 3).suspend(THU, MON2)
    assert "substitution of B" in announced(index.substitute("B", MON2))


def test_a_target_that_has_left_is_not_brought_back_by_its_rebalance(index):
    index(action(WED, "B delisting"), then=BOTH, A="100 " * 4, B="50 50")
    with pytest.raises(RefusedError, match="B is neither a component"):
        index.substitute("B", FRI)


def test_a_restatement_starts_from_the_components_that_a_forward_correction_left(index):
    index(action(TUE, "B delisting"), action(THU, "B stock_dividend ratio=0.01"), A="100 " * 5, B="50 " * 5)
    delisting, _ = index.ledger.events(CODE, kinds=["action"])
    index.ledger.propose_correction(CODE, void=delisting.number, reason="B is still listed")
    index.desk.reviewer.approve_correction(CODE, 1, reason="confirmed", treatment="forward")
    index.desk.correct(treatment="restate", closes=f"date,A\n{WED},105")
    assert announced(index) == ["stock dividend of B"]


def test_a_company_is_a_component_from_its_spin_off_though_no_close_or_rate_of_it_is_known(index):
    actions = (
        action(WED, "A spin_off other=N ratio=1"),
        action(WED, "A dividend amount=2"),
        action(FRI, "N split ratio=2"),
    )
    index(*actions, A="100", B="50", N="-", listed={"N": "currency=CHF country=CH"})
    assert announced(index) == ["spin off of A", "split of N"]


def test_a_temporary_company_is_expected_to_trade_at_once_and_so_to_leave(index):
    actions = action(WED, "A spin_off other=N ratio=1 treatment=temporary"), action(FRI, "N split ratio=2")
    assert announced(index(*actions, A="100", B="50", N="-")) == ["spin off of A"]


def test_a_selected_stock_without_closes_is_expected_to_enter_and_a_deleted_one_to_be_gone(index):
    actions = action(FRI, "N split ratio=2"), action(FRI, "B split ratio=2")
    index(*actions, then=selection(TUE, THU, A=0.5, N=0.5), A="100", B="50", N="-")
    assert announced(index) == ["split of N"]


def test_actions_are_announced_before_any_close_is_loaded(index):
    index.load(action(WED, "A split ratio=2"), action(WED, "C split ratio=2"), A="-", B="-", C="-")
    assert announced(index) == ["split of A"]


@pytest.mark.parametrize("closes", ["20 " * 3, "20 " * 5, "20 " * 5 + "10"])
def test_a_stock_that_enters_on_friday_is_a_component_for_an_action_of_saturday(index, closes):
    days, entering = len(closes.split()), selection(TUE, FRI, A=0.5, N=0.5)
    index(action(SAT, "N split ratio=2"), then=entering, A="100 " * days, B="50 " * days, N=closes)
    assert announced(index) == ["split of N"]


def test_no_rate_is_needed_yet_for_a_series_in_another_currency(index):
    in_francs = f'series.CHF = {{ underlying = "GTR", currency = "CHF", start_date = {WED} }}'
    index(action(FRI, "N split ratio=2"), rules=in_francs, then=selection(TUE, THU, N=1), A="100", B="50", N="20")
    assert announced(index) == ["split of N"]


def test_nothing_is_announced_of_a_dividend_that_went_ex_before_the_start(index):
    estimate, confirmation = "A dividend amount=2 estimated=yes", f"A dividend_confirmation amount=3 announced={TUE}"
    index(*on("2024-03-01", estimate, confirmation), A="100 " * 5, B="50 " * 5)
    assert announced(index) == []
