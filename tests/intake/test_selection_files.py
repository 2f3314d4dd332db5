from decimal import Decimal

import pytest

from tests.intake.files import facts, offered, refusal

QUARTERS = {"AAA": Decimal("0.25"), "NA": Decimal("0.75")}


def table(headings, *rows):
    lines = "".join(f"2024-01-12,2024-01-15,{row}\n" for row in rows)
    return f"selection_date,rebalance_date,instrument,{headings}\n{lines}"


def selection(text, **options):
    (event,) = facts("selections", text, **options)
    return event.selection


def fields(headings, *rows):
    return f"date,instrument,{headings}\n" + "".join(f"2024-01-15,{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("weight", "0.25", "0.75"),
        ("weight", "25%", "75%"),
        ("Poids (%)", "25", "75"),
        ("weight", "25", "75"),
        ("Weight (%)", "0.25", "0.75"),
    ],
)
def test_weights_are_fractions_however_they_are_written(heading, one, other):
    assert selection(table(heading, f"AAA,{one}", f"NA,{other}")).weights == QUARTERS


def test_weights_far_from_a_whole_are_refused_unless_they_are_to_be_scaled():
    text = table("weight", "AAA,0.25", "NA,0.7")
    assert "add up to 95%" in refusal("selections", text)
    assert "--rescale-weights" in refusal("selections", text)
    assert selection(text, rescale_weights=True).weights == {"AAA": Decimal("0.25"), "NA": Decimal("0.7")}


def test_skipping_an_unknown_component_does_not_hide_its_weight():
    assert "add up to 25%" in refusal("selections", table("weight", "AAA,0.25", "ZZZ,0.75"), skip_unknown=True)


def test_a_weight_of_zero_is_left_out_with_a_note():
    (event,), notes = offered("selections", table("weight", "AAA,0.25", "NA,0.75", "BBB,0", "CASH,0"))
    assert event.selection.weights == QUARTERS
    assert "'BBB', 'CASH'" in notes[0]


def test_shares_come_with_their_factors():
    found = selection(table("shares,free_float,cap_factor", "AAA,1.5M,80%,", "NA,200,,0.5"))
    assert found.shares == {"AAA": 1_500_000, "NA": 200}
    assert (found.free_floats, found.cap_factors) == ({"AAA": Decimal("0.8")}, {"NA": Decimal("0.5")})


def test_a_list_of_holdings_takes_its_dates_from_options():
    dates = {"selection_date": "2024-01-12", "rebalance_date": "2024-01-15"}
    assert selection("Ticker,Weight (%)\nAAA,25\nNA,75\n", constants=dates).weights == QUARTERS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("weight,shares", "AAA,1,100"), "has a weight and shares"),
        (table("weight,shares", "AAA,1,", "NA,,100"), "either weights or shares"),
        (table("weight", "AAA,"), "needs a weight or shares"),
        (table("weight", "AAA,1.5", "NA,-0.5"), "is below zero"),
        (table("weight", "AAA,1", "AAA,0"), "rows 2 and 3"),
        (table("weight,name", "AAA,1,One", "AAA,1,Two"), "AAA is two companies"),
        (table("weight,free_flaot", "AAA,1,0.5"), "did you mean 'free_float'?"),
        (table("weight", "AAA,0.5") + "2024-01-11,2024-01-15,NA,0.5\n", "two selection dates"),
    ],
)
def test_a_doubtful_selection_is_refused(text, cause):
    assert cause in refusal("selections", text)


def test_review_fields_are_plain_numbers_text_or_ones_and_zeros():
    text = fields(
        "Market Cap,Yield (%),VaR 95%,coal_pct,Listed,Region,Country,Code",
        "AAA,1.5B,3.50,-2,5,yes,NA,NO,0123",
        "NA,1e3,N/A,,0,No,Europe,NO,456",
    )
    (event,) = facts("review_data", text)
    assert event.values == {
        "AAA": {
            "market_cap": "1500000000",
            "yield": "0.035",
            "var_95": "-2",
            "coal_pct": "5",
            "listed": "1",
            "region": "NA",
            "country": "NO",
            "code": "0123",
        },
        "NA": {
            "market_cap": "1000",
            "coal_pct": "0",
            "listed": "0",
            "region": "Europe",
            "country": "NO",
            "code": "456",
        },
    }


def test_stray_text_among_numbers_is_refused():
    message = refusal("review_data", fields("score", "AAA,1", "NA,2", "BBB,l0"))
    assert "row 4, column 'score': 'l0' is not a number" in message


def test_review_files_complete_each_other_but_may_not_disagree():
    files = {"a.csv": fields("score", "AAA,1"), "b.csv": fields("score,size", "AAA,1.0,5")}
    assert facts("review_data", files)[0].values == {"AAA": {"score": "1", "size": "5"}}
    message = refusal("review_data", files | {"c.csv": fields("size", "AAA,6")})
    assert message.startswith("b.csv, row 2 and c.csv, row 2: AAA has two values of size")


def test_a_value_may_be_stated_to_be_unavailable_among_numbers():
    (event,) = facts("review_data", fields("score", "AAA,1.5", "NA,Unavailable"))
    assert event.values == {"AAA": {"score": "1.5"}, "NA": {"score": "unavailable"}}
