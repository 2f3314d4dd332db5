from datetime import date, timedelta
from decimal import Decimal

import pytest

from ledger.output.charts import CORRECTION, Chart, Line, impact_chart, levels_chart
from ledger.output.drawing import svg
from ledger.output.html import brief
from tests.builders import figures
from tests.web.visitors import RIGHT_CLOSE


def test_an_impact_is_zero_on_the_days_that_do_not_change(local):
    local.publish()
    changes = local.propose(closes="date,A\n2024-03-05,122.2\n2024-03-07,120.4").levels
    (line,) = impact_chart("Impact", changes, local.ledger.levels("T")).lines
    assert list(line.points.values()) == figures("0 1000 0 1000 0")


def test_a_correction_is_marked_once_it_is_decided(local):
    def chart():
        return levels_chart(local.ledger.level_records("T"), local.ledger.changelog("T"))

    local.publish()
    local.propose(closes=RIGHT_CLOSE)
    assert not chart().marks
    local.reviewer.approve_correction("T", 1, reason="confirmed")
    assert [mark[:2] for mark in chart().marks] == [(date(2024, 3, 6), CORRECTION)]
    assert chart().lines[1].points == {date(2024, 3, 6): 1030}


@pytest.mark.parametrize("days", [1, 2, 99, 100, 5000])
def test_a_drawing_of_any_length_is_small_and_needs_no_inline_style(days):
    points = {date(2005, 1, 3) + timedelta(at): Decimal(1000 + at * 37 % 101) for at in range(days)}
    drawn = svg(Chart("Levels", [Line("PR", "#123456", points)]), 380, 250)
    assert 'stroke="#123456"' in drawn
    assert "style" not in drawn
    assert len(drawn) < 150_000


def test_a_figure_that_is_cut_short_says_so():
    assert brief(Decimal("1234.567891")) == "1,234.567891"
    assert brief(Decimal("1234.5678919")) == '<span title="1,234.5678919">1,234.567891…</span>'
    assert brief(Decimal("123456789012.34")) == "123,456,789,012.34"
