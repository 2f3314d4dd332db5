"""The aggregate refuses what breaks a rule, whichever workflow asks."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Split
from ledger.domain.errors import RefusedError
from ledger.domain.guideline import Guideline
from ledger.domain.index import Index
from ledger.domain.instruments import Instrument
from ledger.domain.invariants import admit
from ledger.domain.selection import Selection

MONDAY, TUESDAY, WEDNESDAY = (date(2024, 3, day) for day in (4, 5, 6))
NOW = datetime(2024, 3, 5, 18, tzinfo=UTC)
ONE = Decimal(1)
GUIDELINE = Guideline.model_validate(
    {"code": "T", "name": "Test", "currency": "EUR", "start_date": MONDAY, "start_level": 1000, "formula": "standard"}
    | {"series": {"PR": {"return": "price"}}}
)
AMENDED = GUIDELINE.model_copy(update={"cash_pocket": True})


def record(index, *events, actor="operator"):
    for event in events:
        admit(index, event, actor, NOW.date())
        index.apply(ev.Recorded(index.version + 1, actor, NOW, "", event))


def instruments(**currencies):
    listed = tuple(Instrument(id=name, currency=each, country="FR") for name, each in currencies.items())
    return ev.InstrumentsRecorded(day=MONDAY, instruments=listed)


def close(day, position, **more):
    return ev.ClosesRecorded(day=day, closes=columns.from_decimals({position: ONE}), **more)


def split(day, name):
    return ev.ActionRecorded(day=day, action=Split(ex_date=day, instrument=name, type="split", ratio="2"))


def selection(day):
    return ev.SelectionRecorded(
        day=day, selection=Selection(selection_date=day, rebalance_date=day, weights={"A": ONE})
    )


def levels(day, **more):
    return ev.LevelsPublished(day=day, levels={"PR": ONE}, engine="1", **more)


def tax(day):
    return ev.TaxRateRecorded(day=day, country="FR", rate=Decimal("0.25"))


def proposal(number=1):
    return ev.CorrectionProposed(
        day=TUESDAY, id=number, reason="r", changes=(), effect=ev.Effect(), recommended="restate"
    )


def approval(**more):
    terms = {"treatment": "restate", "recommended": "restate", "effect": ev.Effect(), "through": TUESDAY, "engine": "1"}
    return ev.CorrectionApproved(day=TUESDAY, id=1, reason="r", **terms | more)


@pytest.fixture
def index():
    """Published through Tuesday. A, in dollars, is the only component; B is known."""
    index = Index("T")
    record(index, ev.IndexCreated(day=MONDAY, guideline=GUIDELINE), instruments(A="USD", B="CHF"), tax(MONDAY))
    record(index, levels(MONDAY, entered=("A",)), levels(TUESDAY))
    return index


@pytest.mark.parametrize(
    "event",
    [
        close(TUESDAY, 0),
        ev.FactVoided(day=TUESDAY, event=9, fact=close(TUESDAY, 0), reason="r"),
        ev.FxRatesRecorded(day=TUESDAY, rates={"USD/EUR": ONE}),
        tax(MONDAY),
        split(TUESDAY, "A"),
        selection(MONDAY),
        instruments(A="EUR"),
        ev.FactVoided(day=MONDAY, event=2, fact=instruments(A="USD"), reason="r"),
        levels(TUESDAY),
    ],
    ids=lambda event: event.kind,
)
def test_what_a_published_day_rests_on_changes_only_by_correction(index, event):
    with pytest.raises(RefusedError, match="changes only by a correction"):
        record(index, event)


def test_what_no_published_day_rests_on_is_admitted(index):
    harmless = [close(WEDNESDAY, 0), close(TUESDAY, 1), split(TUESDAY, "B"), selection(TUESDAY), instruments(B="EUR")]
    record(index, *harmless, ev.FxRatesRecorded(day=TUESDAY, rates={"EUR/CHF": ONE}), tax(WEDNESDAY))
    assert index.version == 12


def test_a_close_is_of_a_known_instrument(index):
    with pytest.raises(RefusedError, match="belongs to an instrument"):
        record(index, close(WEDNESDAY, 2))


def test_a_stream_begins_with_its_only_creation(index):
    with pytest.raises(RefusedError, match="never created"):
        record(Index("T"), tax(MONDAY))
    with pytest.raises(RefusedError, match="already exists"):
        record(index, ev.IndexCreated(day=MONDAY, guideline=GUIDELINE))


def test_a_fact_cannot_claim_a_correction_that_is_not_being_approved(index):
    record(index, proposal())
    with pytest.raises(RefusedError, match="recorded with its approval"):
        record(index, close(TUESDAY, 0, correction=1))


def test_an_approval_covers_exactly_the_events_that_it_counts(index):
    record(index, proposal())
    record(index, approval(consequences=1), actor="reviewer")
    with pytest.raises(RefusedError, match="and nothing else is"):
        record(index, levels(WEDNESDAY))
    record(index, close(TUESDAY, 0, correction=1))
    with pytest.raises(RefusedError, match="recorded with its approval"):
        record(index, close(MONDAY, 0, correction=1))


def test_the_proposer_is_not_the_approver(index):
    record(index, proposal())
    with pytest.raises(RefusedError, match="someone else must approve"):
        record(index, approval(), actor="OPERATOR")


def test_proposals_are_numbered_in_order(index):
    with pytest.raises(RefusedError, match="numbered in order"):
        record(index, proposal(2))


def test_a_guideline_is_amended_only_at_its_quorum_and_from_its_day(index):
    amended = ev.GuidelineAmended(day=WEDNESDAY, id=1, guideline=AMENDED)
    record(index, ev.AmendmentProposed(day=WEDNESDAY, id=1, reason="r", guideline=AMENDED, effect=ev.Effect()))
    for voter in ("reviewer", "chair"):
        with pytest.raises(RefusedError, match="quorum"):
            record(index, amended)
        record(index, ev.AmendmentApproved(day=WEDNESDAY, id=1, reason="r"), actor=voter)
    record(index, amended)
    assert (index.guideline_on(TUESDAY), index.guideline_on(WEDNESDAY)) == (GUIDELINE, AMENDED)


def test_no_level_is_published_during_a_suspension(index):
    record(index, ev.CalculationSuspended(day=WEDNESDAY, reason="r"))
    with pytest.raises(RefusedError, match="not calculated on"):
        record(index, levels(WEDNESDAY))
