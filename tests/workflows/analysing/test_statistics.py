import json
from collections import Counter
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from ledger.api import InputError, NotFoundError
from tests.builders import CODE, SERIES, TWO_STOCKS

SECTORS = "instrument,currency,country,sector,name\nA,EUR,FR,Energy,Alpha\nB,GBX,GB,Banks,Beta\nC,EUR,FR,,"
REBALANCED = TWO_STOCKS["selections"] + "\n2024-03-05,2024-03-06,B,0.6\n2024-03-05,2024-03-06,C,0.4"


def by_source(table):
    return {row[0]: float(row.contribution) for row in table}


def test_a_row_for_each_series_covers_the_levels_of_the_period(local):
    local.publish(series=("PR", "NTR"))
    whole, part = local.ledger.statistics(CODE), local.ledger.statistics(CODE, "2024-03-06", "2024-03-07")
    assert [row.series for row in whole] == ["PR", "NTR"]
    assert whole[0].total_return == Decimal("0.05")
    assert float(whole[0].annual_return) == pytest.approx(1.05 ** (365.25 / 4) - 1)
    assert float(whole[0].max_drawdown) == pytest.approx(1020 / 1030 - 1)
    assert (whole[0].peak_day, whole[0].trough_day, whole[0].recovery_day) == tuple(date(2024, 3, n) for n in (6, 7, 8))
    assert float(part[0].total_return) == pytest.approx(1020 / 1030 - 1)
    assert part[0].volatility is None


def test_the_figures_are_those_of_the_point_of_knowledge(local):
    local.publish()
    before = local.ledger.status(CODE).events
    local.correct(closes="date,instrument,close\n2024-03-08,A,114")
    assert local.ledger.statistics(CODE)[0].total_return == Decimal("0.1")
    then = local.ledger.statistics(CODE, as_known=before)
    assert then[0].total_return == Decimal("0.05")
    assert by_source(then.contributions) == {"B": 0.03, "A": 0.02}


def test_weights_are_grouped_and_their_concentration_measured(local):
    local.publish(instruments=SECTORS, fx="date,base,quote,rate\n2024-03-04,GBP,EUR,1.2")
    found = local.ledger.statistics(CODE)
    assert [(row.name, float(row.weight)) for row in found.weights] == [
        ("Beta", pytest.approx(53 / 105)),
        ("Alpha", pytest.approx(52 / 105)),
    ]
    groups = [[row.group for row in table] for table in (found.sectors, found.countries, found.currencies)]
    assert groups == [["Banks", "Energy"], ["GB", "FR"], ["GBP", "EUR"]]
    assert float(found.characteristics[0].effective_components) == pytest.approx(105**2 / (53**2 + 52**2))


@pytest.mark.parametrize("rules", ["", '[rebalance]\nmethod = "multiday"\ndays = 2'])
def test_turnover_is_one_way_and_counts_a_rebalance_once(local, rules):
    still = "date,A,B,C\n" + "".join(f"2024-03-0{day},100,50,20\n" for day in range(4, 9))
    local.publish(rules, selections=REBALANCED, closes=still)
    found = local.ledger.statistics(CODE)
    assert list(found.turnover) == [(date(2024, 3, 6), Decimal("0.5"), 2, ("C",), ("A",))]
    assert list(found.yearly_turnover) == [(2024, 1, Decimal("0.5"), 1, 1)]
    assert float(found.annual_turnover) == pytest.approx(0.5 * 365.25 / 4)
    assert not local.ledger.statistics(CODE, end="2024-03-06").turnover


def test_a_restated_rebalance_counts_with_its_new_figures(local):
    local.publish(selections=REBALANCED)
    local.correct(closes="date,instrument,close\n2024-03-06,A,153")
    assert [row.turnover for row in local.ledger.statistics(CODE).turnover] == [Decimal("0.6")]  # 765 of 1275


def test_the_yield_is_of_regular_dividends_per_share_of_today(local):
    actions = """ex_date,instrument,type,amount,ratio
        2023-03-08,A,dividend,50,
        2023-06-01,A,dividend,8,
        2023-06-01,A,split,,2
        2023-09-01,A,special_dividend,30,
        2024-03-05,B,dividend,1,"""
    local.publish(actions=actions)
    assert float(local.ledger.statistics(CODE).characteristics[0].dividend_yield) == pytest.approx((5 * 4 + 10) / 1050)


def test_a_stock_earns_its_dividend_and_its_deals_premium(local):
    actions = """ex_date,instrument,type,amount,ratio,other
        2024-03-05,A,dividend,2,,
        2024-03-07,B,merger,,0.6,A"""
    closes = "date,A,B\n2024-03-04,100,50\n2024-03-05,100,50\n2024-03-06,100,50\n2024-03-07,100,"
    local.publish(series=("GTR",), actions=actions, closes=closes)
    found = by_source(local.ledger.statistics(CODE).contributions)
    assert (found["A"], found["B"]) == pytest.approx((5 * (100 / 98 - 1) / 10, 0.1))


