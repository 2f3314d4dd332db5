"""The rows of users and of their tokens. No password or token reaches this module unhashed."""

from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa

from ledger.domain.errors import RefusedError
from ledger.store.database import Database
from ledger.store.instants import instant_of, microseconds
from ledger.store.schema import account_changes, tokens, users


class UserRow(NamedTuple):
    name: str
    role: str
    password_hash: str
    created_at: datetime
    revoked_at: datetime | None = None


class TokenRow(NamedTuple):
    id: str
    digest: str
    user_name: str
    purpose: str
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None = None


class AccountChange(NamedTuple):
    """`detail` is a new user's role, or a token's id. Release 1.0 recorded neither the actor nor a new password."""

    at: datetime
    change: str  # user added, user revoked, password set, token created or token revoked
    user_name: str
    detail: str
    actor: str | None


Row = TypeVar("Row", UserRow, TokenRow, AccountChange)

_SESSION = "session"  # a sign-in is no change of rights


class AccountTables:
    """`actor` is recorded with each change."""

    def __init__(self, database: Database, actor: str | None = None) -> None:
        self._database, self._actor = database, actor

    def history(self) -> list[AccountChange]:
        """Every change of the users and of their API tokens, oldest first."""
        users, tokens = self.users(), self.tokens("api")
        query = sa.select(*account_changes.c[AccountChange._fields]).order_by(account_changes.c.id)
        logged = self._read(AccountChange, query) if users and self._database.is_current else []
        # The rows themselves tell of the rest: what release 1.0 did, and the tokens that went with their users.
        implied = [
            *((each.created_at, "user added", each.name, each.role) for each in users),
            *((each.created_at, "token created", each.user_name, each.id) for each in tokens),
            *((each.revoked_at, "user revoked", each.name, "") for each in users),
            *((each.revoked_at, "token revoked", each.user_name, each.id) for each in tokens),
        ]
        known = {each[1:4] for each in logged}
        rest = [AccountChange(at, *what, None) for at, *what in implied if at and tuple(what) not in known]  # type: ignore[call-arg]
        return sorted(logged + rest, key=lambda each: each.at)

    def users(self) -> list[UserRow]:
        return self._read(UserRow, sa.select(users).order_by(users.c.created_at, users.c.name))

    def user(self, name: str) -> UserRow | None:
        """Case is folded here, since the databases differ in how they fold it."""
        return next((each for each in self.users() if each.name.casefold() == name.casefold()), None)

    def add_user(self, user: UserRow) -> None:
        with self._database.writing() as connection:
            # Until the commit, nobody else can add the same name in another case.
            connection.exec_driver_sql("LOCK TABLE users" if self._database.is_server else "BEGIN IMMEDIATE")
            for name in connection.scalars(sa.select(users.c.name)).all():
                if name.casefold() == user.name.casefold():
                    raise RefusedError(f"the name {name} is taken; not even a revoked user's name is given out again")
            connection.execute(users.insert().values(_stored(user)))
            connection.execute(self._logging(user.created_at, "user added", user.name, user.role))

    def set_password(self, name: str, password_hash: str, now: datetime, *, ending: str) -> None:
        """The user's tokens for the purpose `ending` go with the old password."""
        self._write(
            users.update().where(users.c.name == name).values(password_hash=password_hash),
            tokens.delete().where(tokens.c.user_name == name, tokens.c.purpose == ending),
            self._logging(now, "password set", name),
        )

    def revoke_user(self, name: str, now: datetime) -> None:
        self._write(
            _revoking(users, users.c.name == name, now),
            _revoking(tokens, tokens.c.user_name == name, now),
            self._logging(now, "user revoked", name),
        )

    def tokens(self, purpose: str) -> list[TokenRow]:
        return self._read(TokenRow, sa.select(tokens).where(tokens.c.purpose == purpose).order_by(tokens.c.created_at))

    def token(self, digest: str) -> TokenRow | None:
        return next(iter(self._read(TokenRow, sa.select(tokens).where(tokens.c.digest == digest))), None)

    def add_token(self, token: TokenRow) -> None:
        logged = self._logging(token.created_at, "token created", token.user_name, token.id)
        self._write(tokens.insert().values(_stored(token)), *[logged] * (token.purpose != _SESSION))

    def revoke_token(self, id: str, now: datetime) -> None:
        revoking = _revoking(tokens, tokens.c.id == id, now)
        with self._database.writing() as connection:
            if connection.execute(revoking).rowcount:
                name, purpose = connection.execute(
                    sa.select(tokens.c.user_name, tokens.c.purpose).where(tokens.c.id == id)
                ).one()
                if purpose != _SESSION:
                    connection.execute(self._logging(now, "token revoked", name, id))

    def drop_expired(self, purpose: str, now: datetime) -> None:
        self._write(tokens.delete().where(tokens.c.purpose == purpose, tokens.c.expires_at < microseconds(now)))

    def _logging(self, at: datetime, change: str, name: str, detail: str = "") -> sa.Insert:
        return account_changes.insert().values(_stored(AccountChange(at, change, name, detail, self._actor)))

    def _read(self, kind: type[Row], query: sa.Select[Any]) -> list[Row]:
        if not self._database.exists:
            return []
        with self._database.reading() as connection:
            return [kind(**_loaded(row)) for row in connection.execute(query).mappings()]

    def _write(self, *statements: sa.Executable) -> None:
        with self._database.writing() as connection:
            for statement in statements:
                connection.execute(statement)


def _revoking(table: sa.Table, chosen: sa.ColumnElement[bool], now: datetime) -> sa.Update:
    return table.update().where(chosen, table.c.revoked_at.is_(None)).values(revoked_at=microseconds(now))


def _stored(row: UserRow | TokenRow | AccountChange) -> dict[str, Any]:
    return {name: microseconds(each) if isinstance(each, datetime) else each for name, each in row._asdict().items()}


def _loaded(row: sa.RowMapping) -> dict[str, Any]:
    return {name: instant_of(each) if isinstance(each, int) else each for name, each in row.items()}
