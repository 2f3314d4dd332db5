"""The formulas and thresholds of the ready-made guidelines, against their rulebooks."""

from datetime import date

import pytest

from ledger.intake.exchange_days import published_calendar
from ledger.intake.guideline_file import read_guideline
from tests.review.builders import DAY, World, chosen, weekdays


def only(name, step_name):
    """A ready-made guideline cut down to one step and equal weights."""
    guideline = read_guideline(name)
    step = next(step for step in guideline.selection.steps if step.name == step_name)
    equal = read_guideline("france-transition").selection.steps[-1]
    return guideline.model_copy(update={"selection": guideline.selection.model_copy(update={"steps": (step, equal)})})


def world_of(**stocks):
    world = World()
    for stock, fields in stocks.items():
        for field, value in fields.items():
            world.data(field, **{stock: value})
    return world


def test_ecofis_rating_weighs_the_domains_and_falls_back_on_customer_information():
    domains = ("environment", "human_resources", "human_rights", "community", "business_behaviour", "governance")
    ratings = dict(zip(domains, (80, 40, 20, 60, 100, 0), strict=True)) | {f"{name}_results": 40 for name in domains}
    ratings |= {"board_of_directors": 10, "non_discrimination": 20, "supplier_relations": 30, "tax_havens": 40}
    world = world_of(
        A=ratings | {"contractual_agreements": 50},
        B=ratings | {"contractual_agreements": "unavailable", "customer_information": 100},
    )
    made = world.review(only("ecofi-sri-europe", "Best 300 ESG ratings"))
    # Results: 0.33 * 70 + 0.11 * (40 + 25 + 55) + 0.17 * (85 + 10) = 52.45. Touch: 30 and 40.
    assert [made.verdicts[stock][0].figure for stock in "AB"] == ["45.715", "48.715"]


@pytest.mark.parametrize(
    ("common", "field", "allowed", "excluded"),
    [
        ({}, "armaments_revenue", 0.03, 0.031),
        ({}, "nuclear_power_revenue", 0.3, 0.31),
        ({}, "coal_power_gigawatts", 5, 5.1),
        ({"palm_oil_producer_revenue": 0.04}, "palm_oil_certified", 0.2, 0.19),
        ({"palm_oil_producer_revenue": 0.06}, "palm_oil_certified", 0.5, 0.49),
        ({"palm_oil_buyer_revenue": 0.06}, "rspo_member", "yes", "no"),
        ({"electricity_generator": "yes"}, "carbon_intensity", 279, 280),
        ({"electricity_generator": "yes"}, "high_carbon_power_revenue", 0.49, 0.5),
        ({"carbon_intensity": 900}, "electricity_generator", "no", "yes"),
    ],
)
def test_candriam_excludes_an_activity_only_beyond_its_threshold(common, field, allowed, excluded):
    guideline = only("candriam-europe", "Controversial activities")
    clean = dict.fromkeys(guideline.selection.fields, 0) | common
    assert chosen(world_of(A=clean | {field: allowed}, B=clean | {field: excluded}).review(guideline)) == "A"


def test_france_40_takes_euro_lines_that_are_incorporated_or_listed_in_france():
    world = World().listing("A", exchange="XAMS").listing("B", country="NL", exchange="XPAR")
    world.listing("C", country="NL", exchange="XAMS").listing("D", currency="USD", exchange="XNYS")
    assert chosen(world.review(only("france-40-equal-weight", "Universe"))) == "AB"


def test_ecofi_takes_stocks_that_are_both_incorporated_and_listed_in_its_countries():
    world = World().listing("A", country="IE", exchange="XLON").listing("B", country="IE", exchange="XNYS")
    assert chosen(world.listing("C", country="JE", exchange="XLON").review(only("ecofi-sri-europe", "Europe"))) == "A"


def test_france_40_averages_over_the_full_sessions_of_each_stocks_own_exchange():
    guideline, first = only("france-40-equal-weight", "Liquidity"), date(2023, 12, 1)
    world = World().listing("A", exchange="XPAR", close=None).listing("B", exchange="XLON", close=None)
    london, paris = (published_calendar(mic, first, DAY) for mic in ("XLON", "XPAR"))
    world.record(london).record(paris)
    assert london.half_days
    for day in weekdays(first):
        volumes = {name: 1 if day in each.half_days else 10**6 for name, each in (("A", paris), ("B", london))}
        open_today = [name for name, each in (("A", paris), ("B", london)) if day not in each.closed]
        world.closes(day, dict.fromkeys(open_today, 10), {name: volumes[name] for name in open_today})
    assert [each[0].figure for each in world.review(guideline).verdicts.values()] == ["10000000"] * 2
