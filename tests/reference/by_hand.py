"""Running the second calculator alone on a few tersely written days."""

import zipfile
from datetime import date
from decimal import localcontext

from ledger.reference.arithmetic import CONTEXT, rounded
from ledger.reference.calculation import calculate
from ledger.reference.facts import Facts
from ledger.reference.pack import Event, chained_events
from tests.builders import CODE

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
