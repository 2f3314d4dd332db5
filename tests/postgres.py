"""A throwaway PostgreSQL server on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

_WHO_MAY_CONNECT = "host all ledger 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"


def programs():
    """The folder of the server's programs, or None."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return Path(found[-1]).resolve().parent if found[-1] else None


class Server:
    def __init__(self, folder, port):
        self.folder, self.port = folder, port

    def url(self, database="postgres"):
        return f"postgresql://ledger@127.0.0.1:{self.port}/{database}"

    def execute(self, statement, database="postgres"):
        import psycopg

        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self):
        name = f"ledger_{uuid4().hex}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def drop_database(self, url):
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")


@contextmanager
def server(*, durable=False):
    # PostgreSQL refuses to run as root.
    user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        if user:
            shutil.chown(folder, user)

        def run(program, *words):
            subprocess.run(
                [programs() / program, "-D", "data", *words], cwd=folder, user=user, check=True, capture_output=True
            )

        run("initdb", "-U", "ledger", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        Path(folder, "data", "pg_hba.conf").write_text(_WHO_MAY_CONNECT)
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        settings = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync={durable}"
        run("pg_ctl", "-o", settings, "-l", "log", "-w", "start")
        try:
            yield Server(Path(folder), port)
        finally:
            run("pg_ctl", "-m", "immediate", "stop")
