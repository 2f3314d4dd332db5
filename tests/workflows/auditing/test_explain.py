"""How a level came about, in words and as a workbook."""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from ledger.api import InputError, NotFoundError
from tests.builders import CODE, SERIES, TWO_STOCKS, figures
from tests.workflows.stories import WITH_DOLLARS, action, and_selection, closes, march, number_of, together
from tests.workflows.tampering import forge

SPECIAL = action(6, "B", "special_dividend", amount=10)
EX_SPECIAL = TWO_STOCKS["closes"].replace(",51,", ",41,").replace(",52,", ",42,").replace(",53,", ",43,")


def points(explanation):
    return {each.source: each.points for each in explanation.contributions}


def test_each_stocks_contribution_adds_up_to_the_move(desk):
    desk.publish()
    explained = desk.ledger.explain(CODE, "PR", march(7))
    assert (explained.previous_level, explained.level, explained.move) == (1030, 1020, -10)
    assert points(explained) == {"A": -20, "B": 10}
    assert explained.event == number_of(desk, "levels", 7)


def test_an_adjustment_has_its_inputs_factor_shares_section_and_event(local):
    local.publish(actions=SPECIAL, closes=EX_SPECIAL)
    (row,) = local.ledger.explain(CODE, day=march(6)).adjustments
    assert (row.adjustment, row.instrument, row.event) == ("special dividend", "B", number_of(local, "action"))
    assert row.section.startswith("2.1.1")
    assert "amount 10" in row.inputs
    assert list(row[6:11]) == figures("1.25 50 40 10 12.5")


def test_a_divisor_index_shows_its_divisor_before_and_after(local):
    local.publish(formula="divisor", actions=SPECIAL, closes=EX_SPECIAL)
    rows = local.ledger.explain(CODE, day=march(6)).adjustments
    assert (rows[0].divisor_before, rows[-1].divisor_after) == (1_000_000, Decimal("900990.09901"))


def test_a_fee_and_a_decrement_are_contributions_too(local):
    local.publish("[rebalance]\nfee = 0.001", series=["NTR", "AR"], selections=and_selection(4, 5, C=1))
    net, decremented = (local.ledger.explain(CODE, series, march(6)) for series in ("NTR", "AR"))
    assert points(net)["(rebalance)"] == Decimal("-2.02")  # all is sold and all is bought: twice 0.1% of 1010
    assert round(points(decremented)["(decrement)"], 4) == Decimal("-0.1403")  # 5% / 360 of 1009.86
    assert all(sum(points(each).values()) == each.move for each in (net, decremented))


def test_stale_prices_and_the_events_behind_each_price_are_named(local):
    local.publish(**WITH_DOLLARS | {"closes": WITH_DOLLARS["closes"].replace("104,106", ",106")})
    explained = local.ledger.explain(CODE)
    assert list(explained.stale_prices) == [("A", 100, march(7), "last close")]
    assert list(explained.provenance) == [
        ("A", number_of(local, "closes", 7), None),
        ("B", number_of(local, "closes", 8), number_of(local, "fx", 7)),
    ]
    assert any("A has no close on 2024-03-08" in note for note in explained.notes)


def test_a_restated_level_is_explained_by_the_corrected_close(local):
    local.publish()
    approval = local.correct(closes=closes(6, A=106))
    explained = local.ledger.explain(CODE, day=march(6))
    assert explained.notes == ("Restated; first published as 1030.00.",)
    assert explained.provenance[0].close_event == approval.event + 1
    assert local.ledger.explain(CODE, day=march(6), as_known=approval.event - 1).level == 1030


def test_a_forward_correction_is_explained_on_both_sides_of_its_step(local):
    local.publish()
    local.correct(treatment="forward", actions=SPECIAL)
    local.load(closes=closes(11, A=104, B=53))
    local.ledger.run(CODE)
    before, after = (local.ledger.explain(CODE, day=march(day)) for day in (8, 11))
    assert (before.level, after.previous_level) == (1050, Decimal("1182.5"))
    assert "it was not restated" in before.notes[0]
    assert "previous level shown is the corrected one" in after.notes[0]


def test_only_a_published_level_can_be_explained(local):
    local.publish(closes=together(TWO_STOCKS["closes"], closes(11, A=104, B=53, C=23)))
    assert local.ledger.explain(CODE, day=march(4)).move is None
    for day, message in ((9, "not a calculation day"), (1, "not a calculation day"), (12, "not yet for")):
        with pytest.raises(InputError, match=message):
            local.ledger.explain(CODE, day=march(day))
    with pytest.raises(NotFoundError, match="no series 'NTR'"):
        local.ledger.explain(CODE, "NTR")


def without_cached_values(workbook):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", old.read(name)))
    return content.getvalue()


def stored_values(workbook):
    """As a viewer that doesn't recalculate shows them."""
    return dict(openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)["Level"].values)


def test_the_workbook_stores_what_its_formulas_give_and_not_the_published_level(local):
    local.publish()
    forge(local, number_of(local, "levels", 6), levels={"PR": Decimal("1030.25")})
    cells = stored_values(local.ledger.workbook(CODE, day=march(6)))
    assert [cells[name] for name in ("Recalculated level", "Published level", "Difference")] == [1030, 1030.25, -0.25]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_workbook_to_the_published_level(local, tmp_path):
    series = {name: SERIES[name] for name in ("NTR", "AR")}
    series["POINTS"] = 'underlying = "NTR"\npoints = 50\nrounded_underlying = true'
    factored = """selection_date,rebalance_date,instrument,shares,free_float,cap_factor
        2024-03-04,2024-03-04,A,7000,0.35,0.9
        2024-03-04,2024-03-04,B,9000,0.8,1"""
    tables = WITH_DOLLARS | {"series": series, "actions": action(7, "A", "dividend", amount=3)}
    local.publish("cash_pocket = true", code="STANDARD", **tables)
    local.publish(code="DIVISOR", formula="divisor", selections=factored, **tables)
    published, stored = {}, {}
    for code in ("STANDARD", "DIVISOR"):
        for name, day in (("NTR", 7), ("AR", 7), ("POINTS", 8), ("AR", 4)):
            path = tmp_path / f"{code}-{name}-{day}.xlsx"
            workbook = local.ledger.workbook(code, name, march(day))
            path.write_bytes(without_cached_values(workbook))
            stored[path] = stored_values(workbook)
            published[path] = local.ledger.levels(code).series(name)[march(day)]

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "csv", "--outdir", tmp_path, *published]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    for path, level in published.items():
        cells = dict(csv.reader(path.with_suffix(".csv").read_text("utf-8").splitlines()))
        assert (Decimal(cells["Recalculated level"]), Decimal(cells["Difference"])) == (level, 0), path.name
        figures_stored = {label: each for label, each in stored[path].items() if label not in ("Index", "Day")}
        assert figures_stored == pytest.approx({label: float(cells[label]) for label in figures_stored}, rel=1e-13)
