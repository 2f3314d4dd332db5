"""An `index-ledger` for shell scripts. Each call is a process of its own, forked from one that has done the imports."""

import json
import os
import socket
import socketserver
import sys
import traceback
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ledger.cli import main
from tests.faults.processes import PATIENCE, forks

# It hands its standard streams over, and exits with the status that comes back.
_PROGRAM = """\
import json, os, socket, sys
with socket.socket(socket.AF_UNIX) as server:
    server.connect(os.path.join(os.path.dirname(__file__), "socket"))
    socket.send_fds(server, [b" "], [0, 1, 2])
    server.sendall(json.dumps([sys.argv[1:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
    sys.exit(int(server.recv(8)))
"""


@contextmanager
def program_folder():
    """A folder to put on the PATH."""
    with TemporaryDirectory() as folder:
        Path(folder, "client.py").write_text(_PROGRAM, "utf-8")
        program = Path(folder, "index-ledger")
        program.write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S "{folder}/client.py" "$@"\n', "utf-8")
        program.chmod(0o755)
        listening = forks.Event()
        server = forks.Process(target=_serve, args=(f"{folder}/socket", listening))
        server.start()
        try:
            assert listening.wait(PATIENCE)
            yield folder
        finally:
            server.kill()
            server.join()


def _serve(address, listening):
    with _Forking(address, _Call) as server:
        listening.set()
        server.serve_forever()


class _Forking(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    pass


class _Call(socketserver.StreamRequestHandler):
    def handle(self):
        for descriptor, theirs in enumerate(socket.recv_fds(self.request, 1, 3)[1]):
            os.dup2(theirs, descriptor)
        sys.stdin = open(0, encoding="utf-8", closefd=False)  # noqa: SIM115
        words, folder, environment = json.loads(self.rfile.readline())
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        self.wfile.write(b"%d" % _status_of(words))


def _status_of(words):
    try:
        main(words, "index-ledger")
    except SystemExit as ended:
        return ended.code or 0
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 99  # no status that a page could expect
