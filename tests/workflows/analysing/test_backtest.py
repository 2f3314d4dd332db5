import json
from contextlib import chdir
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from ledger.api import CalculationError, InputError, Ledger
from tests.builders import CODE, TWO_STOCKS, figures

BY_RULE = """
[schedule]
months = [3]
selection_day = "1st tuesday"
rebalance_day = "1st wednesday"
[[selection.steps]]
type = "take"
name = "Cheapest"
by = "close"
best = "lowest"
count = {count}
[[selection.steps]]
type = "weight"
name = "Equal"
"""


def backtest(local, rules="", series=("PR",), tables=(), **options):
    return Ledger.backtest(local.guideline(rules, series=series), **local.files(**TWO_STOCKS | dict(tables)), **options)


def test_it_gives_the_levels_that_run_publishes_and_writes_nothing(local, tmp_path):
    rules, series = BY_RULE.format(count=2), ("PR", "NTR", "AR")
    tables = {"actions": "ex_date,instrument,type,amount\n2024-03-07,B,dividend,1"}
    (empty := tmp_path / "empty").mkdir()
    steps = []
    with chdir(empty):
        result = backtest(local, rules, series, tables, progress=lambda *step: steps.append(step))
    local.publish(rules, series=series, **tables)
    assert result.levels.rows == local.ledger.levels(CODE).rows
    for part in result.statistics.PARTS:
        assert result.statistics.part(part) == local.ledger.statistics(CODE).part(part)
    assert steps[-1] == (5, 5)
    assert not list(empty.iterdir())


def test_it_takes_data_frames(local):
    frames = {kind: pd.read_csv(path) for kind, path in local.files(**TWO_STOCKS).items()}
    result = Ledger.backtest(local.guideline(), **frames, end="2024-03-07")
    assert list(result.levels.series("PR").values()) == figures("1000 1010 1030 1020")


def test_it_can_start_on_another_day(local):
    result = backtest(local, BY_RULE.format(count=1), tables={"selections": None}, start="2024-03-07")
    assert list(result.levels.series("PR").values()) == figures("1000 1045.45")


def test_what_would_hold_is_listed_and_passed_over(local):
    result = backtest(local, tables={"closes": TWO_STOCKS["closes"].replace("06,104", "06,10400")})
    assert (result.holds[0].day, result.holds[0].subject) == (date(2024, 3, 6), "A")
    assert (len(result.levels), result.stopped) == (5, None)
    assert "would have held publication" in result.factsheet()


@pytest.mark.parametrize("dividends", [["07,B,dividend,99"], ["05,B,dividend,2", "07,B,dividend,2"]])
def test_it_gives_no_advice_that_needs_a_ledger(local, dividends):
    actions = "ex_date,instrument,type,amount" + "".join(f"\n2024-03-{each}" for each in dividends)
    result = backtest(local, series=("GTR",), tables={"actions": actions})
    said = " ".join([result.stopped or "", *(each.message for each in (*result.holds, *result.warnings))])
    assert " pays " in said
    assert not [word for word in ("void", "event", "index-ledger") if word in said]


def test_it_ends_where_no_level_can_be_calculated(local, cli):
    files = local.files(**TWO_STOCKS, actions="ex_date,instrument,type,amount\n2024-03-07,B,dividend,99")
    flags = [word for kind, path in files.items() for word in (f"--{kind}", path)]
    done = cli("backtest", local.guideline(series=("GTR",)), *flags, "--format", "csv")
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (1, "2024-03-06,1030.00")
    assert "T ends early, on 2024-03-06" in done.stderr


def test_guidelines_and_outside_levels_are_compared_over_their_common_days(local):
    market = local.file("date,close\n2024-03-05,200\n2024-03-06,190\n2024-03-07,209\n2024-03-08,220", "market.csv")
    result = backtest(local, compare=[local.guideline(BY_RULE.format(count=1)), market])
    held, cheapest, outside = result.comparison
    assert [row.name for row in result.comparison] == ["T", "T (2)", "market"]
    assert {row.first_day for row in result.comparison} == {date(2024, 3, 5)}
    assert float(held.total_return) == pytest.approx(1050 / 1010 - 1)
    assert float(cheapest.total_return) == pytest.approx(1030 / 1010 * 23 / 21 - 1, abs=1e-5)
    assert (cheapest.additions, cheapest.deletions, held.additions) == (1, 2, 0)
    assert (outside.total_return, outside.max_drawdown) == (Decimal("0.1"), Decimal("-0.05"))
    assert [row.series for row in result.statistics] == ["PR", "market", "T (2) PR"]


def test_bad_input_is_named(local):
    with pytest.raises(CalculationError, match="starts on 2024-03-04, and no closes were given"):
        backtest(local, tables={"closes": None})
    with pytest.raises(CalculationError, match=r"the first close is of 2024-03-04\. Give a later start"):
        backtest(local, start="2024-03-01")
    with pytest.raises(InputError, match=r"closes\.csv.*row 4"):
        backtest(local, tables={"closes": TWO_STOCKS["closes"].replace("06,104", "06,-104")})
    with pytest.raises(InputError, match="no common days"):
        backtest(local, compare=local.file("date,level\n2020-01-02,100"))


def test_the_command_prints_levels_or_any_part_and_writes_the_factsheet(local, cli, tmp_path):
    flags = [word for kind, path in local.files(**TWO_STOCKS).items() for word in (f"--{kind}", path)]
    line = ("backtest", local.guideline(), *flags)
    assert "5.00" in cli(*line, "--output", tmp_path / "sheet.html").stdout
    assert "Every level is back-tested" in (tmp_path / "sheet.html").read_text("utf-8")
    assert json.loads(cli(*line, "--format", "json").stdout)["statistics"][0]["total_return"] == "0.050000000000"
    assert cli(*line, "--part", "weights", "--format", "csv").stdout.splitlines()[1].startswith("B,,0.504761904762")
    assert not local.ledger.indices()


def test_an_amendments_back_test_shows_risk_turnover_and_members(local):
    local.publish(BY_RULE.format(count=2))
    amended = local.guideline(BY_RULE.format(count=1))
    proposed = local.ledger.propose_amendment(CODE, amended, effective="2024-04-01", reason="fewer stocks")
    current, new = proposed.comparison
    assert (current.name, current.deletions, new.name, new.deletions) == ("current", 1, "amended", 2)
    assert new.volatility > current.volatility
    assert float(new.annual_turnover) == pytest.approx(365.25 / 4)
    assert list(proposed.members) == [(date(2024, 3, 7), ("B",), ())]
    assert local.ledger.amendment(CODE, 1).comparison == proposed.comparison
