import re
import signal
import socket
import subprocess
import sys

import httpx2
import pytest

from ledger.api import InputError, Ledger


def test_serve_says_where_it_listens_and_stops_on_an_interrupt(local):
    local.publish()
    line = [sys.executable, "-m", "ledger", "--db", local.db, "serve", "--port", "0"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            assert httpx2.get(f"{address}/api/indices", trust_env=False, timeout=30).json()[0]["level"] == "1050.00"
            server.send_signal(signal.SIGINT)
            assert server.wait(30) == 0
        finally:
            server.kill()


def test_a_port_in_use_is_a_plain_error_in_python_too(local, capfd):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="status 2"):
        local.ledger.serve(port=taken.getsockname()[1])
    assert "Error: can't listen on 127.0.0.1" in capfd.readouterr().err


def test_options_that_make_no_sense_are_refused(cli, local):
    junk = local.file("no certificate")
    assert "needs --tls-cert" in cli("serve", "--tls-key", junk).stderr
    assert "certificate or its key can't be used" in cli("serve", "--tls-cert", junk).stderr
    assert "takes one name" in cli("serve", "--allow-host", "*").stderr


def test_the_demo_gives_python_its_ledger(tmp_path):
    with Ledger.demo(tmp_path / "demo", quick=True) as ledger:
        assert ledger.status("DEMO").open_corrections == (2,)


def test_the_python_interface_imports_nothing_of_the_web():
    code = "import sys, ledger.api; print({'fastapi', 'jinja2', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
