"""The second calculator alone, against levels worked by hand. The engine takes no part."""

import zipfile
from datetime import date
from decimal import localcontext

import pytest

from ledger.reference.arithmetic import CONTEXT, rounded
from ledger.reference.calculation import calculate
from ledger.reference.facts import Facts
from ledger.reference.pack import Event, chained_events
from tests.builders import CODE, figures

INSTRUMENTS = """instrument,currency,country,china_connect
A,EUR,FR,\nB,EUR,DE,\nC,EUR,FR,\nN,EUR,FR,\nS,EUR,FR,yes\nP,GBX,FR,"""


def rows(heading, text):
    """Rows are parted by spaces, and begin with a day of March 2024. The 4th is a Monday."""
    return "\n".join([heading, *(f"2024-03-{row}" for row in text.split())])


def calculated(
    desk, closes, columns="", actions="", rules="", formula="standard", series="GTR", accepted=None, **tables
):
    """The levels after the start, and why they end early. Unless `selections` says otherwise, it holds 5 A and 10 B."""
    heading, _, closes = closes.partition(" ")
    tables |= {"instruments": INSTRUMENTS, "closes": rows(f"date,{heading}", closes)}
    if actions:
        tables["actions"] = rows(f"ex_date,instrument,type,{columns}", actions)
    desk.start(rules, formula=formula, series=series if isinstance(series, dict) else (series,), **tables)
    desk.ledger.export(CODE, desk.folder / "pack.zip")
    facts = Facts()
    with zipfile.ZipFile(desk.folder / "pack.zip") as pack, localcontext(CONTEXT):
        for event in chained_events(pack.read("events.jsonl").splitlines()):
            facts.take(event)
        if accepted:
            facts.take(Event(0, "", "acceptance.1", date(2024, 3, 6), {"finding": accepted}))
        levels, failure = calculate(facts, date(2024, 3, int(closes.split()[-1][:2])))
        return [rounded(list(each.values())[-1], 2) for each in levels.values()][1:], failure


def selections(text):
    first = "04,2024-03-04,A,0.5 04,2024-03-04,B,0.5 " * (not text.startswith("04"))
    return rows("selection_date,rebalance_date,instrument,weight", first + text)


def closed(calendar, *days):
    return rows("date,calendar,status", " ".join(f"{day:02},{calendar},closed" for day in days))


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
