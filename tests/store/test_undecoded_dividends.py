"""Dividends that `verify` leaves undecoded get the verdict that the full check gives."""

import struct
from hashlib import sha256

import pytest

from ledger.store import packed_dividends
from ledger.store.event_store import Store
from ledger.store.integrity import checked_stream
from ledger.store.packed_dividends import SameDayCheck, UndecodedDividend, with_checksum
from tests.builders import CODE
from tests.workflows.tampering import store_as, stored


def load_dividends(desk):
    rows = ["2024-04-02,A,dividend,1,", "2024-04-02,B,dividend,0.25,USD", "2024-04-02,C,dividend,0.5,"]
    desk.publish()
    desk.load(actions="\n".join(["ex_date,instrument,type,amount,currency", *rows]))
    return desk.ledger.status(CODE).events


def verdicts(desk, monkeypatch):
    quick = desk.ledger.verify(CODE)
    monkeypatch.setattr(SameDayCheck, "passed", lambda *_: None)
    return quick, desk.ledger.verify(CODE)


def rechained(desk, number, change):
    """Change a row's bytes, and give it the hash and the checksum that they then have."""
    row = change(stored(desk, number)[:-4])
    canonical = packed_dividends.canonical_of(with_checksum(row))
    digest = sha256(stored(desk, number - 1)[:32] + canonical).digest()
    store_as(desk, number, state=with_checksum(digest + row[32:]))


def test_a_sound_stream_leaves_dividends_undecoded(local, monkeypatch):
    last, store = load_dividends(local), Store(local.db)
    assert [each.payer for each in checked_stream(store, CODE, last) if isinstance(each, UndecodedDividend)] == [
        "B",
        "C",
    ]
    store.database.close()
    quick, full = verdicts(local, monkeypatch)
    assert quick == full
    assert quick.ok


@pytest.mark.parametrize(
    "change",
    [
        lambda row: row.replace(b"C\x000.5", b"C\x00-0.5"),
        lambda row: row.replace(b"C\x000.5", b"C\x001" + b"0" * 40),
        lambda row: row.replace(b"C\x000.5", b"C" * 65 + b"\x000.5"),
        lambda row: row.replace(b"C\x000.5", b"unlisted\x000.5"),
        lambda row: row.replace(b"C\x000.5\x00", b"C\x000.5\x00EURO"),
        lambda row: row.replace(b"\x00operator", b"\x00another"),
        lambda row: row[:33] + struct.pack("<I", 999) + row[37:],
        lambda row: row[:37] + struct.pack("<I", struct.unpack_from("<I", row, 37)[0] - 28) + row[41:],
    ],
)
def test_a_forged_one_is_found(local, monkeypatch, change):
    rechained(local, load_dividends(local), change)
    quick, full = verdicts(local, monkeypatch)
    assert quick == full
    assert not quick.ok


def test_one_whose_hash_does_not_follow_is_found(local, monkeypatch):
    last = load_dividends(local)
    store_as(local, last, state=with_checksum(stored(local, last)[:-4].replace(b"C\x000.5", b"C\x000.6")))
    quick, full = verdicts(local, monkeypatch)
    assert quick == full
    assert (quick.first_bad_event, "hash does not follow" in quick.fault) == (last, True)
