from datetime import UTC, date, datetime
from decimal import Decimal
from types import NoneType
from typing import get_args

import pytest

from ledger.api import Ledger, LedgerError, StorageError
from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Dividend, Split, Substitution
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from ledger.domain.values import Value
from ledger.intake.guideline_file import read_guideline
from ledger.store import codec
from ledger.store.event_store import Store
from tests.builders import figures
from tests.store.raw import append_as_another_release, sql, tamper

DAY, EXACT = date(2024, 3, 4), Decimal("1234.50000000000000000000000000010")
ODD_TEXT = 'a "line"\nbreak\\ \u2028 \'); -- 100% :name é 株 \U0001f4c8'


def one_of_each_kind():
    on, why = {"day": DAY}, {"day": DAY, "reason": ODD_TEXT}
    rules, source = read_guideline("candriam-europe"), ev.Source(name=ODD_TEXT, sha256="0" * 64)
    column, effect = columns.from_decimals({0: Decimal("10.10"), 10: Decimal("0.12345678901234567")}), ev.Effect(days=1)
    closes = ev.ClosesRecorded(**on, closes=column, opens=column, source=source)
    void = ev.FactVoided(**why, event=3, fact=closes)
    selection = Selection(selection_date=DAY, rebalance_date=DAY, weights={"A": Decimal("1.0")})
    finding, levels = ev.Finding(**on, check="jump", message=ODD_TEXT), {"PR": EXACT}
    rebalanced = ev.Rebalanced(shares={"A": EXACT}, turnover=0)
    return [
        ev.IndexCreated(**on, guideline=rules),
        ev.FilesReceived(**on, source=source, files=(source,)),
        ev.CalendarRecorded(**on, calendar="XPAR", last_day=DAY, closed=(DAY,)),
        ev.InstrumentsRecorded(**on, instruments=(Instrument(id="A", currency="EUR", country="FR", name=ODD_TEXT),)),
        closes,
        ev.SecondClosesRecorded(**on, name="Vendor", closes=column, source=source),
        ev.FxRatesRecorded(**on, rates={"EUR/USD": EXACT}),
        ev.TaxRateRecorded(**on, country="FR", rate="0.250"),
        ev.ActionRecorded(**on, action=Dividend(ex_date=DAY, instrument="A", type="dividend", amount=EXACT)),
        ev.ReviewDataRecorded(**on, values={"A": {"note": ODD_TEXT}}),
        ev.SelectionRecorded(**on, selection=selection),
        void,
        ev.SelectionMade(**on, selection=selection, verdicts={"A": ()}, notes=(ODD_TEXT,)),
        ev.RebalanceCarriedOut(**on, rebalance_date=DAY, step=1, steps=1, series={"PR": rebalanced}),
        ev.IndexAdjusted(
            **on, actions=(Split(ex_date=DAY, instrument="A", type="split", ratio="1/3"),), effect_bp=levels
        ),
        ev.LevelsPublished(**on, levels=levels, engine="1", entered=(), warnings=(finding,)),
        ev.LevelsRestated(**on, correction=1, levels={DAY: levels, date.max: {}}, engine="1"),
        ev.PublicationHeld(**on, findings=(finding,)),
        ev.WarningAccepted(**why, finding=finding),
        ev.CorrectionProposed(**why, id=1, changes=(closes, void), effect=effect, recommended="restate"),
        ev.CorrectionApproved(
            **why, id=1, treatment="forward", recommended="restate", effect=effect, through=None, engine="1"
        ),
        ev.CorrectionRejected(**why, id=1),
        ev.CorrectionVoted(**why, id=1, treatment="forward"),
        ev.CorrectionScheduled(
            **why, id=1, treatment="rebalance", recommended="restate", effect=effect, rebalance_day=DAY
        ),
        ev.IndexRescaled(**on, correction=1, since=DAY, factors=levels),
        ev.AmendmentProposed(**why, id=1, guideline=rules, effect=effect),
        ev.AmendmentApproved(**why, id=1),
        ev.AmendmentRejected(**why, id=1),
        ev.GuidelineAmended(**on, id=1, guideline=rules),
        ev.MethodologyReviewed(**why),
        ev.DiscretionExercised(**why, substitution=Substitution(ex_date=DAY, instrument="A", type="substitution")),
        ev.LateDataDecided(**why, option="postpone", postponed_to=DAY),
        ev.CalculationSuspended(**why),
        ev.CalculationResumed(**why),
        ev.TerminationAnnounced(**why),
    ]


def test_every_kind_of_event_comes_back_with_the_same_digits_and_bytes():
    now, events = datetime(2024, 3, 4, 18, tzinfo=UTC), one_of_each_kind()
    assert {type(each) for each in events} == set(codec.TOPICS.values())
    for event in events:
        canonical = codec.encode("T", 7, "operator", now, event)
        recorded = codec.decode(canonical, "hash")
        assert recorded == (7, "operator", now, "hash", event)
        assert codec.encode("T", 7, "operator", now, recorded.event) == canonical
        assert codec.kind_of(codec.TOPIC_OF[type(event)]) == event.kind


