import io
import re
import zipfile

import pytest

from tests.intake.files import closes, facts, offered, refusal
from tests.intake.test_typed_files import DAY, HEADINGS, workbook

LONG = "date,instrument,close\n"
ROWS = "2024-01-15,AAA,10\n2024-01-15,NA,20\n2024-01-16,AAA,11\n"
WIDE = "2024-01-15,10,20\n2024-01-16,11,\n"
EXPECTED = {("2024-01-15", "AAA"): "10", ("2024-01-15", "NA"): "20", ("2024-01-16", "AAA"): "11"}
YFINANCE = "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits\n2024-01-15,9,9,9,{},100,{},0\n"


@pytest.mark.parametrize(
    "text",
    [
        ",AAA,NA\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n" + WIDE,
        "Start Date,1/1/2024,\nEnd Date,,\n\n,AAA Equity,NA Equity\nDates,PX_LAST,PX_LAST\n" + WIDE,
        ",AAA,,NA,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n"
        "2024-01-15,10,20240115,20,6\n2024-01-16,11,7,#N/A N/A,\n",
        ",Close,,Volume,\nDate,AAA,NA,AAA,NA\n2024-01-15,10,20,1,2\n2024-01-16,11,,3,\n",
        "AAA,,,NA,\nDate,PX_LAST,,Date,PX_LAST\n2024-01-16,11,,2024-01-15,20\n2024-01-15,10,,,\n",
        "Ticker,AAA,Ticker,NA\nDate,Close,Date,Close\n15/01/2024,10,15/01/2024,20\n16/01/2024,11,,\n",
        "AAA\nDate,Close\n2024-01-15,10\n2024-01-16,11\n\nNA\nDate,Close\n2024-01-15,20\n",
        "Start,2024-01-15\nName,ALPHA,NATIONAL\nCode,AAA(UP),NA(UP)\nCURRENCY,E,C$\n" + WIDE,
        "Name,ALPHA,NATIONAL\nCode,AAA,NA\n" + WIDE,
        "date,AAA,NA\nISIN,FR0000000010,CA0000000011\n,EUR,CAD\n" + WIDE,
        LONG + '"Delayed by 15 minutes, as of 2024-01-16 17:30",,\n' + ROWS,
        LONG + "Delayed\n" + ROWS + "END\n",
        "Date,Stock,Last Price\nDates,TICKER,PX_LAST\n" + ROWS,
        LONG + ROWS + "\nFor a prospectus call 1-555-555-0100 on weekdays\n2024 The Fund Ltd.\n",
        LONG + ROWS + "Prices as of 2024-01-16 cover 2 stocks\nNumber of rows:,,3\n",
    ],
)
def test_each_layout_gives_the_clean_result(text):
    assert closes(text) == EXPECTED


def test_a_fault_in_a_block_is_named_by_its_row():
    text = "AAA\nDate,Close\n2024-01-15,10\n\nNA\nDate,Close\n2024-01-15,oops\n"
    assert refusal("closes", text) == "closes.csv, row 7, column 'Close': 'oops' is not a number"


def test_no_figure_under_stacked_headings_is_lost():
    top = ",AAA,NA\nDates,PX_LAST,PX_LAST\n"
    assert "row 3, column 'Date'" in refusal("closes", top + "TBD,9,19\n" + WIDE)
    assert "both give the close" in refusal("closes", "AAA,,NA\nPX_LAST,Dates,PX_LAST\n10,2024-01-15,20\n")
    checked = ",AAA,NA,Status\nDates,PX_LAST,PX_LAST,checked\n" + WIDE.replace("\n", ",yes\n")
    assert "no column gives the close" in refusal("closes", checked)
    assert closes(checked, columns={"checked": "ignore"}) == EXPECTED


def test_a_title_of_several_cells_names_no_stocks():
    text = "From,January,To,March\nDate,Open,Last,Close\n2024-01-15,8,9,10\n"
    assert closes({"AAA.csv": text}) == {("2024-01-15", "AAA"): "10"}


def test_the_title_of_one_block_names_its_stock():
    assert closes(",NA\nDates,PX_LAST\n2024-01-15,20\n") == {("2024-01-15", "NA"): "20"}


