from decimal import Decimal

import pytest

from tests.intake.files import closes, facts, offered, refusal

LONG = "date,instrument,close\n"
ONE_STOCK = "Date,Open,High,Low,Close,Adj Close,Volume\n2024-01-15,9,11,8,10,7,500\n"
WITH_ACTIONS = "Date,Close,Dividends,Stock Splits\n2024-01-15,10,0.0,0.0\n2024-01-16,9,0.17,1\n2024-01-17,3,0,3\n"


def test_long_and_wide_files_give_the_same_events():
    long = LONG + "2024-01-16,NA,2.50\n2024-01-15,0700,300\n2024-01-15,NA,2\n"
    assert facts("closes", long) == facts("closes", "date,0700,NA,Remarks\n2024-01-15,300,2,ok\n2024-01-16,,2.5,\n")
    assert closes(long) == {("2024-01-15", "NA"): "2", ("2024-01-15", "0700"): "300", ("2024-01-16", "NA"): "2.5"}


@pytest.mark.parametrize(
    "headings", ["Datum;WKN;Kürzel;Schlusskurs", "Séance;Nom;Mnémo;Clôture (EUR)", "DAY;x;RIC;PX_LAST"]
)
def test_the_usual_headings_are_known_in_three_languages(headings):
    assert closes(f"{headings}\n2024-01-15;x;AAA;10\n") == {("2024-01-15", "AAA"): "10"}


def test_any_other_heading_can_be_mapped():
    text = "date,instrument,chiusura\n2024-01-15,AAA,10\n"
    assert "--column HEADING=close" in refusal("closes", text)
    assert closes(text, columns={"Chiusura": "close"}) == {("2024-01-15", "AAA"): "10"}


def test_the_close_is_taken_and_not_the_adjusted_close():
    assert closes(ONE_STOCK, instrument="AAA") == {("2024-01-15", "AAA"): "10"}


@pytest.mark.parametrize("heading", ["Adj Close", "Close (adjusted)", "Close (ADJ)"])
def test_an_adjusted_close_alone_must_be_forced(heading):
    text = f"date,instrument,{heading}\n2024-01-15,AAA,7\n"
    assert f"--column '{heading}=close'" in refusal("closes", text)
    assert closes(text, columns={heading: "close"}) == {("2024-01-15", "AAA"): "7"}


def test_two_columns_of_closes_are_refused():
    assert "both give the close" in refusal("closes", "date,instrument,close,Close\n2024-01-15,AAA,7,8\n")


@pytest.mark.parametrize("name", ["AAA.csv", "aaa.txt", "AAA Historical Data.csv", "FR0000000010.csv"])
def test_a_file_about_one_stock_is_named_after_it(name):
    assert closes({name: ONE_STOCK}) == {("2024-01-15", "AAA"): "10"}


def test_an_isin_in_the_title_names_the_stock():
    assert closes({"download.csv": "FR0000000010\n" + ONE_STOCK}) == {("2024-01-15", "AAA"): "10"}
    assert "FR0000000099" in refusal("closes", {"AAA.csv": "FR0000000099\n" + ONE_STOCK})


@pytest.mark.parametrize("name", ["closes.csv", "AAA-B.csv"])
def test_a_stock_that_no_name_tells_needs_the_option(name):
    assert "--instrument" in refusal("closes", {name: ONE_STOCK})


def test_a_row_may_name_its_stock_by_isin():
    assert closes(LONG + "2024-01-15,FR0000000010,10\n") == {("2024-01-15", "AAA"): "10"}


def test_volumes_and_opens_stand_only_beside_a_close():
    text = "date,instrument,close,volume,open\n2024-01-15,AAA,10,0,0\n2024-01-15,BBB,,5,6\n2024-01-15,NA,3,,2.5\n"
    assert closes(text, "volumes") == {("2024-01-15", "AAA"): "0"}
    assert closes(text, "opens") == {("2024-01-15", "NA"): "2.5"}
    assert offered("closes", text).notes == ["closes.csv: no close in 1 of its rows, the first being row 3"]


def test_repeated_rows_that_agree_are_one_fact():
    assert closes(LONG + "2024-01-15,AAA,10\n2024-01-15,AAA,10.00\n") == {("2024-01-15", "AAA"): "10"}


def test_rows_that_disagree_are_both_named():
    message = refusal("closes", LONG + "2024-01-15,AAA,10\n2024-01-15,BBB,3\n2024-01-15,AAA,1.0\n")
    assert message == "closes.csv, rows 2 and 4: AAA has two closes on 2024-01-15, 10 and 1"


def test_files_that_disagree_are_both_named():
    message = refusal("closes", {"AAA.csv": ONE_STOCK, "all.csv": LONG + "2024-01-15,FR0000000010,11\n"})
    assert message.startswith("AAA.csv, row 2 and all.csv, row 2: AAA has two closes")


def test_an_unknown_instrument_is_reported_with_near_matches():
    text = LONG + "2024-01-15,BBB,3\n2024-01-15,AAAA,10\n"
    assert refusal("closes", text).startswith("closes.csv, row 3: unknown instrument 'AAAA'; did you mean 'AAA'?")
    assert closes(text, skip_unknown=True) == {("2024-01-15", "BBB"): "3"}
    assert offered("closes", text, skip_unknown=True).notes == ["left out the rows of unknown instruments: 'AAAA'"]


@pytest.mark.parametrize(
    "text",
    [
        LONG + "2024-01-15,BBB,£3.50\n",
        "date,BBB\n2024-01-15,3.5 GBP\n",
        "date,instrument,close,currency\n2024-01-15,BBB,3.5,GBP\n",
        "date,instrument,Close (GBP)\n2024-01-15,BBB,3.5\n",
    ],
)
def test_pounds_are_not_taken_for_pence(text):
    assert "but BBB is quoted in GBX" in refusal("closes", text)


def test_dividends_and_splits_beside_closes_are_read_on_request():
    assert {event.kind for event in facts("closes", WITH_ACTIONS, instrument="AAA")} == {"closes"}
    assert "--with-actions" in offered("closes", WITH_ACTIONS, instrument="AAA").notes[0]
    *_, dividend, split = facts("closes", WITH_ACTIONS, instrument="AAA", with_actions=True)
    assert (str(dividend.day), dividend.action.type, dividend.action.amount) == (
        "2024-01-16",
        "dividend",
        Decimal("0.17"),
    )
    assert (str(split.day), split.action.type, split.action.ratio) == ("2024-01-17", "split", 3)


def test_a_download_of_several_tickers_is_cut_up():
    text = "Price,Close,Close,Volume,Volume\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n2024-01-15,10,20,1,2\n"
    assert closes(text) == {("2024-01-15", "AAA"): "10", ("2024-01-15", "BBB"): "20"}
    assert closes(text.replace("\n", "\n\n")) == closes(text)
    assert closes(text, "volumes") == {("2024-01-15", "AAA"): "1", ("2024-01-15", "BBB"): "2"}


def test_a_large_file_keeps_each_close_with_its_day_and_stock():
    expected = {
        (f"{year}-{month:02}-{day:02}", name): f"{year}.{month}{day}{at + 1}"
        for year in range(2020, 2025)
        for month in range(1, 13)
        for day in range(1, 29)
        for at, name in enumerate(["NA", "AAA", "0700"])
    }
    assert closes(LONG + "".join(f"{day},{name},{close}\n" for (day, name), close in expected.items())) == expected
