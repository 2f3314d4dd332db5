import hashlib
import pickle
import subprocess
import sys

import pytest

from ledger.domain.columns import to_decimals
from ledger.domain.errors import InputError
from ledger.intake.delivery import read_delivery
from ledger.intake.options import ReadOptions
from tests.intake.files import KNOWN, POSITIONS, START, refusal, write

FOLDER = {
    "Instruments.CSV": "instrument,currency,country\nNEW,EUR,DE\nAAA,EUR,FR\n",
    "calendar.csv": "date,calendar,status\n2024-01-16,XPAR,closed\n",
    "tax.tsv": "date\tcountry\trate\n2024-01-01\tFR\t0.25\n",
    "fx.csv": "date,base,quote,rate\n2024-01-15,EUR,USD,1.1\n",
    "closes/AAA.csv": "date,close\n2024-01-12,9\n2024-01-15,10\n",
    "closes/NEW.csv": "date,close\n2024-01-15,20\n",
    "actions.csv": "ex_date,instrument,type,amount\n2024-01-15,NEW,dividend,1\n",
    "review-data.csv": "date,instrument,score\n2024-01-15,NEW,1\n",
    "selections.csv": "selection_date,rebalance_date,instrument,shares\n2024-01-15,2024-01-15,NEW,1\n",
    "guideline.toml": "",
    "expected/levels.csv": "",
}
CLOSES = "date,AAA\n2024-01-15,10\n"


def read(folder, files, **options):
    write(folder, files)
    return read_delivery(folder, {}, ReadOptions(**options))


def test_a_folder_is_read_by_its_file_names_and_survives_pickling(tmp_path):
    delivered = pickle.loads(pickle.dumps(read(tmp_path, FOLDER))).facts(START, KNOWN, POSITIONS)
    events, notes = delivered.events, delivered.notes
    kinds = "files instruments calendar tax fx closes closes action review_data selection"
    assert [event.kind for event in events] == kinds.split()
    assert to_decimals(events[6].closes) == {0: 10, len(KNOWN): 20}
    assert notes == []


def test_each_fact_carries_its_file_or_the_manifest_of_its_files(tmp_path):
    def sha256(text):
        return hashlib.sha256(text.encode()).hexdigest()

    manifest, _, _, _, fx, closes, *_ = read(tmp_path, FOLDER).facts(START, KNOWN, POSITIONS).events
    lines = "".join(f"{sha256(FOLDER[f'closes/{name}'])}  {name}\n" for name in ("AAA.csv", "NEW.csv"))
    assert (fx.source.name, fx.source.sha256) == ("fx.csv", sha256(FOLDER["fx.csv"]))
    assert (closes.source.name, closes.source.sha256) == ("2 files", sha256(lines))
    assert manifest.source == closes.source


def test_each_fact_can_be_traced_to_its_row(tmp_path):
    delivered = read(tmp_path, FOLDER).facts(START, KNOWN, POSITIONS)
    _, *events = delivered.events
    assert all(delivered.locate(event).endswith(("row 2", "row 3")) for event in events)
    assert delivered.locate(events[0], "AAA") == "Instruments.CSV, row 3"
    assert delivered.locate(events[5], "AAA") == "AAA.csv, row 3"
    assert delivered.locate(events[5], "NEW") == "NEW.csv, row 2"


def test_an_index_of_a_fleet_takes_only_what_it_knows(tmp_path):
    delivered = read(tmp_path, FOLDER).facts(START, KNOWN, POSITIONS, only_known=True)
    events, notes = delivered.events, delivered.notes
    assert [each.id for each in events[1].instruments] == ["AAA"]
    assert (events[-1].kind, to_decimals(events[-1].closes), notes) == ("closes", {0: 10}, [])


@pytest.mark.parametrize(
    "name", ["action.csv", "actions (1).csv", "corporate-actions.xlsx", "actions.csv.bz2", "actions.xml"]
)
def test_a_file_with_nearly_the_right_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="action"):
        read(tmp_path, {"closes.csv": CLOSES, name: ""})


def test_other_tables_in_the_folder_are_noted(tmp_path):
    delivery = read(tmp_path, {"closes.csv": CLOSES, "closes-old.csv": "", "levels.csv": "", "~$closes.xlsx": ""})
    assert delivery.facts(START, KNOWN, POSITIONS).notes[0].endswith("'closes-old.csv', 'levels.csv'")


def test_no_input_is_an_error(tmp_path):
    with pytest.raises(InputError, match="nothing to read"):
        read(tmp_path, {})
    with pytest.raises(InputError, match="No such file"):
        read_delivery(None, {"closes": [tmp_path / "absent.csv"]}, ReadOptions())


def test_the_currency_set_for_instruments_is_not_that_of_their_dividends(tmp_path):
    files = {"instruments.csv": "instrument,country\nNEW,DE\n", "actions.csv": FOLDER["actions.csv"]}
    listed, paid = read(tmp_path, files, constants={"currency": "EUR"}).facts(START, {}, {}).events
    assert (listed.instruments[0].currency, paid.action.currency) == ("EUR", None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"Kurs": "close"}}, "has the heading 'Kurs'"),
        ({"columns": {"AAA": "clsoe"}}, "did you mean 'close'"),
        ({"constants": {"country": "FR"}}, "--set"),
        ({"constants": {"country": ""}}, "--set NAME=VALUE"),
        ({"date_order": "dmy"}, "--date-order is day-first or month-first"),
        ({"decimal": ","}, "--decimal is point or comma"),
        ({"encoding": "klingon"}, "--encoding"),
    ],
)
def test_an_option_that_is_wrong_or_does_nothing_is_refused(options, cause):
    assert cause in refusal("closes", CLOSES, **options)


@pytest.mark.parametrize(("module", "heavy"), [("options", "polars"), ("delivery", "pandas")])
def test_heavy_libraries_are_imported_only_when_needed(module, heavy):
    subprocess.run(
        [sys.executable, "-c", f"import sys, ledger.intake.{module}; assert {heavy!r} not in sys.modules"], check=True
    )
