"""Facts that are decoded on demand are those that folding every event gives."""

import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from ledger.api import StorageError
from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Dividend, Split
from ledger.domain.index import Index
from ledger.domain.selection import Selection
from ledger.store import batch, codec, mapper, packed_dividends, rows, stored_closes
from ledger.store.event_store import Store
from ledger.store.one_stock import events_about
from ledger.workflows.as_known import AsKnown
from projections.facts.in_force import Facts
from tests.store.raw import blob, sql, tamper
from tests.workflows.stories import by_rule

DAYS = [date(2024, 3, 4) + timedelta(days) for days in (0, 1, 40, 41, 700)]
SOURCE = ev.Source(name='Łódź "1".csv', sha256="ab" * 32)


def dividend(day, name, amount, source=SOURCE, **terms):
    terms = Dividend(ex_date=day, instrument=name, type="dividend", amount=amount, **terms)
    return ev.ActionRecorded(day=day, action=terms, source=source)


def any_fact(draw):
    day, name, figure = draw.choice(DAYS), draw.choice("ABC"), Decimal(draw.randrange(1, 99))
    selection = Selection(selection_date=day - timedelta(draw.randrange(3)), rebalance_date=day, weights={name: figure})
    return draw.choice(
        [
            dividend(day, name, figure),
            dividend(day, name, figure, **draw.choice([{"estimated": True}, {"reference": "2"}, {"source": None}])),
            ev.ActionRecorded(day=day, action=Split(ex_date=day, instrument=name, type="split", ratio=figure)),
            ev.ClosesRecorded(day=day, closes=columns.from_decimals({draw.randrange(3): figure})),
            ev.FxRatesRecorded(day=day, rates={draw.choice(["EUR/USD", "USD/EUR", "EUR/GBP"]): figure}),
            ev.ReviewDataRecorded(day=day, values={name: {"score": str(figure)}}),
            ev.SelectionRecorded(day=selection.selection_date, selection=selection),
            ev.SelectionMade(day=selection.selection_date, selection=selection, verdicts={}),
        ]
    )


def any_changes(draw, count):
    facts = [any_fact(draw) for _ in range(count)]
    voids = [ev.FactVoided(day=each.day, event=2, fact=each, reason="wrong") for each in draw.sample(facts, count // 8)]
    return draw.sample(facts + voids, len(facts + voids))


def as_seen(facts):
    spans = [(day, day) for day in DAYS] + [(DAYS[1], DAYS[3])]
    return (
        {day: (each.closes, each.volumes) for day, each in facts.closes.items()},
        dict(facts.fx),
        dict(facts.review_data),
        dict(facts.selections),
        [facts.actions.between(*span, names) for span in spans for names in (None, {"A"})],
        [facts.actions.get(dividend(day, name, 1).action.key) for day in DAYS for name in "ABC"],
        facts.actions.except_dividends,
    )


@pytest.mark.parametrize("seed", range(12))
def test_lazy_facts_equal_those_of_every_event_and_stay_so_when_changed(local, seed, monkeypatch):
    monkeypatch.setattr(batch, "_BYTES_A_PAGE", 500)
    monkeypatch.setattr(batch, "_BYTES_IN_MEMORY", 2000)
    monkeypatch.setattr(rows, "_BYTES_A_PAGE", 500)
    monkeypatch.setattr(rows, "_ROWS_A_FETCH", 2)
    monkeypatch.setattr(stored_closes, "BYTES_HELD", 100 if seed % 2 else 1 << 20)
    monkeypatch.setattr(stored_closes, "_EVENTS_A_FETCH", 3)
    local.start()
    draw, store = random.Random(seed), Store(local.db)
    store.append(store.index("T"), iter(any_changes(draw, 60)), "operator")
    upto, later = store.version("T") - draw.randrange(10), any_changes(draw, 16)
    folded = Facts.of(store.read("T", upto))
    for cached in (True, False):
        lazy = AsKnown(store, "T", upto, cached=cached).facts()
        assert as_seen(lazy.changed_by(later)) == as_seen(folded.changed_by(later))
        assert as_seen(lazy) == as_seen(folded)
    store.database.close()


@pytest.mark.parametrize("amount", ["0.50", "0", "1E-7", "1.2E+3"])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"source": SOURCE.model_copy(update={"name": "actions.csv"})},
        {"currency": "GBX"},
        {"announced": DAYS[0], "currency": "USD"},
    ],
)
def test_a_packed_dividend_has_the_bytes_of_any_other_event(amount, terms):
    now, event = datetime(2024, 3, 4, 18, tzinfo=UTC), dividend(DAYS[1], 'é"\\株', amount, **terms)
    canonical, row = packed_dividends.Packer("T", "o'per\"ator", now).pack(7, event)
    state = packed_dividends.with_checksum(bytes(32) + row)
    assert canonical == mapper.open_state(state)[1] == codec.encode("T", 7, "o'per\"ator", now, event)
    assert mapper.event_in("T", 7, "action.1", state) == codec.decode(canonical, "00" * 32)
    assert repr(mapper.action_in("T", 7, "action.1", state)) == repr(event.action)


