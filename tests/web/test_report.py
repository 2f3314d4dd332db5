import re

import pytest
from freezegun import freeze_time

from ledger.api import CalculationError, NotFoundError
from ledger.workflows.analysing.history import PublishedHistory
from tests.printing import needs_chromium, printed
from tests.web.visitors import RIGHT_CLOSE, words_of


def test_the_change_runs_from_the_last_level_before_the_period(local):
    local.publish()
    assert "PR 2024-03-05 1,010.00 2024-03-07 1,020.00 +0.99" in words_of(
        local.ledger.report("T", "2024-03-06", "2024-03-07")
    )
    assert "No level is published in this period" in local.ledger.report("T", "2024-04-01", "2024-04-30")


def test_a_decision_is_in_the_periods_that_it_concerns_or_was_recorded_in(local):
    with freeze_time("2024-03-08 18:00"):
        local.publish()
    with freeze_time("2024-05-02 09:00"):
        local.correct(closes=RIGHT_CLOSE)
    march, april, may = (
        local.ledger.report("T", f"2024-{month}-01", f"2024-{month}-28") for month in ("03", "04", "05")
    )
    assert ["the vendor was wrong" in each for each in (march, april, may)] == [True, False, True]
    assert "Levels that differ from those first published: 1," in march


def test_the_report_on_all_indices_is_one_file_that_fetches_nothing(site, cli):
    site.desk.publish(code="U")
    site.propose_amendment(reason="<script>x</script>")
    output = site.desk.folder / "report.html"
    assert cli("report", "--from", "2024-03-01", "--to", "2024-03-31", "--output", output).exit_code == 0
    html = output.read_text("utf-8")
    assert all(site.ledger.status(code).head in html for code in "TU")
    assert "Correction 1 by operator awaits a decision" in html
    assert not re.search(r'<script|<link|<img|src=|href="(?!#)|url\((?!#)', html)


def test_it_has_the_figures_of_a_factsheet(local):
    local.publish()
    words = words_of(local.ledger.report("T", "2024-03-06", "2024-03-08"))
    assert "1,050.00 +3.96 32.36 \N{MINUS SIGN}0.97" in words  # the deviation of 2/101, -1/103 and 3/102
    assert "Largest components % B 50.48 A 49.52" in words
    assert "Stock contributions % B 2.97 A 0.99" in words


def test_it_is_written_even_if_the_period_cannot_be_recalculated(local, monkeypatch):
    def fail(*_):
        raise CalculationError("A has no price")

    local.publish()
    monkeypatch.setattr(PublishedHistory, "calculation_at", fail)
    words = words_of(local.ledger.report("T", "2024-03-06", "2024-03-08"))
    assert "1,050.00 +3.96" in words
    assert "recalculated: A has no price" in words


@needs_chromium
def test_indices_with_little_to_report_share_their_pages(local):
    for code in "TUVWXY":
        local.publish(code=code)
    (pages,) = printed(local.ledger.report(None, "2024-03-01", "2024-03-31"))
    assert len(pages) < 6


def test_there_is_no_report_on_an_empty_ledger(local):
    with pytest.raises(NotFoundError):
        local.ledger.report(None, "2024-03-01", "2024-03-31")