@pytest.mark.parametrize("formula", ["standard", "divisor"])
@pytest.mark.parametrize("series", ["NTR", "AR"])
def test_contributions_add_up_to_the_return(local, formula, series):
    actions = "ex_date,instrument,type,amount,ratio\n2024-03-06,A,dividend,3,\n2024-03-08,B,split,,2"
    local.create("[rebalance]\nfee = 0.001", formula=formula, series=("NTR", "AR"))
    fx = "date,base,quote,rate\n2024-03-04,GBP,EUR,1.2\n2024-03-07,GBP,EUR,1.21"
    closes = TWO_STOCKS["closes"].replace("53,", "26,")
    tables = {"instruments": SECTORS, "selections": REBALANCED, "closes": closes}
    local.load(**TWO_STOCKS | tables, actions=actions, fx=fx)
    local.ledger.run(CODE)
    found = local.ledger.statistics(CODE, "2024-03-05", series=series)
    whole = next(row.total_return for row in found if row.series == series)
    assert sum(row.contribution for row in found.contributions) == whole
    assert sum(row.contribution for row in found.sector_contributions) == whole
    sources = by_source(found.contributions)
    assert abs(sources.pop("(rounding)", 0)) < 1e-5
    assert sources.keys() == {"A", "B", "C", "(rebalance fee)"} | ({"(decrement)"} if series == "AR" else set())


@pytest.mark.parametrize("formula", ["standard", "divisor", "price-weighted"])
@pytest.mark.parametrize("series", ["PR", "NTR", "AR-USD"])
def test_contributions_are_the_sums_of_the_daily_explanations(local, formula, series):
    kinds = SERIES | {"AR-USD": 'underlying = "AR"\ncurrency = "USD"'}
    actions = "ex_date,instrument,type,amount,ratio,price\n2024-03-06,A,dividend,3,,\n2024-03-07,B,rights_issue,,0.5,30"
    fx = "date,base,quote,rate\n2024-03-04,EUR,USD,1.1\n2024-03-07,EUR,USD,1.15"
    local.start(
        formula=formula, series=kinds, selections=REBALANCED, actions=actions + "\n2024-03-08,C,delisting,,,15", fx=fx
    )
    local.ledger.run(CODE, accept="the closes are synthetic, and ignore the rights issue")
    daily = Counter()
    for day in range(5, 9):
        for row in local.ledger.explain(CODE, series, f"2024-03-0{day}").contributions:
            daily[row.instrument or row.source] += float(row.points) / 1000
    found = by_source(local.ledger.statistics(CODE, series=series).contributions)
    for lines in (daily, found):
        lines.pop("(rounding)", None)
    assert found == pytest.approx({source: points for source, points in daily.items() if points}, abs=1e-10)


def test_a_stock_keeps_its_contribution_under_a_new_identifier(local):
    closes = "date,A,B,C\n2024-03-04,100,50,\n2024-03-05,100,52,\n2024-03-06,100,,55"
    local.publish(actions="ex_date,instrument,type,other\n2024-03-06,B,identifier_change,C", closes=closes)
    assert by_source(local.ledger.statistics(CODE).contributions) == {"C": 0.05, "A": 0}


def test_what_a_forward_correction_left_standing_is_a_line_of_its_own(local):
    local.start()
    local.ledger.run(CODE, through="2024-03-06")
    local.correct(treatment="forward", closes="date,instrument,close\n2024-03-06,A,106")
    local.ledger.run(CODE)
    found = by_source(local.ledger.statistics(CODE, "2024-03-06").contributions)
    assert found == pytest.approx({"A": -10 / 1030, "B": 20 / 1030, "(levels left standing)": 10 / 1030})


def test_a_benchmark_is_a_file_a_frame_or_another_index(local):
    local.publish()
    local.publish(code="OTHER")
    text = "date,High,Close\n2024-03-04,9,100\n2024-03-05,9,102\n2024-03-06,9,101\n2024-03-08,9,103"
    from_file = local.ledger.statistics(CODE, benchmark=local.file(text, "market.csv"))
    assert [row.series for row in from_file] == ["PR", "market"]
    ours, theirs = pd.Series([1000, 1010, 1030, 1050]).pct_change(), pd.Series([100, 102, 101, 103]).pct_change()
    assert float(from_file[0].beta) == pytest.approx(ours.cov(theirs) / theirs.var())
    assert local.ledger.statistics(CODE, benchmark=pd.read_csv(local.file(text)))[0] == from_file[0]
    twin = local.ledger.statistics(CODE, benchmark="OTHER:PR")[0]
    assert (twin.tracking_error, twin.beta) == (0, 1)


def test_bad_requests_say_what_is_wrong(local):
    local.start()
    with pytest.raises(InputError, match="no published level"):
        local.ledger.statistics(CODE)
    local.ledger.run(CODE)
    with pytest.raises(InputError, match="no level in that period; the index has levels from 2024-03-04"):
        local.ledger.statistics(CODE, "2025-01-01")
    with pytest.raises(NotFoundError, match="no series 'GTR'"):
        local.ledger.statistics(CODE, series="GTR")
    with pytest.raises(InputError, match="old has no level from 2024-03-04"):
        local.ledger.statistics(CODE, benchmark=local.file("date,level\n2020-01-02,100", "old.csv"))


def test_the_command_prints_fractions_for_scripts_and_percentages_for_people(local, cli):
    local.publish()
    assert cli("statistics", CODE, "--format", "csv").stdout.startswith("series,annual_return,volatility,max_drawdown,")
    assert json.loads(cli("statistics", CODE, "--format", "json").stdout)[0]["total_return"] == "0.050000000000"
    assert "5.00" in cli("statistics", CODE).stdout
    for part in local.ledger.statistics(CODE, "2024-03-08").PARTS:
        assert cli("statistics", CODE, "--from", "2024-03-08", "--part", part).exit_code == 0
    assert "did you mean" in cli("statistics", CODE, "--part", "sector").stderr
