import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from ledger.api import Ledger
from ledger.intake.guideline_file import parse_guideline, read_guideline, ready_made
from ledger.workflows.analysing.factsheet import factsheet
from tests.builders import CODE, SERIES, TWO_STOCKS
from tests.printing import needs_chromium, printed
from tests.shared import SHARED, needs_shared
from tests.web.visitors import words_of

MARKUP = "<img src=x onerror=alert(1)>"


def test_it_has_the_figures_the_components_and_the_rules(local):
    local.publish(
        'live_date = 2024-03-06\nisin = "DE000SYN0001"\nofficial_name = "Test Official"', series=("PR", "NTR", "AR")
    )
    words = words_of(local.ledger.factsheet(CODE))
    assert "1,050.00 +2.94% on the day" in words
    assert "Levels through 5 Mar 2024 are back-tested" in words
    assert "Return +5.00%" in words
    assert "Maximum drawdown \N{MINUS SIGN}0.97%" in words
    assert "1 B DE 50.48% 2 A FR 49.52%" in words
    assert "Germany 50.48 France 49.52" in words
    assert "B 3.00 A 2.00" in words
    assert "AR Net total return less 5% a year" in words
    assert "Test Official · T PR ISIN DE000SYN0001" in words
    assert "What holds publication" in words
    assert local.ledger.status(CODE).head[:16] in words
    assert "back-tested:" not in local.ledger.factsheet(CODE, "2024-03-06", series="AR")


def test_it_fetches_nothing_and_users_text_stays_text(local, cli, tmp_path):
    stocks = f"instrument,currency,country,name,sector\nA,EUR,FR,{MARKUP},{MARKUP}\nB,EUR,DE,Łódź,Banks\nC,EUR,FR,,"
    local.publish(instruments=stocks)
    assert cli("factsheet", CODE, "--output", tmp_path / "sheet.html", "--note", MARKUP).exit_code == 0
    html = (tmp_path / "sheet.html").read_text("utf-8")
    assert "Łódź" in html
    assert not re.search(r'<script|<link|<img|href="(?!#)|url\((?!#)', html)


def test_one_day_of_one_stock_is_enough(local):
    local.start(selections=TWO_STOCKS["selections"].rpartition("\n")[0].replace("0.5", "1"))
    local.ledger.run(CODE, through="2024-03-04")
    assert "Components 1 " in words_of(local.ledger.factsheet(CODE))


class UnderOtherRules:
    """The same past, described by another guideline's rules."""

    def __init__(self, history, other):
        self._history, self._rules = history, {key: getattr(other, key) for key in ("name", "schedule", "selection")}

    def __getattr__(self, name):
        return getattr(self._history, name)

    def guideline_on(self, day):
        return self._history.guideline_on(day).model_copy(update=self._rules)


def crowded(local):
    """Twelve years of 8 series and 12 stocks, each of its own country and sector, with a benchmark."""
    days, names = pd.bdate_range("2012-01-02", "2024-03-08")[::10], [f"STOCK{n}" for n in range(12)]
    moves = np.random.default_rng(1).normal(0.002, 0.03, (len(days), 12))
    closes = pd.DataFrame(100 * np.exp(moves.cumsum(0)), columns=names).round(2).assign(date=days)
    stocks = pd.DataFrame(
        {
            "instrument": names,
            "currency": "EUR",
            "country": ["AT", "BE", "CH", "DE", "DK", "ES", "FI", "FR", "GB", "IE", "IT", "NL"],
        }
    )
    stocks = stocks.assign(
        name=stocks.instrument + " Holdings International Incorporated", sector=stocks.instrument * 5
    )
    chosen = [(day, day, name, 1 / 12) for day in days[::13] for name in names]
    return Ledger.backtest(
        local.guideline(start="2012-01-02", series={f"SERIES-{n}": SERIES["PR"] for n in range(8)}),
        instruments=stocks,
        closes=closes,
        selections=pd.DataFrame(chosen, columns=["selection_date", "rebalance_date", "instrument", "weight"]),
        compare=closes[["date", "STOCK0"]],
    ).statistics


@needs_chromium
def test_it_prints_on_two_a4_pages_however_much_there_is_to_say(local):
    found, screen = crowded(local), '[[selection.steps]]\ntype = "screen"\nname = "Screen {}"\ndrop_if = {}\n'
    screens = "".join(screen.format(n, ["close * close > 1000 and sector == 'BANKS'"] * 20) for n in range(60))
    endless = ready_made()["france-transition"].replace("[[selection.steps]]", screens + "[[selection.steps]]", 1)
    endless = parse_guideline(endless.replace("France Transition Equal Weight", "A very long name " * 11), "endless")
    guidelines = [found.history.guideline_on(date.max), *map(read_guideline, ready_made()), endless]
    sheets = [replace(found, history=UnderOtherRules(found.history, each)) for each in guidelines]
    documents = printed(*(factsheet(each, ["A remark of some length. " * 12]) for each in sheets))
    assert [len(pages) for pages in documents] == [2] * len(guidelines)
    assert [round(side * 25.4 / 72) for side in documents[0][1].mediabox[2:]] == [210, 297]
    shortened = ["left out here" in " ".join(pages[1].extract_text().split()) for pages in documents]
    assert shortened == [False] * (len(guidelines) - 1) + [True]


@needs_shared
def test_the_nifty_is_back_tested_beside_its_published_levels():
    folder = SHARED / "data/nifty"
    result = Ledger.backtest(folder / "guideline.toml", folder, compare=folder / "expected/published.csv")
    ours, published = result.statistics
    assert float(ours.annual_return) == pytest.approx(float(published.annual_return), abs=1e-4)
    assert ours.tracking_error < 1e-4
    levels, lines = result.levels.series("GTR"), (folder / "expected/published.csv").read_text("utf-8").split()[1:]
    theirs = {date.fromisoformat(line[:10]): float(line[11:]) for line in lines}
    gaps = sorted(abs(float(levels[day]) / level - 1) * 10_000 for day, level in theirs.items())
    assert (len(gaps), len(result.holds)) == (826, 0)
    assert gaps[len(gaps) // 2] < 0.08
    assert gaps[-1] < 0.38
    assert "Components 50" in words_of(result.factsheet())