def test_a_field_that_may_be_none_is_none_by_default_since_none_is_not_stored():
    models, unsafe = [Value], []
    for model in models:
        models += model.__subclasses__()
        optional = {name: each for name, each in model.model_fields.items() if NoneType in get_args(each.annotation)}
        unsafe += [f"{model.__name__}.{name}" for name, each in optional.items() if each.default is not None]
    assert unsafe == []


def test_an_event_from_a_newer_release_is_refused_and_never_skipped(desk):
    desk.publish()
    append_as_another_release(desk, "closes.2", {"day": "2024-03-06"})
    for use in (desk.ledger.replay, desk.ledger.levels, desk.ledger.run, desk.ledger.verify):
        with pytest.raises(StorageError, match=r"\(closes.2\) is from a newer release: upgrade"):
            use("T")


def test_an_event_of_an_older_format_is_upcast_on_reading(desk, monkeypatch):
    def as_a_fraction(fields):
        return {"day": fields["day"], "country": fields["country"], "rate": Decimal(fields["percent"]) / 100}

    monkeypatch.setitem(codec.UPCASTS, "tax.0", ("tax.1", as_a_fraction))
    desk.start(series=("NTR",), actions="ex_date,instrument,type,amount\n2024-03-05,A,dividend,40")
    append_as_another_release(desk, "tax.0", {"day": "2024-01-01", "country": "FR", "percent": "50"})
    desk.ledger.run("T", through="2024-03-05", accept="a large dividend")
    levels = figures("1000 1137.50")  # 5 shares of A become 5 * 100 / (100 - 20), at 102
    assert desk.levels("NTR") == list(desk.ledger.replay("T").series("NTR").values()) == levels
    assert desk.ledger.verify("T").ok
    assert sql(desk.db, "SELECT count(*) FROM events WHERE topic = 'tax.0'") == [(1,)]


def test_no_level_is_calculated_across_a_missing_event(desk):
    desk.start()
    desk.ledger.run("T", through="2024-03-07")
    last_closes = desk.ledger.events("T", kinds=["closes"])[-1].number
    tamper(desk.db, "T", f"DELETE FROM events WHERE originator_version = {last_closes}")
    for use in (desk.ledger.replay, desk.ledger.run, desk.ledger.rebuild):
        with pytest.raises(StorageError, match="events of T are missing"):
            use("T")


def test_no_level_is_calculated_without_an_event_whose_topic_is_damaged(desk):
    desk.publish()
    tamper(desk.db, "T", "UPDATE events SET topic = 'clones.1' WHERE topic = 'closes.1'")
    with pytest.raises(StorageError, match=r"event \d+ of T is damaged"):
        desk.ledger.replay("T")


def test_odd_text_in_names_and_reasons_is_kept_as_it_is(desk):
    desk.start()
    actor = "o'perator; -- %s :name é 株"
    number = desk.ledger.acting_as(actor).record_discretion("T", reason=ODD_TEXT)
    (recorded,) = Store(desk.db).read_numbers("T", [number])
    assert (recorded.actor, recorded.event.reason) == (actor, ODD_TEXT)
    assert [row.number for row in desk.ledger.events("T", actor=actor)] == [number]
    assert desk.ledger.verify("T").ok


@pytest.mark.parametrize("text", ["a\0b", "a\udcffb"], ids=["NUL", "not UTF-8"])
def test_text_that_a_database_cannot_hold_is_refused_alike_on_both(desk, text):
    desk.start()
    before = desk.ledger.status("T")
    for use, refusal in [
        (lambda: desk.ledger.record_discretion("T", reason=text), "reason"),
        (lambda: desk.ledger.acting_as(text).run("T"), "an actor is a name"),
        (lambda: desk.ledger.status(text), "has no index"),
        (lambda: desk.ledger.rebuild(text), "has no index"),
        (lambda: desk.ledger.events("T", kinds=[text]), "kind"),
    ]:
        with pytest.raises(LedgerError, match=refusal):
            use()
    assert not desk.ledger.events("T", actor=text)
    assert desk.ledger.status("T") == before


def test_an_audit_pack_moves_an_index_into_either_database_with_the_same_hashes(desk):
    with Ledger(desk.folder / "other.db", actor="operator") as other:
        desk.publish()
        desk.ledger.export("T", desk.folder / "out.zip")
        assert other.import_pack(desk.folder / "out.zip") == desk.ledger.status("T")
        other.create(desk.guideline(code="BACK"))
        other.export("BACK", desk.folder / "back.zip")
        assert desk.ledger.import_pack(desk.folder / "back.zip") == other.status("BACK")
