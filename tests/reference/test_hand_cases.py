"""The second calculator alone, against levels worked by hand. The engine takes no part."""

import pytest

from tests.builders import figures
from tests.reference.by_hand import calculated, closed, rows, selections

PAYS_20 = {"closes": "A,B 04,100,50 05,80,50 06,88,50", "columns": "amount", "actions": "05,A,dividend,20"}
RIGHTS = {"closes": "A,B 04,100,50 05,80,50 06,88,50", "columns": "ratio,price", "actions": "05,A,rights_issue,1,60"}
A_RISES = "A,B,C 04,100,50,20 05,100,50,20 06,200,50,20 07,200,50,22 08,200,50,24.2"

CASES = {
    "a price series loses a dividend": (PAYS_20 | {"series": "PR"}, "900 940"),
    "6.25 A after a gross dividend": (PAYS_20, "1000 1050"),
    "5 x 100 / 85 A after a net dividend": (PAYS_20 | {"series": "NTR"}, "970.59 1017.65"),
    "a divisor of 0.9 after a dividend": (PAYS_20 | {"formula": "divisor"}, "1000 1044.44"),
    "100 waits in the cash pocket": (PAYS_20 | {"rules": "cash_pocket = true"}, "1000 1040"),
    "6.25 A after a rights issue": (RIGHTS, "1000 1050"),
    "10 A and a divisor of 1.3 after a rights issue": (RIGHTS | {"formula": "divisor"}, "1000 1061.54"),
    "rights above the close lapse": (RIGHTS | {"actions": "05,A,rights_issue,1,101"}, "900 940"),
    "a split during a halt changes nothing": (
        {"closes": "A,B 04,100,50 05,,50 06,55,50", "columns": "ratio", "actions": "05,A,split,2"},
        "1000 1050",
    ),
    "a confirmation adds 5 x 4 on the Friday": (
        {
            "closes": "A,B 04,100,50 05,90,50 08,90,50",
            "columns": "amount,estimated,announced",
            "actions": "05,A,dividend,10,yes, 05,A,dividend_confirmation,14,,2024-03-06",
        },
        "1000 1000 1000 1020",
    ),
    "a frozen stock is not sold, so C gets 500": (
        {
            "closes": A_RISES,
            "columns": "price",
            "actions": "05,A,sanction_freeze,80",
            "selections": selections("05,2024-03-06,C,1"),
        },
        "900 900 950 1005",
    ),
    "a fee of 1% on a turnover of 2": (
        {"closes": A_RISES, "rules": "[rebalance]\nfee = 0.01", "selections": selections("05,2024-03-06,C,1")},
        "1000 1500 1617 1778.70",
    ),
    "two steps give C half, and then all": (
        {
            "closes": A_RISES,
            "rules": '[rebalance]\nmethod = "multiday"\ndays = 2',
            "selections": selections("05,2024-03-06,C,1"),
        },
        "1000 1500 1575 1732.50",
    ),
    "fixed shares drift, so C weighs a third": (
        {
            "closes": A_RISES,
            "rules": '[rebalance]\nmethod = "share-fixing"',
            "selections": selections("05,2024-03-06,A,0.5 05,2024-03-06,C,0.5"),
        },
        "1000 1500 1550 1605",
    ),
    "pence are converted at the pound's rate": (
        {
            "closes": "P 04,400 05,400 06,440",
            "fx": rows("date,base,quote,rate", "04,EUR,GBP,0.8 05,EUR,GBP,0.64"),
            "selections": selections("04,2024-03-04,P,1"),
        },
        "1250 1375",
    ),
    "release 1.0 took a dividend after a holiday's split per old share": (
        {
            "closes": "A,B 04,100,50 06,40,50",
            "columns": "ratio,amount",
            "actions": "05,A,split,2, 06,A,dividend,,20",
            "calendar": closed("weekdays", 5),
            "accepted": {"check": "order of actions", "subject": "A"},
        },
        "1000",
    ),
    "release 1.0 did not scale a ratio back": (
        {
            "closes": "A,B 04,100,50 05,110, 06,55, 07,60,",
            "columns": "other,ratio,last_trading_day",
            "actions": "06,A,split,,2, 07,B,merger,A,1,2024-03-04",
            "accepted": {"check": "acquirer's shares", "subject": "B"},
        },
        "1650 1100 1200",
    ),
    "a split takes a price-weighted divisor from 0.15 to 0.1": (
        {
            "closes": "A,B 04,100,50 05,50,50 06,60,50",
            "columns": "ratio",
            "actions": "05,A,split,2",
            "formula": "price-weighted",
        },
        "1000 1100",
    ),
    "100 buys 1 A at the ex-date's close": (
        PAYS_20 | {"closes": "A,B 04,100,50 05,100,50 06,110,50", "rules": 'reinvest_dividends = "close"'},
        "1100 1160",
    ),
    "C is added with a fifth": (
        {"closes": A_RISES, "columns": "weight", "actions": "07,C,addition,0.2"},
        "1000 1500 1530 1563",
    ),
    "a deletion leaves only A": (
        {"closes": A_RISES, "columns": "price", "actions": "05,B,deletion,"},
        "1000 2000 2000 2000",
    ),
    "half of B's free float leaves A with two thirds": (
        {"closes": A_RISES, "columns": "free_float", "actions": "05,B,factor_change,0.5", "formula": "divisor"},
        "1000 1666.67 1666.67 1666.67",
    ),
    "8 A are paid for by selling B": (
        {"closes": A_RISES, "columns": "shares", "actions": "05,A,share_change,8"},
        "1000 1800 1800 1800",
    ),
    "a series starts a day late, at 200": (
        PAYS_20
        | {"series": {"PR": 'return = "price"', "L": 'return = "gross"\nstart_date = 2024-03-05\nstart_level = 200'}},
        "200 208.89",
    ),
    "a series in dollars gains with the euro": (
        PAYS_20
        | {
            "series": {"GTR": 'return = "gross"', "USD": 'underlying = "GTR"\ncurrency = "USD"'},
            "fx": rows("date,base,quote,rate", "04,EUR,USD,1.25 06,EUR,USD,1.5"),
        },
        "1000 1260",
    ),
    "a decrement of 1% a day comes off first": (
        PAYS_20 | {"series": {"GTR": 'return = "gross"', "AR": 'underlying = "GTR"\nrate = 0.1\nday_count = 10'}},
        "990 1029.11",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_gives_the_level_worked_by_hand(local, name):
    case, expected = CASES[name]
    assert calculated(local, **case) == (figures(expected), None)


def test_it_says_why_it_can_go_no_further(local):
    levels, failure = calculated(local, "A,B 04,100,50 05,100,50 06,1,50", "amount", "06,A,dividend,101")
    assert (levels, failure) == (figures("1000"), "A pays more than its price")
