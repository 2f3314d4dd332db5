"""A fund calculates beside its provider. On 2024-03-08 we hold 5 A at 104 and 10 B at 53."""

from datetime import date
from decimal import Decimal

import pytest

from ledger.api import InputError
from tests.builders import CODE

IN_POUNDS = {
    "instruments": "instrument,currency,country,isin\nA,EUR,FR,FR0000120073\nB,GBX,GB,\nC,EUR,FR,",
    "fx": "date,base,quote,rate\n2024-03-04,GBP,EUR,1.25",
}  # which makes it 800 B at 53 pence


def causes(local, text, **options):
    result = local.ledger.reconcile(CODE, constituents=local.file(text), **options)
    return {(each.instrument, each.cause): float(each.bp) for each in result.causes}


def test_one_old_step_does_not_hide_a_later_one(local):
    local.publish()
    theirs = local.file("date,PR\n2024-03-04,1000\n2024-03-05,2020\n2024-03-06,2060\n2024-03-07,2040\n2024-03-08,2040")
    result = local.ledger.reconcile(CODE, theirs)
    assert len(result.differences) == 4
    assert [(each.day.day, each.bp) for each in result.returns] == [(5, -10100), (8, Decimal("294.1176"))]
    assert result.series[0].largest_return_day == date(2024, 3, 5)
    assert local.ledger.reconcile(CODE, theirs, start="2024-03-05", rebase=True).first_parting == date(2024, 3, 8)
    assert local.ledger.reconcile(CODE, theirs, start="2024-03-05", end="2024-03-07", rebase=True).ok


def test_it_is_not_ok_while_most_of_their_days_are_unpublished(local, cli):
    local.start()
    local.ledger.run(CODE, through="2024-03-05")
    theirs = local.file("date,PR\n2024-03-04,1000\n2024-03-05,1010\n2024-03-06,1\n2024-03-07,1\n2024-03-08,1")
    done = cli("reconcile", CODE, theirs)
    assert done.exit_code == 1
    assert "most of the file's days of PR come after our last level" in done.stdout
    assert cli("reconcile", CODE, theirs, "--to", "2024-03-06").exit_code == 0


def test_a_difference_is_traced_to_shares_price_rate_and_absence(local):
    local.publish(**IN_POUNDS)
    text = "ticker,shares,price,fx,divisor\nFR0000120073,6,100,1,1\nB,800,53,0.012,1\nZ,2,20,1,1"
    level = 600 + 508.8 + 40
    expected = {("A", "shares"): -100, ("A", "price"): 20, ("B", "fx"): 21.2, ("Z", "absent from ours"): -40}
    found = causes(local, text)
    assert found == pytest.approx({key: 10_000 * points / level for key, points in expected.items()}, abs=1e-4)
    assert next(iter(found)) == ("A", "shares")
    assert sum(found.values()) == pytest.approx(10_000 * (1050 / level - 1), abs=1e-3)
    assert causes(local, "instrument,shares,price\nA,5,104") == {("B", "absent from theirs"): pytest.approx(10192.3077)}


@pytest.mark.parametrize(
    "text",
    [
        "instrument,shares,price,fx,divisor\nA,5000,104,1,1000\nB,800000,0.53,1.25,1000",
        "instrument,shares,free_float,price,fx\nA,10,50%,104,1\nB,800,100%,53,80",
        "instrument,weight,price\nA,52,104\nB,53,53",
    ],
)
@pytest.mark.parametrize("formula", ["standard", "divisor"])
def test_other_conventions_are_no_difference(local, text, formula):
    local.publish(formula=formula, **IN_POUNDS)
    assert causes(local, text) == {}


def test_their_level_reveals_another_divisor(local):
    local.publish()
    files = (
        local.file("date,PR\n2024-03-07,1000"),
        local.file("date,instrument,shares,price\n2024-03-07,A,5,100\n2024-03-07,B,10,52"),
    )
    result = local.ledger.reconcile(CODE, files[0], constituents=files[1])
    assert list(result.causes) == [(None, "divisor", 1, Decimal("1.02"), 200)]


def test_differences_that_offset_each_other_are_not_ok(local, cli):
    local.publish()
    done = cli(
        "reconcile", CODE, "--constituents", local.file("instrument,shares,price\nA,5,106\nB,10,52"), "--format", "csv"
    )
    assert (done.exit_code, done.stdout.splitlines()[1]) == (1, "A,price,104,106,-95.2381")


def test_our_own_closing_file_agrees(local, tmp_path):
    local.publish(
        formula="divisor",
        series=("PR", "GTR"),
        actions="ex_date,instrument,type,amount\n2024-03-06,B,dividend,1",
        **IN_POUNDS,
    )
    closing = local.ledger.composition_files(CODE, tmp_path / "files", "2024-03-07")[0]
    result = local.ledger.reconcile(CODE, constituents=closing, series="GTR")
    assert result.ok
    assert not [each for each in result.causes if each.instrument]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instrument,price\nA,1", "no column gives the shares"),
        ("instrument,shares,price\nA,5,\nB,10,53", "row 2.*needs a value"),
        ("instrument,shares,price,fx\nA,5,104,0", "must be above zero"),
        ("instrument,shares,price\nA,5,104\nA,6,104", "two different rows"),
        ("instrument,shares,price\nX,5,104", "none of the index's components"),
        ("date,instrument,shares,price\n2024-03-11,A,5,104", "not yet for 2024-03-11"),
    ],
)
def test_a_bad_constituent_file_is_named(local, text, cause):
    local.publish()
    with pytest.raises(InputError, match=cause):
        causes(local, text)


def test_the_table_of_an_explanation_has_the_largest_contribution_first(local, cli):
    local.publish()

    def sources(*flags):
        lines = cli("explain", CODE, "--date", "2024-03-06", "--part", "contributions", *flags).stdout.splitlines()
        return [line[0] for line in lines if line[0] in "AB"]

    local.correct(closes="date,instrument,close\n2024-03-06,B,45")
    assert (sources(), sources("--format", "csv")) == (["B", "A"], ["A", "B"])
