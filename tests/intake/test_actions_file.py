from datetime import date
from decimal import Decimal

import pytest

from ledger.domain.actions import Dividend
from tests.intake.files import facts, refusal


def table(type, **terms):
    cells = ";".join(terms.values())
    return f"ex_date;instrument;type;{';'.join(terms)}\n2024-01-15;AAA;{type};{cells}\n"


def action(type, **terms):
    (event,) = facts("actions", table(type, **terms))
    return event.action


def test_each_filled_cell_is_a_term():
    assert action("Dividend", amount="1,50", ratio="", currency="GBp", tax_rate="15%", estimated="Oui") == Dividend(
        ex_date=date(2024, 1, 15),
        instrument="AAA",
        type="dividend",
        amount=Decimal("1.5"),
        currency="GBX",
        tax_rate=Decimal("0.15"),
        estimated=True,
    )


@pytest.mark.parametrize(
    ("spelling", "terms", "type"),
    [
        ("Special Dividend", {"amount": "1"}, "special_dividend"),
        ("Dividende exceptionnel", {"amount": "1"}, "special_dividend"),
        ("Spin-off", {"ratio": "1", "other": "NA"}, "spin_off"),
        ("Übernahme", {"amount": "1"}, "merger"),
        ("reverse split", {"ratio": "0.1"}, "split"),
    ],
)
def test_types_are_known_by_their_natural_spellings(spelling, terms, type):
    assert action(spelling, **terms).type == type


@pytest.mark.parametrize(
    ("type", "spelling", "ratio"),
    [
        ("split", "1/3", "1/3"),
        ("split", "1,5", "1.5"),
        ("split", "2:1", "2"),
        ("split", "3-for-2", "3/2"),
        ("split", "1 for 10", "1/10"),
        ("reverse split", "10:1", "1/10"),
        ("reverse split", "1:10", "1/10"),
        ("stock dividend", "1 pour 10", "1/10"),
        ("stock dividend", "5%", "0.05"),
    ],
)
def test_a_ratio_is_read_where_it_has_one_meaning(type, spelling, ratio):
    assert str(action(type, ratio=spelling).ratio) == ratio


@pytest.mark.parametrize(
    ("type", "terms", "cause"),
    [
        ("split", {"ratio": "1:2"}, "either way round"),
        ("stock dividend", {"ratio": "10:1"}, "either way round"),
        ("capital reduction", {"ratio": "1-for-10"}, "either way round"),
        ("reverse split", {"ratio": "10"}, "must be below 1"),
        ("split", {"ratio": "01-Mar"}, "format the column as text"),
        ("split", {"ratio": "02:01:00"}, "format the column as text"),
        ("stock dividend", {"Ratio (%)": "5"}, "can't be given in percent"),
        ("split", {"ratio": "1/0"}, "is not above zero"),
        ("split", {"ratio": ""}, "ratio: is required"),
        ("split", {"ratio": "2", "amount": "1"}, "column 'amount': '1' has no meaning in a split"),
        ("dividend", {"amount": "-1"}, "amount"),
        ("dividend", {"amount": "$1"}, "the terms are in EUR"),
        ("dividend", {"amount": "1", "tax_rate": "15"}, "write 25% or 0.25"),
        ("dividend", {"amount": "1", "tax_rte": "0.1"}, "did you mean 'tax_rate'?"),
        ("dividend", {"amount": "1", "estimated": "maybe"}, "neither yes nor no"),
        ("dividnd", {"amount": "1"}, "did you mean 'dividend'"),
        ("substitution", {"other": "NA"}, "decision of the committee"),
        ("spin_off", {"ratio": "1", "other": "BBC"}, "column 'other': unknown instrument 'BBC'; did you mean 'BBB'?"),
        ("merger", {"ratio": "1", "other": "Outsider"}, "unknown instrument 'Outsider'"),
        ("merger", {"ratio": "1", "other": "FR0000000010"}, "both sides"),
    ],
)
def test_doubtful_terms_are_refused(type, terms, cause):
    assert cause in refusal("actions", table(type, **terms))


def test_a_cash_buyer_may_be_unknown():
    assert action("merger", amount="25", other="Outsider").other == "Outsider"


def test_an_unknown_counterpart_is_never_skipped():
    assert "unknown instrument" in refusal("actions", table("spin_off", ratio="1", other="NEW"), skip_unknown=True)


def test_two_rows_with_one_key_must_agree_or_have_references():
    def rows(*ends):
        return "ex_date,instrument,type,amount,reference\n" + "".join(f"2024-01-15,AAA,dividend,{x}\n" for x in ends)

    assert len(facts("actions", rows("1,", "1.0,"))) == 1
    assert len(facts("actions", rows("1,a", "2,b"))) == 2
    assert "rows 2 and 3" in refusal("actions", rows("1,", "2,"))
    assert "reference" in refusal("actions", rows("1,", "2,"))


def test_a_plain_date_is_not_the_ex_date_beside_a_column_that_may_be():
    table = "Date,{},instrument,type,amount\n2024-02-01,2024-01-15,AAA,dividend,1"
    assert str(facts("actions", table.format("Ex-Div Date"))[0].day) == "2024-01-15"
    assert "--column 'Ex Dt=ex_date'" in refusal("actions", table.format("Ex Dt"))


def test_an_unknown_column_of_instruments_is_advised_on():
    text = "Ex-Tag;{};Art;Betrag\n15.03.2024;AAA;Dividende;1,20\n"
    assert facts("actions", {"liste.csv": text.format("WKN")})[0].action.instrument == "AAA"
    assert "--column HEADING=instrument" in refusal("actions", {"liste.csv": text.format("Papier")})
