from ledger.store.accounts import AccountTables
from ledger.store.database import Database
from tests.store.raw import sql


def history(desk):
    database = Database(desk.db)
    changes = [each[1:] for each in AccountTables(database).history()]
    database.close()
    return changes


def test_every_change_of_users_and_tokens_is_on_record_and_no_sign_in(desk):
    accounts = desk.ledger.accounts
    accounts.add_user("auditor", role="auditor", password="a long password")
    first, second = accounts.create_token("auditor").id, accounts.create_token("auditor").id
    accounts.sign_out(accounts.sign_in("auditor", "a long password"))
    desk.reviewer.accounts.set_password("auditor", "another password")
    accounts.revoke_token(first)
    accounts.revoke_token(first)
    accounts.revoke_user("auditor")
    assert history(desk) == [
        ("user added", "auditor", "auditor", "operator"),
        ("token created", "auditor", first, "operator"),
        ("token created", "auditor", second, "operator"),
        ("password set", "auditor", "", "reviewer"),
        ("token revoked", "auditor", first, "operator"),
        ("user revoked", "auditor", "", "operator"),
        ("token revoked", "auditor", second, None),
    ]


def test_a_user_from_before_the_log_is_told_of_by_its_row(local):
    local.create()
    sql(local.db, "INSERT INTO users VALUES ('reviewer', 'committee', 'x', 1, 2)")
    assert history(local) == [("user added", "reviewer", "committee", None), ("user revoked", "reviewer", "", None)]
