"""The tables, as the migrations leave them. Those in `CACHES` can be made anew from the events."""

import sqlalchemy as sa

REVISION = "0002"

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
    # Only of each stream's first event. To say so here would import PostgreSQL's dialect for every command.
    sa.Index("events_creations", "id"),
)

# Each source file once, compressed, in numbered parts.
source_files = sa.Table(
    "source_files",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# The aggregate after its last event.
snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("version", _Number, nullable=False),
    sa.Column("release", sa.Text, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
    sa.Column("checksum", sa.LargeBinary),
)

# A line for each event, a page of lines to a row. `number` is the page's last event.
catalogue = sa.Table(
    "catalogue",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("page", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("number", _Number, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
    sa.Column("checksum", sa.LargeBinary),
)

# The calculation's state at the close of a day, which is an ordinal, as known at event `number`.
checkpoints = sa.Table(
    "checkpoints",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("number", _Number, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
    sa.Column("checksum", sa.LargeBinary),
)

# Results that are slow to work out, such as a proposal's impact.
memos = sa.Table(
    "memos",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("state", sa.LargeBinary, nullable=False),
    sa.Column("checksum", sa.LargeBinary),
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

account_changes = sa.Table(
    "account_changes",
    metadata,
    sa.Column("id", _Number, primary_key=True, autoincrement=True),
    sa.Column("at", sa.BigInteger, nullable=False),
    sa.Column("change", sa.Text, nullable=False),
    sa.Column("user_name", sa.Text, nullable=False),
    sa.Column("detail", sa.Text, nullable=False),
    sa.Column("actor", sa.Text),
)

# The web application's background work. `outcome` is empty until it has ended.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("user_name", sa.Text, nullable=False),
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("form", sa.Text, nullable=False),
    sa.Column("server", sa.Text, nullable=False),
    sa.Column("started_at", sa.BigInteger, nullable=False),
    sa.Column("outcome", sa.Text),
)

CACHES = (snapshots, catalogue, checkpoints, memos)
