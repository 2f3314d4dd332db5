"""Whatever the server remembers, it shows what a server that has just started would."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from random import Random

import pytest

from ledger.api import RefusedError
from ledger.store import remembering
from ledger.web.memory import MOST_RESULTS, Memory
from ledger.workflows.auditing import explain
from ledger.workflows.reading import levels
from tests.builders import CODE
from tests.web.visitors import RIGHT_CLOSE, text_of, visitor
from tests.workflows import histories
from tests.workflows.correcting.test_random_histories import SERIES, do_anything, publish, some_rules
from tests.workflows.correcting.test_waiting_proposals import counting
from tests.workflows.histories import DAYS, FIXED, START, STOCKS
from tests.workflows.operating.test_review_sources import OF_THE_PARENT
from tests.workflows.stories import NEXT_WEEK

PAGES = f"""? days/{DAYS[3]} days/{DAYS[10]} reviews/{DAYS[3]} reviews/{DAYS[10]} corrections/1 amendments/1 stocks/D
    charts/levels charts/weights?instrument=D charts/weights?instrument=A&to={DAYS[5]}"""


def shown(client):
    pages = (client.get(f"/indices/{CODE}/{each}".removesuffix("/?")) for each in PAGES.split())
    return [(each.url.path, each.status_code, text_of(each)) for each in pages]


@pytest.mark.parametrize("seed", range(2))
def test_after_any_event_a_page_is_what_a_new_server_shows(local, seed):
    random = Random(seed)
    formula = random.choice(["standard", "divisor"])
    facts = histories.market(random) | dict(histories.score(random, START, name) for name in STOCKS)
    local.create(some_rules(random), formula=formula, start=START, series=SERIES)
    local.load(**FIXED)
    with visitor(local.ledger) as old:

        def compare():
            with visitor(local.ledger) as new:
                assert shown(old) == shown(new)

        for days in histories.stretches(random, 5):
            through = publish(local, facts, days).published_through
            compare()
            past, coming = [day for day in DAYS if day <= through], [through + timedelta(at) for at in range(1, 12)]
            for _ in range(2):
                with suppress(RefusedError):
                    do_anything(random, local, formula, past, coming)
            compare()


def test_a_daily_close_costs_only_its_own_days_and_a_correction_all(local, monkeypatch):
    local.publish()
    explained, listed = counting(monkeypatch, explain, "explain"), counting(monkeypatch, levels, "records")
    client = visitor(local.ledger)

    def look():
        return text_of(client.get("/indices/T/days/2024-03-06")), len(explained), str(listed[-1][1])

    assert look()[1:] == (1, "0001-01-01")
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert look()[1:] == (1, "2024-03-09")
    local.correct(closes=RIGHT_CLOSE)
    page, *work = look()
    assert ("Published 1,060.00" in page, work) == (True, [2, "0001-01-01"])


@pytest.mark.parametrize("closes", ["date,A,B\n2024-03-11,100,50", NEXT_WEEK])
def test_a_ledger_that_goes_back_to_a_backup_and_on_from_there_is_read_anew(local, closes):
    def go_on(closes):
        local.load(closes=closes)
        local.ledger.run(CODE)
        return text_of(client.get("/indices/T"))

    local.publish()
    local.ledger.close()
    backup, client = (local.folder / "ledger.db").read_bytes(), visitor(local.ledger)
    assert "2024-03-11 1,060.00" in go_on("date,A,B\n2024-03-11,106,53")
    local.ledger.close()
    (local.folder / "ledger.db").write_bytes(backup)
    assert "1,060.00" not in go_on(closes)


def test_a_hold_that_waits_for_another_index_goes_when_that_is_published(local):
    local.start(code="P")
    local.start(OF_THE_PARENT, selections=None)
    client = visitor(local.ledger)
    assert "the index P, which is not published" in text_of(client.get("/indices/T/holds?ahead=true"))
    local.ledger.run("P")
    assert "No day up to the last close would be held" in text_of(client.get("/indices/T/holds?ahead=true"))


def test_events_are_forgotten_when_they_take_too_much_room(local, monkeypatch):
    local.publish()
    decoded = counting(monkeypatch, remembering, "event_in")
    rows = remembering.RememberingRows(local.ledger._store.database, CODE)
    first = rows.decoded([2, 1])
    assert (rows.decoded([1, 2]), len(decoded)) == (first, 2)
    monkeypatch.setattr(remembering, "MOST_BYTES", 0)
    assert (rows.decoded([1, 2, 3])[:2], rows.decoded([1]), len(decoded)) == (first, first[:1], 4)


def test_readers_who_ask_at_once_share_one_calculation_and_old_results_are_dropped():
    memory, calls, together = Memory(), [], threading.Barrier(8)

    def read(_):
        together.wait(60)
        return memory.recall("key", "fingerprint", lambda: calls.append(1) or len(calls))

    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(read, range(8))) == {1}
    for other in range(MOST_RESULTS):
        memory.recall(other, "fingerprint", int)
    assert memory.recall("key", "fingerprint", lambda: "anew") == "anew"
