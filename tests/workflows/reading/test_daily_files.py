import csv
from datetime import date

import pytest

from ledger.api import InputError
from ledger.domain.actions import TERMS_BY_TYPE
from ledger.domain.instruments import Instrument
from ledger.intake.guideline_file import read_guideline
from projections.reports.coming_actions import treatment
from tests.builders import CODE, TWO_STOCKS

SELECTED = TWO_STOCKS["selections"] + "\n2024-03-05,2024-03-08,B,0.4\n2024-03-05,2024-03-08,C,0.6"
HEADINGS_OF_1_0 = (
    "index,series,date,instrument,shares,price,fx,weight,divisor,free_float,cap_factor,currency,name,price_date,"
    "price_basis,cash_pocket,"
)


def files(local, day=None, **options):
    """The rows of each file, by its name."""
    paths = local.ledger.daily_files(CODE, local.folder / "out", day, **options)
    return {path.stem[2:]: list(csv.DictReader(path.read_text("utf-8").splitlines())) for path in paths}


def cells(rows, *columns):
    return [tuple(row[each] for each in columns) for row in rows]


def test_the_compositions_gain_the_level_the_values_and_the_identifiers_after_their_columns(local):
    series = {"PR": 'return = "price"\nisin = "DE000SYN0001"\nticker = "SYNP"'}
    stocks = "instrument,currency,country,isin\nA,EUR,FR,FR0000120073\nB,EUR,DE,\nC,EUR,FR,"
    local.publish(formula="divisor", series=series, instruments=stocks)
    found = files(local)
    assert list(found) == ["2024-03-08_close", "2024-03-11_open", "2024-03-11_proforma", "2024-03-08_actions"]
    for rows in (found["2024-03-08_close"], found["2024-03-11_open"]):
        assert ",".join(rows[0]).startswith(HEADINGS_OF_1_0)
        assert cells(rows[:1], "level", "market_value", "index_market_value", "isin", "index_isin", "issue") == [
            ("1050.00", "520000000.000000", "1050000000.000000", "FR0000120073", "DE000SYN0001", "original")
        ]


def test_the_pro_forma_has_the_target_from_the_selection_until_the_rebalance(local):
    local.publish(selections=SELECTED)
    assert files(local, "2024-03-04")["2024-03-05_proforma"] == []
    rows = files(local, "2024-03-05")["2024-03-06_proforma"]
    assert cells(rows, "instrument", "change", "shares", "shares_fixed", "current_shares") == [
        ("A", "deleted", "0", "no", "5"),
        ("B", "kept", "8.08", "no", "10"),
        ("C", "added", "30.3", "no", "0"),
    ]
    assert files(local)["2024-03-11_proforma"] == []


@pytest.mark.parametrize("formula", ["standard", "divisor", "price-weighted"])
@pytest.mark.parametrize("method", ["weights", "share-fixing"])
def test_the_pro_forma_follows_the_actions_since_the_selection_to_what_the_index_then_buys(local, formula, method):
    actions = "ex_date,instrument,type,ratio,other\n2024-03-07,B,identifier_change,,D\n2024-03-08,C,split,2,"
    closes = "date,A,B,C,D\n2024-03-04,100,50,20,\n2024-03-05,102,50,20,\n2024-03-06,104,51,21,"
    closes += "\n2024-03-07,100,,22,52\n2024-03-08,100,,11,52"
    tables = {"instruments": TWO_STOCKS["instruments"] + "\nD,EUR,DE", "actions": actions, "closes": closes}
    local.publish(f'[rebalance]\nmethod = "{method}"', formula=formula, selections=SELECTED, **tables)
    target = [row for row in files(local, "2024-03-07")["2024-03-08_proforma"] if row["change"] != "deleted"]
    bought = files(local)["2024-03-11_open"]
    assert cells(target, "instrument", "price") == [("C", "11"), ("D", "52")]
    for column in ("shares", "weight"):
        assert [float(row[column]) for row in target] == pytest.approx([float(row[column]) for row in bought])


