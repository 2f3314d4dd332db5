import csv
import io
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ledger.domain.errors import InputError
from tests.intake.files import KNOWN, closes, offered

TABLES = st.dictionaries(
    st.tuples(st.dates(date(1990, 1, 1), date(2040, 1, 1)), st.sampled_from(list(KNOWN))),
    st.builds(lambda units, decimals: Decimal(units).scaleb(-decimals), st.integers(1, 10**9), st.integers(0, 6)),
    min_size=1,
    max_size=6,
)
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]),
        "dates": st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%Y%m%d", "%B %d, %Y"]),
        "headings": st.sampled_from(
            [("date", "instrument", "close"), ("Datum", "Kürzel", "Schluss"), ("DATE", "MNÉMO", "CLÔTURE")]
        ),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "titles": st.sampled_from([[], [["Closing prices; daily, final"], []]]),
        "footers": st.sampled_from([[], [[], ["Source: the exchange"]]]),
        "wide": st.booleans(),
    }
)
CLEAN = {
    "closes": "date,instrument,close,volume\n2024-01-15,AAA,65.015,100\n2024-01-16,NA,66,\n",
    "instruments": "instrument,currency,country,size\nX,EUR,FR,1\nY,GBp,GB,2\n",
    "fx": "date,base,quote,rate\n2024-01-15,EUR,USD,1.1\n",
    "tax": "date,country,rate\n2024-01-15,FR,0.25\n",
    "actions": "ex_date,instrument,type,amount,ratio\n2024-01-15,AAA,dividend,1,\n2024-01-16,NA,split,,1/3\n",
    "selections": "selection_date,rebalance_date,instrument,weight\n2024-01-15,2024-01-15,AAA,1\n",
    "review_data": "date,instrument,score\n2024-01-15,AAA,1.5\n",
    "calendar": "date,calendar,status\n2024-01-15,XPAR,closed\n",
}


def written(table, dialect):
    point, group = dialect["marks"]
    cells = {
        (day.strftime(dialect["dates"]), name): f"{close:,f}".translate({ord("."): point, ord(","): group})
        for (day, name), close in table.items()
    }
    rows = [dialect["headings"], *([*key, close] for key, close in cells.items())]
    if dialect["wide"]:
        days = dict.fromkeys(day for day, _ in cells)
        rows = [[rows[0][0], *KNOWN], *([day, *(cells.get((day, name), "") for name in KNOWN)] for day in days)]
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=dialect["separator"], quoting=dialect["quoting"], lineterminator=dialect["newline"]
    )
    writer.writerows([*dialect["titles"], *rows, *dialect["footers"]])
    return text.getvalue().encode(dialect["encoding"])


def expected(table):
    return {(str(day), name): f"{close.normalize():f}" for (day, name), close in table.items()}


@settings(max_examples=200)
@given(TABLES, DIALECTS)
def test_any_dialect_gives_the_same_closes_or_names_the_option_that_does(table, dialect):
    if dialect["separator"] == "," and dialect["marks"] == (",", "."):
        assume(any("." in f"{close:f}" for close in table.values()))  # with no comma, 1.234 is the clean form
    content, options = written(table, dialect), {}
    settled = {
        "decimal": "point" if dialect["marks"][0] == "." else "comma",
        "date_order": "month-first" if dialect["dates"].startswith("%m") else "day-first",
    }
    found = None
    while found is None:
        try:
            found = closes(content, **options)
        except InputError as error:
            (named,) = [name for name in settled if f"--{name.replace('_', '-')}" in str(error)]
            options[named] = settled.pop(named)
    assert found == expected(table)


@pytest.mark.parametrize("kind", CLEAN)
@given(st.data())
def test_a_damaged_file_never_ends_in_a_traceback(kind, data):
    content = bytearray(CLEAN[kind].encode())
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 12))] = data.draw(st.text(',;"\n\r -.%/09e(é', max_size=3)).encode()
    with suppress(InputError):
        offered(kind, bytes(content))
