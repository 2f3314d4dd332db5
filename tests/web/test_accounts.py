import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from freezegun import freeze_time

from ledger.api import InputError, NotFoundError, RefusedError
from tests.web.visitors import PASSWORD


@pytest.fixture
def accounts(desk):
    desk.ledger.accounts.add_user("Reviewer", role="committee", password=PASSWORD)
    return desk.ledger.accounts


def test_only_the_right_password_opens_a_session(accounts):
    assert accounts.sign_in("Reviewer", "wrong horse") is None
    assert accounts.sign_in("nobody\0", PASSWORD) is None
    assert accounts.identify(accounts.sign_in(" reviewer", PASSWORD), "session")[:2] == ("Reviewer", "committee")


def test_a_name_is_taken_in_every_case_even_once_revoked(accounts):
    accounts.revoke_user("reviewer")
    with pytest.raises(RefusedError, match="Reviewer is taken"):
        accounts.add_user("REVIEWER", role="operator", password=PASSWORD)


def test_of_those_who_add_one_name_at_once_only_one_succeeds(accounts):
    with ThreadPoolExecutor() as pool:
        for name in ("chair", "Chair", "CHAIR", "chaiR"):
            pool.submit(accounts.add_user, name, role="committee", password=PASSWORD)
    assert [user.name.casefold() for user in accounts.users()] == ["reviewer", "chair"]


@pytest.mark.parametrize("wrong", [{"name": " "}, {"name": "a\nb"}, {"role": "admin"}, {"password": "short"}])
def test_a_user_needs_a_name_a_role_and_a_password(local, wrong):
    with pytest.raises(InputError):
        local.ledger.accounts.add_user(**{"name": "chair", "role": "committee", "password": PASSWORD} | wrong)


def test_revoking_a_user_ends_every_way_in(accounts):
    session, token = accounts.sign_in("Reviewer", PASSWORD), accounts.create_token("Reviewer")
    accounts.revoke_user("Reviewer")
    assert accounts.identify(session, "session") is None
    assert accounts.identify(token.secret, "api") is None
    assert accounts.sign_in("Reviewer", PASSWORD) is None
    with pytest.raises(RefusedError, match="revoked"):
        accounts.create_token("Reviewer")


def test_revoking_a_token_leaves_the_others(accounts):
    lost, kept = accounts.create_token("Reviewer"), accounts.create_token("Reviewer")
    accounts.revoke_token(lost.id)
    assert accounts.identify(lost.secret, "api") is None
    assert accounts.identify(kept.secret, "api")
    with pytest.raises(NotFoundError):
        accounts.revoke_token("none")


def test_a_new_password_ends_sessions_and_keeps_tokens(accounts):
    session, token = accounts.sign_in("Reviewer", PASSWORD), accounts.create_token("Reviewer")
    accounts.set_password("Reviewer", "battery staple")
    assert accounts.identify(session, "session") is None
    assert accounts.identify(token.secret, "api")
    assert accounts.sign_in("Reviewer", PASSWORD) is None
    assert accounts.sign_in("Reviewer", "battery staple")


def test_sessions_and_tokens_expire(accounts):
    with freeze_time("2025-01-06 08:00") as clock:
        session, token = accounts.sign_in("Reviewer", PASSWORD), accounts.create_token("Reviewer", days=1).secret
        clock.move_to("2025-01-06 20:00")
        assert accounts.identify(session, "session") is None
        assert accounts.identify(token, "api")
        clock.move_to("2025-01-07 08:00")
        assert accounts.identify(token, "api") is None


def test_a_session_is_no_token_for_the_api(accounts):
    assert accounts.identify(accounts.sign_in("Reviewer", PASSWORD), "api") is None
    assert not accounts.tokens()


def test_the_database_holds_no_secret(local, monkeypatch, cheap_passwords):
    monkeypatch.setattr("ledger.workflows.accounts._SCRYPT_COST", cheap_passwords)
    accounts = local.ledger.accounts
    accounts.add_user("reviewer", role="committee", password=PASSWORD)
    secrets = (PASSWORD, accounts.sign_in("reviewer", PASSWORD), accounts.create_token("reviewer").secret)
    local.ledger.close()
    stored = Path(local.db).read_bytes()
    assert b"scrypt$32768$8$3$" in stored
    assert not any(each.encode() in stored for each in secrets)


def test_users_and_tokens_are_kept_by_command(cli, local):
    accounts = local.ledger.accounts
    cli("user", "add", "reviewer", "--role", "committee", stdin=f"{PASSWORD}\n{PASSWORD}\n")
    assert accounts.sign_in("reviewer", PASSWORD)
    cli("user", "password", "reviewer", "--password-stdin", stdin="battery staple \n")
    assert accounts.sign_in("reviewer", "battery staple ")

    secret = cli("token", "create", "reviewer").stdout.strip()
    assert accounts.identify(secret, "api")
    (listed,) = json.loads(cli("token", "list", "--format", "json").stdout)
    cli("token", "revoke", listed["id"])
    assert accounts.identify(secret, "api") is None

    cli("user", "revoke", "reviewer")
    assert json.loads(cli("user", "list", "--format", "json").stdout)[0]["revoked_at"]
    assert cli("user", "revoke", "nobody").exit_code == 2
