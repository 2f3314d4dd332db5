"""A throwaway PostgreSQL server, and a PgBouncer before it, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

_WHO_MAY_CONNECT = "host all ledger 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"

# Neither program runs as root.
_USER = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None

_DISCONNECT = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()"""
_EMPTY = """DROP SCHEMA public CASCADE;
    CREATE SCHEMA public AUTHORIZATION pg_database_owner; GRANT USAGE ON SCHEMA public TO PUBLIC"""
_IS_PLAIN = """SELECT datacl IS NULL AND oid NOT IN (SELECT setdatabase FROM pg_db_role_setting)
    AND NOT EXISTS (SELECT FROM pg_roles WHERE strpos(rolname, datname) > 0)
    FROM pg_database WHERE datname = current_database()"""

_POOLING = """[databases]
* = host=127.0.0.1 port={server}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = users.txt
pool_mode = transaction
default_pool_size = 1
"""


def programs():
    """The folder of the server's programs, or None."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return Path(found[-1]).resolve().parent if found[-1] else None


class Server:
    def __init__(self, folder, port):
        self.folder, self.port, self._emptied = folder, port, []

    def url(self, database="postgres"):
        return f"postgresql://ledger@127.0.0.1:{self.port}/{database}"

    def execute(self, statement, database="postgres"):
        import psycopg

        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            while cursor.nextset():
                pass
            return cursor.fetchall() if cursor.description else None

    def new_database(self):
        if self._emptied:
            return self._emptied.pop()
        name = f"ledger_{uuid4().hex}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def copy_of(self, url):
        """A new database with the same content. Whoever is connected to the old one is cut off."""
        name, old = f"ledger_{uuid4().hex}", url.rpartition("/")[2]
        self.execute(_DISCONNECT, old)
        self.execute(f"CREATE DATABASE {name} TEMPLATE {old}")
        return self.url(name)

    def give_back(self, url):
        """To empty a database is quicker than to make one. One that has roles or settings of its own is dropped."""
        name = url.rpartition("/")[2]
        if self.execute(f"{_DISCONNECT}; {_EMPTY}; {_IS_PLAIN}", name) == [(True,)]:
            self._emptied.append(url)
        else:
            self.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def _folder_of_user():
    with tempfile.TemporaryDirectory() as folder:
        if _USER:
            shutil.chown(folder, _USER)
        yield folder


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(*, durable=False):
    with _folder_of_user() as folder:

        def run(program, *words):
            subprocess.run(
                [programs() / program, "-D", "data", *words], cwd=folder, user=_USER, check=True, capture_output=True
            )

        run("initdb", "-U", "ledger", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        Path(folder, "data", "pg_hba.conf").write_text(_WHO_MAY_CONNECT)
        port = _free_port()
        settings = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync={durable}"
        run("pg_ctl", "-o", settings, "-l", "log", "-w", "start")
        try:
            yield Server(Path(folder), port)
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def pgbouncer_program():
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def pgbouncer(server):
    """Its port. It gives each transaction, of whichever client, to the one connection that it has to a database."""
    with _folder_of_user() as folder:
        port = _free_port()
        Path(folder, "users.txt").write_text('"ledger" ""\n', "utf-8")
        Path(folder, "pool.ini").write_text(_POOLING.format(server=server.port, port=port), "utf-8")
        with subprocess.Popen([pgbouncer_program(), "--quiet", "pool.ini"], cwd=folder, user=_USER) as process:
            try:
                while not _is_listening(port):
                    assert process.poll() is None, "PgBouncer did not start"
                    time.sleep(0.02)
                yield port
            finally:
                process.kill()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
