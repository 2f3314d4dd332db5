"""An engine with a fault agrees with itself, and so passes `verify`. The second calculator must catch it."""

from decimal import Decimal

import pytest

from ledger.domain.actions import ShareChange
from projections.engine import closing_prices, deal_terms, plain_dividends, rebalance, start, targets
from projections.engine.book import Book
from projections.engine.market import Market
from projections.engine.night import Night
from projections.engine.series.currency import Conversion
from projections.engine.series.decrement import Decrement
from projections.engine.treatments import (
    china_connect,
    departures,
    dividends,
    future_departures,
    lines,
    maintenance,
    sanctions,
    share_changes,
    spin_off_values,
    spin_offs,
)
from tests.builders import CODE
from tests.projections.conftest import index, migrated_ledger  # noqa: F401
from tests.projections.worked import FIXING, FRI, HOLD, MON, TUE, WED, action, multiday, selection

A_LITTLE = Decimal("1.001")
CLOSES = {"A": "100 92 93 95 96", "B": "50 51 49 52 50", "C": "20 21 22 20 23", "S": "- 8 9 8 7"}
CONNECT = {
    "listed": {"A": "china_connect=yes"},
    "calendar": f"date,calendar,status\n{TUE},XPAR,closed",
    "rules": 'china_connect.calendar = "XPAR"',
}
REVIEW = {"then": selection(MON, WED, A=0.5, B=0.2, C=0.3)}
DOLLARS = {
    "series": {"GTR": 'return = "gross"', "USD": 'underlying = "GTR"\ncurrency = "USD"'},
    "fx": f"date,base,quote,rate\n{MON},EUR,USD,1.25",
}


def more(right):
    return lambda *arguments, **options: right(*arguments, **options) * A_LITTLE


def more_shares(right):
    def faulty(*arguments, **options):
        change = right(*arguments, **options)
        return change._replace(shares=change.shares * A_LITTLE)

    return faulty


def more_of_the_first(right):
    def faulty(*arguments, **options):
        figures = right(*arguments, **options)
        return figures | {min(figures): figures[min(figures)] * A_LITTLE}

    return faulty


def skipped(_):
    return lambda *arguments, **options: None


def with_more_dividend(right):
    return lambda book, paid: right(
        book, {name: each._replace(gross=each.gross * A_LITTLE) for name, each in paid.items()}
    )


def with_more_terms(right):
    return lambda *arguments: right(*arguments)._replace(ratio=ShareChange(after=Decimal("2.001")))


# The actions of Tuesday, where the fault is, what it is, and other input.
FAULTS = {
    "plain dividend": ([(WED, "A dividend amount=8")], plain_dividends, "_reinvest", with_more_dividend, {}),
    "dividend": (["A special_dividend amount=8"], dividends, "paid_out", more_shares, {}),
    "withholding tax": (["A special_dividend amount=8"], dividends, "effective_tax_rate", more, {"series": ["NTR"]}),
    "confirmation": (
        ["A dividend amount=8 estimated=yes", f"A dividend_confirmation amount=9 announced={WED}"],
        dividends,
        "total",
        more,
        {},
    ),
    "reinvestment at the close": (
        ["A dividend amount=8"],
        dividends,
        "bought",
        more_shares,
        {"rules": 'reinvest_dividends = "close"'},
    ),
    "split": (["A split ratio=1.08"], share_changes, "exchanged", more_shares, {}),
    "rights issue": (["A rights_issue ratio=1/4 price=60"], share_changes, "exchanged", more_shares, {}),
    "capital decrease": (["A capital_decrease ratio=1/5 price=130"], share_changes, "exchanged", more_shares, {}),
    "spin-off": (["A spin_off other=S ratio=1"], spin_offs, "bought", more_shares, {}),
    "spin-off's value": (["A spin_off other=S ratio=1 treatment=dividend"], spin_off_values, "_first_price", more, {}),
    "spin-off's tax": (["A spin_off other=S ratio=1 taxable=yes"], spin_offs, "_tax", more, {"series": ["NTR"]}),
    "spin-off's price": (
        ["A spin_off other=S ratio=1"],
        closing_prices,
        "implied_price",
        more,
        {"A": "100 92/91 93", "S": "-"},
    ),
    "temporary spin-off": (
        ["A spin_off other=S ratio=1 treatment=temporary"],
        departures,
        "add_temporary_exits",
        skipped,
        {},
    ),
    "merger": (["A merger other=B ratio=2"], departures, "deal", with_more_terms, {}),
    "value at the terms": (
        [(FRI, f"A merger amount=99 last_trading_day={MON}")],
        deal_terms.Deal,
        "value",
        more,
        {"A": "100"},
    ),
    "removal": (["A delisting price=90"], departures, "_set_exit_price", skipped, {}),
    "proceeds": (["A delisting"], Book, "spread", skipped, {}),
    "stock that stays": (["A delisting price=90"], departures, "_keep", skipped, {"rules": HOLD}),
    "change of line": (["A tendered_line other=N"], lines, "bought", more_shares, {"N": "- 92 93 95 96"}),
    "change of listing": (
        ["A listing_change country=NL", (WED, "A dividend amount=2")],
        Market,
        "relist",
        skipped,
        {"series": ["NTR"], "tax": "date,country,rate\n2020-01-01,FR,0.25\n2020-01-01,NL,0.15"},
    ),
    "sanction": (["A sanction_freeze"], sanctions, "_sanction", skipped, REVIEW),
    "frozen price": (["A sanction_freeze price=90"], Night, "freeze", skipped, {}),
    "Stock Connect": (["A dividend amount=8"], china_connect, "settled", more_shares, CONNECT),
    "addition": (["C addition weight=0.2"], maintenance, "bought", more_shares, {}),
    "new shares": (["A share_change shares=6"], maintenance, "_update", skipped, {}),
    "new factors": (["A factor_change free_float=0.5"], Book, "set_factors", skipped, {"formula": "divisor"}),
    "price weighting": (["A split ratio=1.08"], Book, "hold_one_share_each", skipped, {"formula": "price-weighted"}),
    "first shares": ([], start, "shares_for", more_of_the_first, {}),
    "rebalance": ([], rebalance, "shares_for", more_of_the_first, REVIEW),
    "share fixing": ([], rebalance, "scaled_to", more_of_the_first, REVIEW | {"rules": FIXING}),
    "multiday rebalance": ([], rebalance, "_next_point", more_of_the_first, REVIEW | {"rules": multiday(2)}),
    "fee": ([], rebalance, "_turnover", more, REVIEW | {"rules": "rebalance.fee = 0.01"}),
    "future merger": (["C merger other=B ratio=0.3 amount=5"], future_departures, "_stock_part", more, REVIEW),
    "future spin-off": (["A spin_off other=S ratio=1"], targets, "_worth", more, REVIEW),
    "decrement": ([], Decrement, "carried", more, {"series": ["NTR", "AR"]}),
    "currency": ([], Conversion, "carried", more, DOLLARS),
}


@pytest.mark.parametrize("treatment", FAULTS)
def test_the_second_calculator_catches_a_fault(index, monkeypatch, treatment):  # noqa: F811
    rows, place, name, fault, inputs = FAULTS[treatment]
    index.load(*(action(TUE, row) if isinstance(row, str) else action(*row) for row in rows), **CLOSES | inputs)
    with monkeypatch.context() as patch:
        patch.setattr(place, name, fault(getattr(place, name)))
        index.run(accept="the prices are synthetic")
        (found,) = index.ledger.verify(CODE, independent=True).faults
    assert "second calculator" in found