@pytest.mark.parametrize("count", [3, 500, 3001])
def test_closes_come_back_whole_from_blocks_of_any_size(count):
    draw = random.Random(count)
    column = columns.from_decimals({2 * at: Decimal(draw.randrange(10**7)) / 100 for at in range(count)})
    event = ev.ClosesRecorded(day=DAYS[0], closes=column, opens=columns.only(column, [0, 4]))
    link = mapper.Link("closes.1", "00" * 32, codec.encode("T", 7, "operator", datetime.now(UTC), event))
    assert mapper.open_state(mapper.state_of(link, event)) == link[1:]


def test_the_dividends_of_other_stocks_are_never_decoded(local, monkeypatch):
    local.publish(
        series=["GTR"], actions="ex_date,instrument,type,amount\n2024-03-06,A,dividend,1\n2024-03-06,C,dividend,1"
    )
    decoded, decode, terms_in = set(), packed_dividends.decode, packed_dividends.terms_in
    monkeypatch.setattr(
        packed_dividends, "terms_in", lambda *row: decoded.add(terms_in(*row).instrument) or terms_in(*row)
    )
    monkeypatch.setattr(
        packed_dividends, "decode", lambda state: decoded.add(decode(state).event.action.instrument) or decode(state)
    )
    local.ledger.replay("T")
    local.ledger.explain("T")
    local.ledger.events("T", instrument="A")
    assert decoded == {"A"}


def test_a_dividend_that_damage_gives_to_another_stock_is_not_passed_over(desk):
    desk.publish(series=["GTR"], actions="ex_date,instrument,type,amount\n2024-03-06,A,dividend,1")
    ((number, state),) = sql(desk.db, "SELECT originator_version, state FROM events WHERE topic = 'action.1'")
    assert state[41:43] == b"A\0"
    tamper(
        desk.db,
        "T",
        f"UPDATE events SET state = {blob(desk.db, state[:41] + b'C' + state[42:])} WHERE topic = 'action.1'",
    )
    for use in (desk.ledger.replay, desk.ledger.composition):
        with pytest.raises(StorageError, match=f"event {number} of T is damaged"):
            use("T")
    assert desk.ledger.verify("T").first_bad_event == number


def test_a_large_append_is_stored_in_order(desk):
    desk.start()
    store, days = Store(desk.db), [DAYS[0] + timedelta(at) for at in range(2500)]
    store.append(store.index("T"), (dividend(day, "C", 1) for day in days), "operator")
    store.database.close()
    numbers = [number for (number,) in sql(desk.db, "SELECT originator_version FROM events ORDER BY id")]
    assert numbers == list(range(1, len(numbers) + 1))
    assert [row.day for row in desk.ledger.events("T", kinds=["action"])] == days
    assert desk.ledger.verify("T").ok


def test_the_aggregate_at_any_event_is_the_fold_of_all_up_to_it(local):
    by_rule(local)
    local.ledger.run("T")
    local.correct(treatment="forward", closes="date,A\n2024-03-06,105")
    store, folded = Store(local.db), Index("T")
    for recorded in store.read("T", store.version("T")):
        folded.apply(recorded)
        assert store.index_at("T", recorded.number) == folded
    assert store.index("T") == folded
    store.database.close()


def test_a_stocks_review_data_is_cut_out_whatever_the_other_texts_say(local):
    local.start()
    odd, store = '},"A":{"x":"1"} \\', Store(local.db)
    values = {'B,"A': {"note": odd}, "A": {odd: odd, "score": "2"}, "B": {"A": "3"}}
    source = ev.Source(name=',"values":{', sha256="0")
    store.append(store.index("T"), [ev.ReviewDataRecorded(day=DAYS[0], values=values, source=source)], "operator")
    reader = store.reader("T", store.version("T"))
    for position, name in enumerate("ABC"):
        (found,) = events_about(reader, reader.chosen(["review_data"]), name, position)
        assert found.event.values == {name: values[name] for name in values.keys() & {name}}
    store.database.close()
