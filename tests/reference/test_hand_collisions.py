"""Actions that meet in the second calculator, against what a holder would have. The engine takes no part."""

import pytest

from tests.builders import figures
from tests.reference.by_hand import calculated, closed, rows, selections

CASES = {
    "a holder of the target gets 6 A for 10 B, and the closing dividend": (
        {
            "closes": "A,B 04,100,50 05,100,",
            "columns": "other,ratio,amount",
            "actions": "05,B,merger,A,0.6, 05,B,special_dividend,,,3",
        },
        "1130",
    ),
    "terms of 1 A after a split are half an A before it": (
        {
            "closes": "A,B 04,100,50 05,110, 06,55, 07,60,",
            "columns": "other,ratio,last_trading_day",
            "actions": "06,A,split,,2, 07,B,merger,A,1,2024-03-04",
        },
        "1100 1100 1200",
    ),
    "a dividend is reinvested at the price without the company, 60 to 50": (
        {
            "closes": "A,B,N 04,100,50, 05,50,50,40 06,60,50,40",
            "columns": "other,ratio,amount",
            "actions": "05,A,spin_off,N,1, 05,A,dividend,,,10",
        },
        "1000 1060",
    ),
    "in dollars N has no first price, so the tax is 8: 300 x 100 / 108 + 500 + N sold at 200": (
        {
            "closes": "A,B,N 04,100,50, 05,60,50,60",
            "columns": "other,ratio,price,tax_rate,currency",
            "actions": "05,A,spin_off,N,1,40,0.2, 05,N,listing_change,,,,,USD",
            "fx": rows("date,base,quote,rate", "04,EUR,USD,1.25 05,EUR,USD,1.25"),
            "series": "NTR",
        },
        "977.78",
    ),
    "a company paid as a dividend is worth its last close of 40, not its price": (
        {
            "closes": "A,B,N 04,100,50,40 05,60,50,40",
            "columns": "other,ratio,price,treatment",
            "actions": "05,A,spin_off,N,1,30,dividend",
        },
        "1000",
    ),
    "a circle of shares outside the index stops nothing": (
        {
            "closes": "A,B,C,N 04,100,50,20,20 05,110,50,,",
            "columns": "other,ratio",
            "actions": "05,C,merger,N,1 05,N,merger,C,1",
        },
        "1050",
    ),
    "the 5 A received for B are tendered with the other 5": (
        {
            "closes": "A,B,N 04,100,50, 05,100,,110",
            "columns": "other,ratio",
            "actions": "05,B,merger,A,0.5 05,A,tendered_line,N,",
        },
        "1100",
    ),
    "a position that returns from a tendered line is merged that night, into 6 A": (
        {
            "closes": "A,B,N 04,100,50, 05,100,,50 06,100,,",
            "columns": "other,ratio",
            "actions": "05,B,tendered_line,N, 06,N,tendered_line,B, 06,B,merger,A,0.6",
        },
        "1000 1100",
    ),
    "an estimate is confirmed under the identifier that it was recorded with": (
        {
            "closes": "A,B,N 04,100,50, 05,,50,90 08,,50,90",
            "columns": "amount,estimated,announced,other",
            "actions": "05,A,dividend,10,yes,, 05,A,dividend_confirmation,14,,2024-03-06, 05,A,identifier_change,,,,N",
        },
        "1000 1000 1000 1020",
    ),
    "a dividend of 10 pence on the old line is 0.125 euros on the new one": (
        {
            "closes": "P,N 04,400, 05,,4.875",
            "fx": rows("date,base,quote,rate", "04,EUR,GBP,0.8"),
            "selections": selections("04,2024-03-04,P,1"),
            "columns": "amount,other",
            "actions": "05,P,dividend,10, 05,P,identifier_change,,N",
        },
        "1000",
    ),
    "a holiday's spin-off has its fifth before B's is shared uniformly, so N weighs 4/15": (
        {
            "closes": "A,B,C,N 04,100,50,20, 05,100,50,20, 07,50,,20,50 08,50,,20,65",
            "columns": "other,ratio,price,amount,reinvestment",
            "actions": "06,A,spin_off,N,1,50,, 07,B,merger,C,,,50,uniform",
            "calendar": closed("weekdays", 6),
            "selections": selections("05,2024-03-07,A,0.4 05,2024-03-07,B,0.2 05,2024-03-07,C,0.4"),
        },
        "1000 1000 1080",
    ),
    "a leaver's weight is shared after its dividend, so N has 40/80 of A's half and weighs a third": (
        {
            "closes": "A,B,N 04,100,50, 05,100,50, 06,,50,40 07,,50,52",
            "columns": "other,ratio,price,amount",
            "actions": "06,A,spin_off,N,1,40, 06,A,dividend,,,,20 06,A,delisting,,,,",
            "selections": selections("05,2024-03-06,A,0.5 05,2024-03-06,B,0.5"),
        },
        "1000 1000 1100",
    ),
    "N gets its 40 of the 100 at the close, though C has left with its 20: N weighs 0.2 / 0.9": (
        {
            "closes": "A,B,C,N 04,100,50,20, 05,100,50,20, 06,40,50,20,40 07,40,50,20,58",
            "columns": "other,ratio",
            "actions": "06,A,spin_off,C,1 06,A,spin_off,N,1 06,C,delisting,,",
            "selections": selections("05,2024-03-06,A,0.5 05,2024-03-06,B,0.5"),
        },
        "1000 1000 1100",
    ),
    "a holiday's close stays with the old line, so the new one falls from 100 by N's 40": (
        {
            "closes": "A,B,C,N 04,100,50,, 05,70,50,,40 06,,50,,40",
            "columns": "other,ratio",
            "actions": "05,A,spin_off,N,1 06,A,tendered_line,C,",
            "calendar": closed("weekdays", 5),
        },
        "1000",
    ),
    "an action that changes nothing leaves 5 A and 5 N, which is frozen at 50": (
        {
            "closes": "A,B,N 04,100,50, 06,60,50,40",
            "columns": "other,ratio,price,free_float",
            "actions": "05,A,spin_off,N,1,, 06,N,sanction_freeze,,,50, 06,A,factor_change,,,,0.5",
            "calendar": closed("weekdays", 5),
        },
        "1050",
    ),
    "an untraded company's weight stays with its parent, so A has half": (
        {
            "closes": "A,B 04,100,50 05,100,50 06,60,50 07,66,50",
            "columns": "other,ratio,price",
            "actions": "06,A,spin_off,N,1,40",
            "selections": selections("05,2024-03-06,A,0.5 05,2024-03-06,B,0.5"),
        },
        "1000 1000 1050",
    ),
    "a company that is frozen at 40 comes off its halted parent": (
        {
            "closes": "A,B 04,100,50 05,,50 06,,50",
            "columns": "other,ratio,price",
            "actions": "05,A,spin_off,N,1, 06,N,sanction_freeze,,,40",
        },
        "1000 1000",
    ),
    "a dividend after a holiday's split is per new share": (
        {
            "closes": "A,B 04,100,50 06,40,50",
            "columns": "ratio,amount",
            "actions": "05,A,split,2, 06,A,dividend,,10",
            "calendar": closed("weekdays", 5),
        },
        "1000",
    ),
    "Stock Connect owes 10 x 5 on the old shares": (
        {
            "closes": "A,S 04,100,50 05,100,45 06,100,15 07,100,15",
            "columns": "amount,ratio",
            "actions": "05,S,dividend,5, 06,S,split,,3",
            "calendar": closed("XHKG", 5, 6),
            "selections": selections("04,2024-03-04,A,0.5 04,2024-03-04,S,0.5"),
        },
        "950 950 1000",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_gives_the_level_worked_by_hand(local, name):
    case, expected = CASES[name]
    assert calculated(local, **case) == (figures(expected), None)