@pytest.mark.parametrize("first", ["TBD,AAA,9", ",AAA,9", "2024-01-1x,BBB,9", ",,9", "to be announced soon,BBB,"])
def test_a_damaged_first_row_is_not_a_remark(first):
    assert "row 2" in refusal("closes", f"{LONG}{first}\n{ROWS}")


def test_a_row_of_units_is_heeded():
    assert "but BBB is quoted in GBX" in refusal("closes", "date,AAA,BBB\n,EUR,GBP\n" + WIDE)
    assert "has the unit 'thousands'" in refusal("closes", "date,id,close,volume\n,,,thousands\n2024-01-15,AAA,1,5\n")
    (event,) = facts("review_data", "date,instrument,yield\n,,%\n2024-01-15,AAA,3.5\n")
    assert event.values == {"AAA": {"yield": "0.035"}}


def test_a_file_without_headings_loses_no_row():
    assert "has no headings" in refusal("closes", ROWS)
    assert "has no headings" in refusal("closes", {"px_20240115.csv": "AAA,10\nNA,20\n"})
    assert "has no headings" in refusal("closes", "AAA,10\nNA,20\n", constants={"date": "2024-01-15"})
    assert closes(ROWS, headings="date,instrument,close") == EXPECTED
    assert closes(ROWS.replace("\n", ",x,-1\n"), headings="date,instrument,close,ignore,ignore") == EXPECTED
    assert closes(WIDE, headings="date,AAA,ignore") == {key: each for key, each in EXPECTED.items() if "AAA" in key}
    assert closes({"a.csv": ROWS, "b.csv": LONG + ROWS}, headings="date,instrument,close") == EXPECTED


@pytest.mark.parametrize(
    ("text", "headings", "cause"),
    [
        (LONG + ROWS, "date,instrument,close", "has headings of its own"),
        (ROWS, "date,instrument,close,volume", "has 3 columns, and --headings names 4"),
        (ROWS.replace("\n", ",5\n"), "date,instrument,close", "row 1: has a cell in column 4"),
        (ROWS.replace("\n", ",5\n"), "date,instrument,close,volum", "did you mean 'volume'"),
    ],
)
def test_headings_that_do_not_fit_are_refused(text, headings, cause):
    assert cause in refusal("closes", text, headings=headings)


def test_where_keeps_only_those_rows_and_validates_no_other():
    text = "series,board,date,instrument,close\nEQ,1,2024-01-15,AAA,10\nP1,1,x,AAA,-1\nbe,1,2024-01-15,NA,20\n"
    text += "EQ,2,2024-01-16,AAA,99\nEQ,1,2024-01-16,AAA,11\n"
    assert closes(text, where={"Series": ["EQ", "BE"], "board": 1}) == EXPECTED
    assert "none of these files has a column 'serie'" in refusal("closes", LONG + ROWS, where={"serie": "EQ"})
    assert offered("closes", text, where={"series": "XX"}).notes == ["closes.csv: none of its rows matches --where"]


def test_missing_reads_a_text_as_no_value_and_says_so():
    text = "date,AAA,NA\n2024-01-15,10,20\n2024-01-16,11,0.00\n2024-01-17,halted,0\n"
    assert "--missing 0" in refusal("closes", text.replace("halted", ""))
    assert closes(text, missing=[0, "Halted"]) == EXPECTED
    assert offered("closes", text, missing=[0, "Halted"]).notes == ["closes.csv: read '0', 'Halted' as no close"]
    assert closes(LONG + ROWS, missing="NA") == EXPECTED


@pytest.mark.parametrize(
    "files",
    [
        LONG + ROWS + "2024-01-16,ZZZ,-5\n31/31/2024,ZZZ,5,6\n",
        "date,AAA,NA,ZZZ\n2024-01-15,10,20,oops\n2024-01-16,11,,0\n",
        {"all.csv": LONG + ROWS, "ZZZ.csv": "date,close\n2024-01-15,-5\n"},
    ],
)
def test_the_rows_of_an_instrument_that_is_left_out_are_not_validated(files):
    assert closes(files, skip_unknown=True) == EXPECTED
    assert offered("closes", files, skip_unknown=True).notes == ["left out the rows of unknown instruments: 'ZZZ'"]


