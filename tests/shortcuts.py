"""What spares the tests time where it is not their point. A test with the mark `as_shipped` goes without."""

import sqlalchemy as sa

from ledger.store import engines, upgrade

_migrate = upgrade._migrate
_migrations = {}  # by dialect, the statements with which Alembic filled the first empty database


def take(patch):
    patch.setattr(upgrade, "_migrate", _migrate_as_before)
    patch.setattr(engines, "_set_up_sqlite", _set_up_without_syncing)


def _migrate_as_before(connection):
    if sa.inspect(connection).get_table_names():
        _migrate(connection)
    elif statements := _migrations.get(connection.dialect.name):
        for statement in statements:
            connection.exec_driver_sql(statement)
    else:
        _migrations[connection.dialect.name] = _recorded_migration(connection)


def _recorded_migration(connection):
    statements = []

    def record(_, __, statement, *___):
        if not statement.lstrip().startswith(("SELECT", "PRAGMA")):
            statements.append(statement)

    sa.event.listen(connection, "before_cursor_execute", record)
    _migrate(connection)
    sa.event.remove(connection, "before_cursor_execute", record)
    return statements


def _set_up_without_syncing(connection, record, set_up=engines._set_up_sqlite):
    set_up(connection, record)
    connection.execute("PRAGMA synchronous = OFF")
