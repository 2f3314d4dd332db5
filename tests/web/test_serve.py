import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx2
import pytest

from ledger.api import InputError


@contextmanager
def serving(*words):
    """Its address. It must stop on an interrupt."""
    with subprocess.Popen([sys.executable, *words], stderr=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            server.send_signal(signal.SIGINT)
            assert server.wait(30) == 0
        finally:
            server.kill()


def test_serve_says_where_it_listens_and_stops_on_an_interrupt(local):
    local.publish()
    with serving("-m", "ledger", "--db", local.db, "serve", "--port", "0") as address:
        assert httpx2.get(f"{address}/api/indices", trust_env=False, timeout=30).json()[0]["level"] == "1050.00"


def test_a_port_in_use_is_a_plain_error_in_python_too(local):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match=r"can't listen on 127\.0"):
        local.ledger.serve(port=taken.getsockname()[1])


def test_python_serves_from_a_notebook_whose_event_loop_is_running(local):
    local.publish()
    cell = f"import asyncio, ledger.api\nasync def cell(): ledger.api.Ledger({local.db!r}).serve(port=0)\n"
    with serving("-c", cell + "asyncio.new_event_loop().run_until_complete(cell())") as address:
        assert httpx2.get(f"{address}/api/indices", trust_env=False, timeout=30).json()[0]["code"] == "T"


def test_behind_a_proxy_named_localhost_the_cookie_is_secure(local):
    with serving("-m", "ledger", "--db", local.db, "serve", "--port", "0", "--proxy", "localhost") as address:
        page = httpx2.get(f"{address}/sign-in", headers={"X-Forwarded-Proto": "https"}, trust_env=False, timeout=30)
    assert "Secure" in page.headers["set-cookie"]


def test_options_that_make_no_sense_are_refused(cli, local):
    junk = local.file("no certificate")
    assert "needs --tls-cert" in cli("serve", "--tls-key", junk).stderr
    assert "certificate or its key can't be used" in cli("serve", "--tls-cert", junk).stderr
    assert "takes one name" in cli("serve", "--allow-host", "*").stderr
    assert "takes an IP address" in cli("serve", "--proxy", "proxy.example.org").stderr


def test_the_python_interface_imports_nothing_of_the_web():
    code = "import sys, ledger.api; print({'fastapi', 'jinja2', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
