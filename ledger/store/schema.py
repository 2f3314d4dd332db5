"""The tables, as the migrations leave them. Only `events` and the sign-ins are records; the rest are caches."""

import sqlalchemy as sa

REVISION = "0001"

metadata = sa.MetaData()

_Number = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# eventsourcing's own layout.
events = sa.Table(
    "events",
    metadata,
    sa.Column("id", _Number, primary_key=True, autoincrement=True),
    sa.Column("originator_id", sa.Uuid().with_variant(sa.LargeBinary(), "sqlite"), nullable=False),
    sa.Column("originator_version", _Number, nullable=False),
    sa.Column("topic", sa.Text, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
    sa.Index("events_stream", "originator_id", "originator_version", unique=True),
    sa.Index(
        "events_creations",
        "id",
        sqlite_where=sa.text("originator_version = 1"),
        postgresql_where=sa.text("originator_version = 1"),
    ),
)

# The aggregate after its last event.
snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("version", _Number, nullable=False),
    sa.Column("release", sa.Text, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
)

# A line for each event. Days are ordinals and instants are microseconds since 1970, which keeps lines short.
catalogue = sa.Table(
    "catalogue",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("number", _Number, primary_key=True, autoincrement=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("day", sa.Integer, nullable=False),
    sa.Column("needed_until", sa.Integer),
    sa.Column("actor", sa.Text, nullable=False),
    sa.Column("recorded_at", sa.BigInteger, nullable=False),
    sa.Index("catalogue_needed", "code", "needed_until"),
    sqlite_with_rowid=False,
)

# A line each time a day's levels are published or restated.
levels = sa.Table(
    "levels",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("number", _Number, primary_key=True, autoincrement=False),
    sa.Column("levels", sa.Text, nullable=False),
    sa.Column("checksum", sa.Integer, nullable=False),
    sqlite_with_rowid=False,
)

# The calculation's state at a day's close. It holds for every point of knowledge from `number` on.
checkpoints = sa.Table(
    "checkpoints",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("number", _Number, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("password_hash", sa.Text, nullable=False),
    sa.Column("created_at", sa.BigInteger, nullable=False),
    sa.Column("revoked_at", sa.BigInteger),
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("user_name", sa.Text, sa.ForeignKey("users.name"), nullable=False),
    sa.Column("purpose", sa.Text, nullable=False),
    sa.Column("created_at", sa.BigInteger, nullable=False),
    sa.Column("expires_at", sa.BigInteger),
    sa.Column("revoked_at", sa.BigInteger),
)

CACHES = (snapshots, catalogue, levels, checkpoints)
