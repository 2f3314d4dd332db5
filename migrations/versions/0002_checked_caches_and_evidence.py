"""Caches that prove which events they were made from, the source files, the history of the sign-ins, and jobs."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# What a role that records events needs of each new table, on PostgreSQL.
WRITERS_RIGHTS = {
    "catalogue": "INSERT, UPDATE, DELETE",
    "checkpoints": "INSERT, UPDATE, DELETE",
    "memos": "INSERT, UPDATE, DELETE",
    "source_files": "INSERT",
    "account_changes": "INSERT",
    "jobs": "INSERT, UPDATE, DELETE",
}


def upgrade() -> None:
    _replace_caches()
    _create_evidence()
    _create_jobs()
    if op.get_bind().dialect.name == "postgresql":
        _carry_rights_over()


def _replace_caches() -> None:
    """The snapshots stay, as they name the indices. If they have been dropped, the caches are all made anew later."""
    for table in ("catalogue", "levels", "checkpoints"):
        op.execute(f"DROP TABLE IF EXISTS {table}")
    if sa.inspect(op.get_bind()).has_table("snapshots"):
        op.add_column("snapshots", sa.Column("checksum", sa.LargeBinary))
    for table, key in (("catalogue", "page"), ("checkpoints", "day")):
        op.create_table(
            table,
            sa.Column("code", sa.Text, primary_key=True),
            sa.Column(key, sa.Integer, primary_key=True, autoincrement=False),
            sa.Column("number", NUMBER, nullable=False),
            sa.Column("state", sa.LargeBinary, nullable=False),
            sa.Column("checksum", sa.LargeBinary),
        )
    op.create_table(
        "memos",
        sa.Column("code", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("state", sa.LargeBinary, nullable=False),
        sa.Column("checksum", sa.LargeBinary),
    )


def _create_evidence() -> None:
    op.create_table(
        "source_files",
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "account_changes",
        sa.Column("id", NUMBER, primary_key=True, autoincrement=True),
        sa.Column("at", sa.BigInteger, nullable=False),
        sa.Column("change", sa.Text, nullable=False),
        sa.Column("user_name", sa.Text, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Column("actor", sa.Text),
    )


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("user_name", "title", "form", "server")),
        sa.Column("started_at", sa.BigInteger, nullable=False),
        sa.Column("outcome", sa.Text),
    )


def _carry_rights_over() -> None:
    """Whoever could read or record events before the upgrade still can."""
    granted = sa.text(
        "SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type "
        "FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = 'events'::regclass AND grantee <> relowner"
    )
    for role, right in op.get_bind().execute(granted).all():
        grants = {
            "SELECT": [f"SELECT ON {', '.join(WRITERS_RIGHTS)}"],
            "INSERT": [
                *(f"{rights} ON {table}" for table, rights in WRITERS_RIGHTS.items()),
                "USAGE ON SEQUENCE account_changes_id_seq",
            ],
        }
        for grant in grants.get(right, ()):
            op.execute(f"GRANT {grant} TO {role}".replace(":", r"\:"))
