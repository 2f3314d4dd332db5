"""Units in headings and beside figures. BBB is quoted in pence."""

import pytest

from tests.intake.files import facts, refusal


def dividend(heading, instrument="BBB"):
    return f'ex_date,instrument,type,"{heading}"\n2024-01-15,{instrument},dividend,0.42'


@pytest.mark.parametrize(
    "heading", ["Amount £", "Amount (£ per share)", "Amount (gross, GBP)", "Dividend ($/share)", "Amount (THB)"]
)
def test_a_currency_in_a_heading_must_be_that_of_the_terms(heading):
    assert "but the terms are in GBX" in refusal("actions", dividend(heading))


@pytest.mark.parametrize("heading", ["Amount €", "Dividende (brut, EUR)", "Betrag (€ je Aktie)"])
def test_one_that_fits_changes_nothing(heading):
    assert facts("actions", dividend(heading, "AAA")) == facts("actions", dividend("amount", "AAA"))


@pytest.mark.parametrize(
    ("kind", "content", "said"),
    [
        ("actions", dividend("Amount (€ cents)", "AAA"), "amount"),
        ("closes", 'date,instrument,"Close (adjusted, EUR)"\n2024-01-15,AAA,1', "no column gives the close"),
        ("fx", "date,base,quote,Rate (per 100 JPY)\n2024-01-15,JPY,EUR,0.6", "no column gives the rate"),
    ],
)
def test_a_unit_that_is_understood_only_in_part_is_not_dropped(kind, content, said):
    assert said in refusal(kind, content)


@pytest.mark.parametrize(("heading", "rate"), [("rate", "87.4p"), ("Rate (EUR)", "1.14")])
def test_a_rate_is_in_its_quote_currency(heading, rate):
    assert "what one EUR costs in GBP" in refusal("fx", f"date,base,quote,{heading}\n2024-01-15,EUR,GBP,{rate}")
