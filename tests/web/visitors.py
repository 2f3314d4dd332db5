"""Clients of the application, as a script or a browser without JavaScript would be."""

import re
import socket
import threading
from contextlib import contextmanager
from html import unescape

import uvicorn
from fastapi.testclient import TestClient

from ledger.web.app import create_app
from ledger.web.settings import ServerSettings

PASSWORD = "correct horse"
USERS = {"operator": "operator", "reviewer": "committee", "chair": "committee", "auditor": "auditor"}
RIGHT_CLOSE = "date,instrument,close\n2024-03-06,A,110"  # which takes that day from 1030 to 1060


class Site:
    """A desk's ledger with `USERS`."""

    def __init__(self, desk, users=USERS):
        self.desk, self.ledger = desk, desk.ledger
        for name, role in users.items():
            self.ledger.accounts.add_user(name, role=role, password=PASSWORD)

    def visitor(self, address="http://127.0.0.1", **settings):
        return visitor(self.ledger, address, **settings)

    def script(self, name, **settings):
        client = self.visitor(**settings)
        client.headers["Authorization"] = f"Bearer {self.ledger.accounts.create_token(name).secret}"
        return client

    def signed_in(self, name, **settings):
        client = self.visitor(**settings)
        assert sign_in(client, name).status_code == 303
        return client

    def propose_amendment(self, reason="smaller trades"):
        guideline = self.desk.guideline("[rebalance]\nfee = 0.001")
        return self.ledger.propose_amendment("T", guideline, effective="2099-01-05", reason=reason)

    @property
    def events(self):
        return self.ledger.status("T").events


def visitor(ledger, address="http://127.0.0.1", **settings):
    return TestClient(create_app(ledger, ServerSettings(**settings)), address, follow_redirects=False)


@contextmanager
def listening(app):
    """The address of a real server on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def submit(client, address, files=None, **fields):
    """With the token of the page that the client would have come from."""
    page = client.get("/sign-in?next=/new-index", follow_redirects=True).text
    return client.post(address, data={"csrf": re.search(r'name="csrf" value="(\w+)"', page)[1]} | fields, files=files)


def sent(client, address, **fields):
    """The text of the page that a form leads to."""
    response = submit(client, address, **fields)
    return text_of(client.get(response.headers["location"]) if response.is_redirect else response)


def sign_in(client, name, password=PASSWORD, **fields):
    return submit(client, "/sign-in", name=name, password=password, **fields)


def words_of(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", "", re.sub("</(td|th|dt)>", " ", html))).split())


def text_of(response):
    return words_of(response.text)


def links_of(response):
    return {unescape(each).partition("#")[0] for each in re.findall(r'<a [^>]*href="(/[^"]*)"', response.text)}


def charts_of(client, response):
    """What the page's script would fetch."""
    return [client.get(unescape(each)) for each in re.findall(r'data-figures="([^"]*)"', response.text)]
