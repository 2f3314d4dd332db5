"""A seal shows what a chain alone can't."""

import json
import os

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from ledger.api import FaultError, InputError, Ledger, RefusedError
from tests.builders import CODE
from tests.workflows.stories import NEXT_WEEK, head
from tests.workflows.tampering import forge, rewrite, store_as, stream_of


@pytest.fixture
def keys(tmp_path):
    return tmp_path / "key", Ledger.keygen(tmp_path / "key")


@pytest.fixture(params=["unsigned", "signed"])
def seal(request, desk, keys):
    desk.publish()
    return desk.ledger.seal(CODE, key=keys[0] if request.param == "signed" else None)


def test_a_seal_still_holds_when_the_ledger_has_grown(desk, seal):
    assert (seal.events, seal.head) == (head(desk), desk.ledger.status(CODE).head)
    desk.load(closes=NEXT_WEEK)
    verification = desk.ledger.verify(CODE, seal=desk.file(seal.model_dump_json()))
    assert verification.ok
    assert "The 2 after them are not covered" in verification.notes[0]


def test_only_a_seal_shows_a_cut_off_tail(desk, seal):
    rewrite(desk, stream_of(desk)[:-2])
    assert desk.ledger.verify(CODE).ok
    assert desk.ledger.verify(CODE, seal=seal).first_bad_event == seal.events - 1


def test_only_a_seal_shows_a_consistent_rewrite(desk, seal):
    forge(desk, 2, actor="reviewer")
    assert desk.ledger.verify(CODE).ok
    assert "was rewritten" in desk.ledger.verify(CODE, seal=seal).fault


def test_the_signature_can_be_checked_as_the_docs_describe_it(local, keys):
    local.publish()
    seal = json.loads(local.ledger.seal(CODE, key=keys[0]).model_dump_json())
    text = "index-ledger seal\n{index}\n{events}\n{head}\n{sealed_at}\n".format(**seal)
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(seal["public_key"]))
    key.verify(bytes.fromhex(seal["signature"]), text.encode())


def test_a_signed_seal_cannot_be_altered_stripped_or_signed_by_another(local, keys, tmp_path):
    local.publish()
    Ledger.keygen(tmp_path / "other")
    honest = local.ledger.seal(CODE, key=keys[0])

    def fault(seal):
        return local.ledger.verify(CODE, seal=seal, public_key=keys[1]).fault

    assert fault(honest) is None
    assert fault(honest.model_copy(update={"events": 3})) == "the seal's signature is not valid"
    assert fault(honest.model_copy(update={"signature": None})) == "the seal's signature is not valid"
    assert fault(local.ledger.seal(CODE)) == "the seal is not signed with the key given"
    assert fault(local.ledger.seal(CODE, key=tmp_path / "other")) == "the seal is not signed with the key given"


def test_a_seal_is_of_one_index(local):
    local.publish()
    local.publish(code="U")
    assert local.ledger.verify(CODE, seal=local.ledger.seal("U")).fault == "the seal is of U, not of T"


def test_a_broken_chain_is_not_sealed(local):
    local.publish()
    store_as(local, 3, state=b"noise")
    with pytest.raises(FaultError, match="event 3"):
        local.ledger.seal(CODE)


def test_what_is_no_seal_or_no_key_is_refused(local, keys):
    local.publish()
    with pytest.raises(InputError, match="is not a seal"):
        local.ledger.verify(CODE, seal=local.file("{}"))
    with pytest.raises(InputError, match="private Ed25519 key"):
        local.ledger.seal(CODE, key=keys[1])


def test_a_private_key_is_for_its_owner_and_is_never_overwritten(keys):
    assert os.name == "nt" or keys[0].stat().st_mode & 0o077 == 0
    with pytest.raises(RefusedError, match="already exists"):
        Ledger.keygen(keys[0])
