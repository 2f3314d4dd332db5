from datetime import date
from decimal import Decimal

import pytest

from ledger.domain.instruments import Instrument
from tests.intake.files import facts, offered, refusal

FX = "date,base,quote,rate\n"
ECB = "Date,USD,JPY,CZK,DKK,GBP,HUF,PLN,RON,SEK,CHF,\n2024-01-15,1.1,160,N/A,7,0.85,380,4,5,11,0.9,\n"


def instruments(text, **options):
    return facts("instruments", text, **options)[0].instruments


def rates(text, **options):
    return {pair: str(rate) for event in facts("fx", text, **options) for pair, rate in event.rates.items()}


def test_an_instrument_is_read_from_a_german_list():
    text = "Kürzel;Währung;Land;Börse;Market Cap;Share Class\nX;chf;Schweiz;SIX Swiss Exchange;1.200,50;B\n"
    attributes = {"market_cap": "1200.5", "share_class": "B"}
    assert instruments(text) == (
        Instrument(id="X", currency="CHF", country="CH", exchange="XSWX", attributes=attributes),
    )


@pytest.mark.parametrize(("spelling", "code"), [("GBp", "GBX"), ("GBX", "GBX"), ("GBP", "GBP"), ("ZAc", "ZAC")])
def test_pence_stay_pence(spelling, code):
    assert instruments(f"instrument,currency,country\nX,{spelling},GB\n")[0].currency == code


def test_pounds_or_pence_in_lower_case_are_refused():
    assert "pounds or pence" in refusal("instruments", "instrument,currency,country\nX,gbp,GB\n")


@pytest.mark.parametrize(
    ("spelling", "code"),
    [("NA", "NA"), ("fr", "FR"), ("DEU", "DE"), ("UK", "GB"), ("États-Unis", "US"), ("Netherlands", "NL")],
)
def test_countries_become_iso_codes(spelling, code):
    assert instruments(f"instrument,currency,country\nX,EUR,{spelling}\n")[0].country == code


def test_a_missing_country_comes_from_the_isin_or_an_option():
    (event,), notes = offered("instruments", "ticker,isin,currency\nX,NL0000000016,EUR\n")
    assert event.instruments[0].country == "NL"
    assert "from the ISIN" in notes[0]
    assert "--set country=VALUE" in refusal("instruments", "ticker,isin,currency\nX,XS0000000016,EUR\n")
    assert instruments("ticker,currency\nX,EUR\n", constants={"country": "FR"})[0].country == "FR"


def test_two_companies_under_one_ticker_are_never_merged():
    message = refusal("instruments", "ticker,name,currency,country\nX,One,EUR,FR\nX,Two,EUR,FR\n")
    assert "rows 2 and 3: X is two companies, One and Two" in message


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (FX + "2024-01-15,EUR,USD,1.0950\n", {}),
        ("Date;Paire;Cours\n2024-01-15;EURUSD;1,0950\n", {}),
        ("date,EUR/USD\n2024-01-15,1.095\n", {}),
        ("date,USD,EUR\n2024-01-15,1.095,1\n", {"constants": {"base": "EUR"}}),
        ("date,EUR\n2024-01-15,1.095\n", {"constants": {"quote": "USD"}}),
        (FX + "2024-01-15,USD,EUR,0.913\n2024-01-15,EUR,USD,1.095\n", {}),
    ],
)
def test_fx_rates_come_long_or_wide(text, options):
    assert rates(text, **options) == {"EUR/USD": "1.095"}


def test_a_rate_for_a_hundred_units_is_refused():
    assert "for one unit" in refusal("fx", "date,base,quote,rate,unit\n2024-01-15,JPY,CHF,0.58,100\n")


def test_only_the_ecbs_own_form_needs_no_base():
    assert rates(ECB)["EUR/GBP"] == "0.85"
    assert "EUR/CZK" not in rates(ECB)
    assert "--set base=EUR" in refusal("fx", "date,USD,JPY\n2024-01-15,1.1,160\n")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["EUR,USD,1.095", "USD,EUR,0.92"], "rows 2 and 3: EUR/USD at 1.095 and USD/EUR at 0.92 disagree"),
        (["EUR,USD,2", "USD,EUR,0.6"], "disagree"),
        (["EUR,USD,1.095", "EUR,USD,1.096"], "rows 2 and 3: EUR/USD has two rates"),
        (["EUR,USD,0"], "is not above zero"),
        (["EUR,EUR,2"], "against itself"),
        (["EUR,GBp,85"], "a hundredth of GBP"),
    ],
)
def test_doubtful_fx_rates_are_refused(rows, cause):
    assert cause in refusal("fx", FX + "".join(f"2024-01-15,{row}\n" for row in rows))


@pytest.mark.parametrize(
    ("heading", "cell"), [("rate", "0.25"), ("rate", "25%"), ("Taux (%)", "25"), ("rate %", "25 %")]
)
def test_a_tax_rate_is_a_fraction_or_a_marked_percentage(heading, cell):
    (event,) = facts("tax", f"date,country,{heading},tax_class\n2024-01-01,Brazil,{cell},Interest on capital\n")
    assert (event.country, event.tax_class, event.rate) == ("BR", "interest_on_capital", Decimal("0.25"))


@pytest.mark.parametrize(("heading", "cell"), [("rate", "25"), ("rate (%)", "0.25"), ("rate", "")])
def test_a_doubtful_tax_rate_is_refused(heading, cell):
    assert f"row 2, column '{heading}'" in refusal("tax", f"date,country,{heading}\n2024-01-01,FR,{cell}\n")


def test_each_calendar_row_overrides_one_day():
    text = "date,calendar,status\n2024-01-15,XPAR,Closed\n2024-01-16,XPAR,half\n2024-01-20,Euronext Paris,open\n"
    monday, tuesday, saturday = facts("calendar", text)
    assert (monday.last_day, monday.closed) == (date(2024, 1, 15), (date(2024, 1, 15),))
    assert (tuesday.closed, tuesday.half_days) == ((), (date(2024, 1, 16),))
    assert (saturday.calendar, saturday.opened) == ("XPAR", (date(2024, 1, 20),))


@pytest.mark.parametrize("word", ["REIT", "REITs", "Real Estate Investment Trust"])
def test_a_reit_is_known_by_its_usual_names(word):
    assert instruments(f"instrument,currency,country,security_type\nX,EUR,FR,{word}\n")[0].security_type == "reit"
    assert facts("tax", f"date,country,rate,tax_class\n2024-01-01,FR,0.3,{word}\n")[0].tax_class == "reit"


@pytest.mark.parametrize(("word", "noted"), [("riet", True), ("Equity REIT", True), ("pid", False), ("share", False)])
def test_a_near_miss_of_a_class_is_noted(word, noted):
    for kind, text in (
        ("tax", f"date,country,rate,tax_class\n2024-01-01,FR,0.3,{word}\n"),
        ("instruments", f"instrument,currency,country,security_type\nX,EUR,FR,{word}\n"),
    ):
        assert ["not read as 'reit'" in note for note in offered(kind, text).notes] == [True] * noted


@pytest.mark.parametrize("rate", ["26,375 %", "26.375 %"])
def test_a_tax_rate_has_no_thousands(rate):
    assert facts("tax", f"Datum;Land;Satz\n15.03.2024;DE;{rate}\n")[0].rate == Decimal("0.26375")