def test_leaving_out_one_faulty_row_excuses_no_other():
    assert "row 6" in refusal("closes", LONG + ROWS + "2024-01-16,ZZZ,-5\n2024-01-16,NA,-5\n", skip_unknown=True)
    actions = "ex_date,instrument,type,amount\n2024-01-15,ZZZ,tender,x\n2024-01-15,AAA,dividend,1\n"
    assert [each.action.instrument for each in facts("actions", actions, skip_unknown=True)] == ["AAA"]
    data = "date,instrument,score\n2024-01-15,AAA,1\n2024-01-15,NA,2\n2024-01-15,ZZZ,x\n"
    assert facts("review_data", data, skip_unknown=True)[0].values == {"AAA": {"score": "1"}, "NA": {"score": "2"}}


def test_a_volume_beside_no_close_is_not_validated():
    assert len(closes("date,id,close,volume\n2024-01-15,AAA,10,5\n2024-01-16,AAA,,halted\n")) == 1


def test_with_actions_says_when_it_finds_none():
    assert "--with-actions found no column" in offered("closes", LONG + ROWS, with_actions=True).notes[0]
    zeros = "date,instrument,close,dividend\n2024-01-15,AAA,10,0\n"
    assert offered("closes", zeros, with_actions=True).notes == [
        "--with-actions found no dividend or split beside the closes"
    ]


def test_the_market_currency_is_the_stocks_own():
    text = "Ticker,Location,Currency,Market Currency\nX,Switzerland,USD,CHF\n"
    (event,), (note,) = offered("instruments", text)
    assert (event.instruments[0].currency, event.instruments[0].attributes) == ("CHF", {})
    assert "took 'Market Currency' as the currency, and not 'Currency'" in note
    assert facts("instruments", text, columns={"Currency": "currency"})[0].instruments[0].currency == "USD"


def test_an_unadjusted_close_is_taken_without_the_adjusted_volume():
    text = "date,ticker,close,volume,closeunadj\n2024-01-15,AAA,5,200,10\n"
    assert (closes(text), closes(text, "volumes")) == ({("2024-01-15", "AAA"): "10"}, {})
    assert closes(text, "volumes", columns={"volume": "volume"}) == {("2024-01-15", "AAA"): "200"}


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (YFINANCE.format("9.1234567", 0), "auto_adjust=False"),
        ("Price,Close,High,Low,Open\nTicker,AAA,AAA,AAA,AAA\nDate,,,,\n2024-01-15,9,9,9,9\n", "auto_adjust=False"),
        ("Code,AAA(P)\n2024-01-15,9\n", "Datastream"),
        ("Prices adjusted for splits\ndate,AAA\n2024-01-15,9\n", "its title"),
    ],
)
def test_closes_that_are_probably_adjusted_are_named_as_such(text, sign):
    assert any("probably adjusted" in note and sign in note for note in offered("closes", {"AAA.csv": text}).notes)


def test_a_dividend_beside_adjusted_closes_does_not_count_twice():
    files = {"AAA.csv": YFINANCE.format("9.1234567", 0.5)}
    assert "auto_adjust=False" in refusal("closes", files, with_actions=True)
    events, notes = offered("closes", files, with_actions=True, columns={"Close": "close"})
    assert ([event.kind for event in events], notes) == (["closes", "action"], [])


def rewritten(files, change):
    source, content = zipfile.ZipFile(io.BytesIO(files["book.xlsx"])), io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in source.namelist():
            xml = source.read(name).decode()
            archive.writestr(name, change(xml) if "worksheets/" in name else xml)
    return {"book.xlsx": content.getvalue()}


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: xml.replace('"', "'"),
    ],
    ids=["prefix", "no references", "apostrophes"],
)
def test_a_workbook_is_checked_however_its_xml_is_written(change):
    rows = [HEADINGS, [DAY, "AAA", 10], [DAY, "NA", "#DIV/0!"]]
    assert "row 3, column 'close': '#DIV/0!'" in refusal("closes", rewritten(workbook(Sheet=rows), change))
    assert closes(rewritten(workbook(Sheet=rows[:2]), change)) == {("2024-01-15", "AAA"): "10"}


def test_the_size_of_a_sheet_without_cell_references_is_checked():
    far = f'<row r="1000000">{"<c/>" * 30}<c><v>1</v></c></row></sheetData>'
    files = rewritten(workbook(Sheet=[HEADINGS]), lambda xml: xml.replace("</sheetData>", far))
    assert "limit is 20,000,000 cells" in refusal("closes", files)
