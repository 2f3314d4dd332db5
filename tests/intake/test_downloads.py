import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from ledger.domain.columns import to_decimals
from ledger.domain.instruments import Instrument
from tests.intake.files import START, delivered, facts, refusal
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared

CLOSES = [
    ("FNAC*", "FR0011476928", date(2025, 12, 31), "28.95"),
    ("AIR*", "AIR", date(2020, 6, 2), "63.70"),
    ("AXA*", "AXA", date(2001, 11, 8), "28.3"),
    ("ACA*", "ACA.PA", date(2018, 1, 2), "13.45258617401123"),
]


def download(pattern):
    (path,) = (SHARED / "data" / "downloads").glob(pattern)
    return {path.name: path.read_bytes()}


def events(kind, files, instrument, /, **options):
    known = {instrument: Instrument(id=instrument, currency="EUR", country="FR")}
    return delivered(kind, files, **options).facts(START, known, {instrument: 0}).events


def saved_again(files, separator, encoding):
    ((name, content),) = files.items()
    lines = content.decode("utf-8-sig").splitlines()
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(csv.reader(lines, delimiter=max("\t;,", key=lines[-1].count)))
    return {name: text.getvalue().encode(encoding)}


@pytest.mark.parametrize("dialect", [None, (";", "cp1252"), ("\t", "utf-16"), (",", "utf-8")])
@pytest.mark.parametrize(("pattern", "instrument", "day", "close"), CLOSES)
def test_a_vendors_closes_load_with_no_option(pattern, instrument, day, close, dialect):
    files = saved_again(download(pattern), *dialect) if dialect else download(pattern)
    by_day = {event.day: event for event in events("closes", files, instrument)}
    assert to_decimals(by_day[day].closes) == {0: Decimal(close)}


def test_a_volume_in_millions_is_spelled_out():
    assert to_decimals(events("closes", download("AIR*"), "AIR")[-1].volumes) == {0: 3_940_000}


def test_a_dividend_keeps_its_local_date():
    offered = events("closes", download("IBE*"), "IBE", instrument="IBE", with_actions=True)
    first = next(event for event in offered if event.kind == "action")
    assert (first.day, first.action.amount) == (date(2022, 1, 10), Decimal("0.17"))


def test_the_ecbs_history_loads_with_no_option():
    rates = next(event.rates for event in facts("fx", download("eurofxref*")) if event.day == date(2024, 3, 15))
    assert rates["EUR/GBP"] == Decimal("0.8541")
    assert "EUR/CYP" not in rates


def test_euronexts_list_keeps_its_accents():
    listed = {each.id: each for each in facts("instruments", download("Euronext*"))[0].instruments}
    assert "ø" in listed["LSG"].name
    assert (listed["LSG"].exchange, listed["LSG"].country) == ("XOSL", "NO")


def test_a_funds_holdings_give_weights_and_never_merge_two_companies():
    dates = {"selection_date": "2022-02-24", "rebalance_date": "2022-02-24"}
    (event,) = events("selections", download("EXSA*"), "NESN", constants=dates, skip_unknown=True, rescale_weights=True)
    assert event.selection.weights == {"NESN": Decimal("0.0321")}
    assert "SAN is two companies" in refusal("instruments", download("EXSA*"))
