"""The reference cases and two real markets, from their files to the last digit."""

import csv
from decimal import Decimal
from statistics import median

import exchange_calendars
import pytest

from ledger.api import Ledger
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared

CASES = sorted((SHARED / "cases").glob("*"))
DOW, PARIS = SHARED / "data/dow", SHARED / "data/paris"


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


class Published:
    def __init__(self, folder, scratch, accept=None):
        self.expected, self.ledger = folder / "expected", Ledger(scratch / "ledger.db", actor="operator")
        self.code = self.ledger.create(folder / "guideline.toml").code
        self.ledger.load(self.code, folder)
        self.result = self.ledger.run(self.code, accept=accept)

    def assert_as_expected(self):
        expected = [line.split(",") for line in (self.expected / "levels.csv").read_text("utf-8").splitlines()]
        for table in (self.ledger.levels(self.code), self.ledger.replay(self.code)):
            written = [[str(day), *("" if each is None else f"{each:f}" for each in levels)] for day, *levels in table]
            assert [list(table.columns), *written] == expected
        members = rows(self.expected / "last-composition.csv")
        for series in {row["series"] for row in members}:
            held = {each.instrument: each for each in self.ledger.composition(self.code, series)}
            wanted = {row["instrument"]: row for row in members if row["series"] == series}
            assert held.keys() == wanted.keys()
            for name, row in wanted.items():
                assert abs(held[name].shares / Decimal(row["shares"]) - 1) < Decimal("1e-12")
                assert held[name].divisor == (Decimal(row["divisor"]) if row["divisor"] else None)

    def basis_points_from(self, file, column, series):
        ours = {str(day): level for day, level in self.ledger.levels(self.code).series(series).items()}
        return [abs(ours[row["date"]] / Decimal(row[column]) - 1) * 10_000 for row in rows(self.expected / file)]


def real_market(folder, tmp_path_factory):
    published = Published(folder, tmp_path_factory.mktemp(folder.name), accept="the source lacks some days")
    with published.ledger:
        yield published


@pytest.fixture(scope="module")
def dow(tmp_path_factory):
    yield from real_market(DOW, tmp_path_factory)


@pytest.fixture(scope="module")
def paris(tmp_path_factory):
    yield from real_market(PARIS, tmp_path_factory)


@pytest.mark.parametrize("folder", CASES, ids=[folder.name for folder in CASES])
def test_a_case_gives_its_levels_and_composition_with_no_hold(folder, tmp_path):
    published = Published(folder, tmp_path)
    with published.ledger:
        assert not published.result.held
        published.assert_as_expected()


def test_ten_years_of_the_dow_equal_the_reference(dow):
    dow.assert_as_expected()


def test_the_dow_is_within_a_basis_point_of_its_published_levels_at_the_median(dow):
    gaps = dow.basis_points_from("published.csv", "level", "PR")
    assert len(gaps) > 2400
    assert median(gaps) < 1


def test_the_dow_is_held_only_for_the_day_that_its_source_lacks(dow):
    holds = [(str(each.day), each.check) for each in dow.result.remarks if each.status == "accepted"]
    assert holds == [("2019-03-28", "no closes")]


def test_twelve_years_of_paris_equal_the_reference(paris):
    paris.assert_as_expected()


@pytest.mark.parametrize("series", ["PR", "GTR"])
def test_paris_is_within_a_tenth_of_a_basis_point_of_vectorbt_on_every_day(paris, series):
    gaps = paris.basis_points_from("vectorbt.csv", series, series)
    assert len(gaps) > 3000
    assert max(gaps) < Decimal("0.1")


def test_paris_is_held_only_for_its_missing_days_and_its_repeated_dividends(paris):
    holds = [each for each in paris.result.remarks if each.status == "accepted"]
    delivered = {row["date"] for row in rows(PARIS / "closes.csv")}
    sessions = exchange_calendars.get_calendar("XPAR", start=min(delivered), end=max(delivered)).sessions
    missing = [day for day in sessions.strftime("%Y-%m-%d") if day not in delivered]
    repeated = sorted((each.subject, each.day.year) for each in holds if each.check == "repeated dividend")

    assert [str(each.day) for each in holds if each.check == "no closes"] == missing
    assert repeated == [("AIR.PA", 2011), ("AIR.PA", 2012), ("CS.PA", 2013), ("SGO.PA", 2013)]
    assert (len(missing), len(holds)) == (5, 9)
