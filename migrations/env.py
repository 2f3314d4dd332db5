"""Run by `ledger.store.upgrade`, which holds the lock and commits."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
