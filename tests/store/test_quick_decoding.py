"""Closes that are decoded quickly are those that the codec gives."""

from datetime import UTC, date, datetime

import pytest

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.store import codec, quick_decoding

FIGURES = columns.from_texts({0: "10.25", 3: "7", 10: "2570"})


def canonical_of(actor="operator", name="closes.csv", **fields):
    source = name and ev.Source(name=name, sha256="ab" * 32)
    event = ev.ClosesRecorded(day=date(2024, 3, 4), closes=FIGURES, source=source, **fields)
    return codec.encode("T", 12, actor, datetime(2024, 3, 4, 18, 0, 1, 5, UTC), event)


@pytest.mark.parametrize("actor", ["operator", "Łukasz, 2nd", 'the "desk"', "desk\\one"])
@pytest.mark.parametrize("name", ["closes.csv", "é\n.csv", 'a","sha256":"b', None])
@pytest.mark.parametrize("fields", [{}, {"volumes": FIGURES}, {"opens": FIGURES, "correction": 1}])
def test_it_is_the_same_event_with_the_same_bytes(actor, name, fields):
    canonical = canonical_of(actor, name, **fields)
    quick = quick_decoding.decode(canonical, "hash")
    assert quick == codec.decode(canonical, "hash")
    assert codec.encode("T", *quick[:3], quick.event) == canonical


def test_the_closes_of_a_file_do_without_the_codec(monkeypatch):
    monkeypatch.delattr(codec, "decode")
    assert quick_decoding.decode(canonical_of(), "hash").event.closes == FIGURES