def test_an_action_is_new_changed_or_cancelled_since_the_evening_before(local):
    def evening(day, *rows, void=()):
        if rows:
            local.load(actions="\n".join(["ex_date,instrument,type,amount", *rows]))
        for name in void:
            event = local.ledger.events(CODE, kinds=["action"], instrument=name)[-1].number
            local.ledger.load(CODE, void=event)
        local.ledger.run(CODE, through=day)
        return cells(files(local)[f"{day}_actions"], "instrument", "amount", "change")

    local.start()
    first = evening("2024-03-04", "2024-03-20,A,dividend,1", "2024-03-21,C,dividend,1", "2024-04-04,B,dividend,3")
    assert first == [("A", "1", "new")]  # C is no component, and B's is over 30 days ahead
    assert evening("2024-03-05", "2024-03-20,A,dividend,2") == [("A", "2", "changed"), ("B", "3", "new")]
    assert evening("2024-03-06", void="A") == [("A", "2", "cancelled"), ("B", "3", "unchanged")]
    local.load(actions="ex_date,instrument,type,amount\n2024-03-25,A,dividend,4")  # perhaps before the files went out
    assert evening("2024-03-07", void="A") == [("A", "4", "cancelled"), ("B", "3", "unchanged")]


def test_each_action_says_how_it_will_be_treated(local):
    actions = """ex_date,instrument,type,amount,ratio,other
        2024-03-12,A,dividend,1,,
        2024-03-13,A,spin_off,,1,C
        2024-03-14,C,split,,3,
        2024-03-15,B,merger,60,,"""
    local.publish(series=("PR", "NTR", "GTR"), actions=actions)
    assert cells(files(local)["2024-03-08_actions"], "treatment", "section") == [
        ("It is reinvested in the stock: by NTR after tax, by GTR in full.", "2.1.1"),
        ("C enters the index with the shares that a holder receives.", "2.1.6"),
        ("Its shares are multiplied by 3, and its price is divided by the same.", "2.1.3"),
        ("It leaves at its last close, and its value is spread over the components.", "2.1.7"),
    ]


def test_every_kind_of_action_has_a_treatment(local):

    usual = {"ex_date": date(2024, 3, 12), "instrument": "A", "announced": date(2024, 3, 1), "other": "B"}
    usual |= {"amount": 1, "ratio": "0.5", "shares": 5, "free_float": 1, "old_par": 2, "new_par": 1, "country": "DE"}
    guideline, stock = read_guideline(local.guideline()), Instrument(id="A", currency="EUR", country="FR")
    for kind, terms in TERMS_BY_TYPE.items():
        given = {key: value for key, value in usual.items() if key in terms.model_fields}
        priced = {"price": 1} if "price" in terms.model_fields and terms.model_fields["price"].is_required() else {}
        assert len(treatment(terms(type=kind, **given, **priced), stock, guideline).split()) > 3


def test_files_are_reissued_after_a_restatement_and_say_so(local, cli):
    local.publish()
    local.correct(closes="date,instrument,close\n2024-03-07,A,110")
    found = files(local, correction=1)
    assert "2024-03-06_close" not in "".join(found)
    assert {"2024-03-07_open_restated_1", "2024-03-07_close_restated_1", "2024-03-08_open_restated_1"} <= found.keys()
    assert cells(found["2024-03-07_close_restated_1"][:1], "price", "level", "issue", "correction") == [
        ("110", "1070.00", "restated", "1")
    ]
    assert files(local, "2024-03-07")["2024-03-07_close_restated_1"] == found["2024-03-07_close_restated_1"]
    before = local.ledger.corrections(CODE)[0].proposed_at
    assert files(local, "2024-03-07", as_known=before)["2024-03-07_close"][0]["level"] == "1020.00"
    assert "no correction 2 of T has restated" in cli("daily-files", CODE, local.folder, "--correction", 2).stderr


def test_a_forward_correction_shows_from_the_next_open(local):
    local.publish()
    local.correct(treatment="forward", closes="date,instrument,close\n2024-03-08,A,114")
    found = files(local)
    assert (found["2024-03-08_close"][0]["level"], found["2024-03-11_open"][0]["level"]) == ("1050.00", "1100.00")


def test_a_day_without_a_level_has_no_files(local):
    local.publish(closes=TWO_STOCKS["closes"] + "\n2024-03-11,104,53,23")
    with pytest.raises(InputError, match="2024-03-09 is not a calculation day"):
        files(local, "2024-03-09")
