"""Who may use the web application. A session is the token that a browser gets for a password."""

import hashlib
import hmac
import secrets
import unicodedata
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple, get_args

from ledger.domain.errors import InputError, NotFoundError, RefusedError, near_matches
from ledger.output.table import Table
from ledger.store.accounts import AccountTables, TokenRow, UserRow
from ledger.store.event_store import Store
from ledger.workflows.arguments import actor_of

Role = Literal["operator", "committee", "auditor"]
Purpose = Literal["api", "session"]

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1000
LONGEST_TOKEN_DAYS = 3650
SESSION_LENGTH = timedelta(hours=12)

_SCRYPT_COST = (2**15, 8, 3)  # n, r and p; a hash names its own, so they can be raised


class User(NamedTuple):
    name: str
    role: str
    created_at: datetime
    revoked_at: datetime | None


class Token(NamedTuple):
    id: str
    user: str
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class NewToken(NamedTuple):
    """The secret is known only now: the ledger keeps its hash."""

    id: str
    secret: str


class Accounts:
    def __init__(self, store: Store, actor: str | None = None) -> None:
        try:
            actor = actor_of(actor)
        except InputError:  # a server may run under no login name, and must still let its users in
            actor = None
        self._tables, self._read_only = AccountTables(store.database, actor), store.read_only

    def add_user(self, name: str, *, role: Role, password: str) -> User:
        """Add a user with a role and a password, and return that user."""
        if self._read_only:
            raise RefusedError(self._read_only)
        if role not in get_args(Role):
            raise InputError(f"a role is one of {', '.join(get_args(Role))}, not {role!r}")
        row = UserRow(actor_of(name), role, _new_hash(password), _now())
        self._tables.add_user(row)
        return _user(row)

    def users(self) -> Table[User]:
        """Return a row for each user, also those who are revoked."""
        return Table.of(User, map(_user, self._tables.users()))

    def revoke_user(self, name: str) -> None:
        """End the named user's access for good, with all their tokens and sessions."""
        self._tables.revoke_user(self._active(name).name, _now())

    def set_password(self, name: str, password: str) -> None:
        """Give the named user a new password, and end their sessions."""
        self._tables.set_password(self._active(name).name, _new_hash(password), _now(), ending="session")

    def create_token(self, name: str, *, days: int | None = None) -> NewToken:
        """Return a new token for the JSON API, which acts as the named user. Without `days` it lasts until revoked."""
        if days is not None and not 1 <= days <= LONGEST_TOKEN_DAYS:
            raise InputError(f"a token lasts 1 to {LONGEST_TOKEN_DAYS} days")
        return self._issue(self._active(name), "api", timedelta(days) if days else None)

    def tokens(self) -> Table[Token]:
        """Return a row for each token of the JSON API, without its secret."""
        rows = self._tables.tokens("api")
        return Table.of(Token, (Token(r.id, r.user_name, r.created_at, r.expires_at, r.revoked_at) for r in rows))

    def revoke_token(self, id: str) -> None:
        """End the token with this id at once."""
        if all(each.id != id for each in self.tokens()):
            raise NotFoundError("no token has that id; `token list` shows them")
        self._tables.revoke_token(id, _now())

    def sign_in(self, name: str, password: str) -> str | None:
        """Return a new session's secret if the name and password are right, and otherwise None."""
        user = self._tables.user(name.strip())
        if user is None:
            _hash(password, "", *_SCRYPT_COST)  # so that an unknown name takes as long as a known one
            return None
        if not _matches(password, user.password_hash) or user.revoked_at:
            return None
        self._tables.drop_expired("session", _now())
        return self._issue(user, "session", SESSION_LENGTH).secret

    def sign_out(self, secret: str) -> None:
        """End the session that has this secret."""
        if token := self._tables.token(_digest(secret)):
            self._tables.revoke_token(token.id, _now())

    def identify(self, secret: str, purpose: Purpose) -> User | None:
        """Return the user whose token or session has this secret, or None if it is unknown, expired or revoked."""
        token = self._tables.token(_digest(secret))
        if token is None or token.purpose != purpose or token.revoked_at:
            return None
        user, expired = self._tables.user(token.user_name), token.expires_at and token.expires_at <= _now()
        return None if user is None or user.revoked_at or expired else _user(user)

    def _active(self, name: str) -> UserRow:
        user = self._tables.user(name)
        if user is None:
            raise NotFoundError(f"there is no user {name!r}{near_matches(name, (each.name for each in self.users()))}")
        if user.revoked_at:
            raise RefusedError(f"the user {user.name} is revoked")
        return user

    def _issue(self, user: UserRow, purpose: Purpose, lasting: timedelta | None) -> NewToken:
        token, now = NewToken(secrets.token_hex(6), f"il_{secrets.token_urlsafe(32)}"), _now()
        expires = now + lasting if lasting else None
        self._tables.add_token(TokenRow(token.id, _digest(token.secret), user.name, purpose, now, expires))
        return token


def _now() -> datetime:
    return datetime.now(UTC)


def _user(row: UserRow) -> User:
    return User(row.name, row.role, row.created_at, row.revoked_at)


def _digest(secret: str) -> str:
    """A token is random, so a quick hash protects it."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _new_hash(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return _hash(password, secrets.token_hex(16), *_SCRYPT_COST)


def _matches(password: str, stored: str) -> bool:
    _, n, r, p, salt, _ = stored.split("$")
    return hmac.compare_digest(_hash(password, salt, int(n), int(r), int(p)), stored)


def _hash(password: str, salt: str, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", password).encode(
        errors="surrogatepass"
    )  # keyboards compose accents variously
    key = hashlib.scrypt(typed, salt=salt.encode(), n=n, r=r, p=p, maxmem=256 * n * r)
    return f"scrypt${n}${r}${p}${salt}${key.hex()}"
