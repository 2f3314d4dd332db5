"""The rows of users and of their tokens. No password or token reaches this module unhashed."""

from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa

from ledger.domain.errors import RefusedError
from ledger.store.database import Database
from ledger.store.read_tables import instant_of, microseconds
from ledger.store.schema import tokens, users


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


Row = TypeVar("Row", UserRow, TokenRow)


class AccountTables:
    def __init__(self, database: Database) -> None:
        self._database = database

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

    def set_password(self, name: str, password_hash: str, *, ending: str) -> None:
        """The user's tokens for the purpose `ending` go with the old password."""
        self._write(
            users.update().where(users.c.name == name).values(password_hash=password_hash),
            tokens.delete().where(tokens.c.user_name == name, tokens.c.purpose == ending),
        )

    def revoke_user(self, name: str, now: datetime) -> None:
        self._write(_revoking(users, users.c.name == name, now), _revoking(tokens, tokens.c.user_name == name, now))

    def tokens(self, purpose: str) -> list[TokenRow]:
        return self._read(TokenRow, sa.select(tokens).where(tokens.c.purpose == purpose).order_by(tokens.c.created_at))

    def token(self, digest: str) -> TokenRow | None:
        return next(iter(self._read(TokenRow, sa.select(tokens).where(tokens.c.digest == digest))), None)

    def add_token(self, token: TokenRow) -> None:
        self._write(tokens.insert().values(_stored(token)))

    def revoke_token(self, id: str, now: datetime) -> None:
        self._write(_revoking(tokens, tokens.c.id == id, now))

    def drop_expired(self, purpose: str, now: datetime) -> None:
        self._write(tokens.delete().where(tokens.c.purpose == purpose, tokens.c.expires_at < microseconds(now)))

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


def _stored(row: UserRow | TokenRow) -> dict[str, Any]:
    return {name: microseconds(each) if isinstance(each, datetime) else each for name, each in row._asdict().items()}


def _loaded(row: sa.RowMapping) -> dict[str, Any]:
    return {name: instant_of(each) if isinstance(each, int) else each for name, each in row.items()}
