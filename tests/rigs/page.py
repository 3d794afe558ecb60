"""A real daemon that serves the page on loopback, and a plain HTTP client for it."""

import http.client
import json
import socket
import threading
from contextlib import AbstractContextManager, closing, suppress
from pathlib import Path
from typing import NamedTuple

from frisson.state.folder import StateFolder
from frisson.state.page_token import stored_token
from rigs import LOOPBACK, PATIENCE_S, free_port, strict_json, wait_until
from rigs.processes import Daemon


class Reply(NamedTuple):
    """An HTTP response, read whole."""

    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return strict_json(self.body)


class Client:
    """Sends each request on a connection of its own, with the token unless that is None.

    Another loopback address as its `source` makes it another machine to the daemon.
    """

    def __init__(self, port, token, host=LOOPBACK, source=None):
        self.port, self.token, self.host = port, token, host
        self._source = source and (source, 0)

    def begin(self, method, path, body=None, headers=None):
        """The connection, once the request is sent. A body that is an iterator is sent chunked."""
        bearer = {} if self.token is None else {"Authorization": f"Bearer {self.token}"}
        connection = http.client.HTTPConnection(self.host, self.port, PATIENCE_S, self._source)
        body = json.dumps(body) if isinstance(body, dict) else body
        connection.request(method, path, body, bearer | (headers or {}))
        return connection

    def send(self, method, path, body=None, headers=None):
        with closing(self.begin(method, path, body, headers)) as connection:
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())

    def get(self, path):
        """The JSON of a request that must succeed."""
        return _accepted(self.send("GET", path))

    def ask(self, verb, **keys):
        """The `data` of a request that must succeed."""
        return _accepted(self.send("POST", f"/api/request/{verb}", keys))["data"]

    def announce(self, track_id=None, state="playing", **keys):
        _accepted(self.send("POST", "/api/track", {"id": track_id, "state": state, **keys}))

    def status_when(self, condition, what="a status"):
        return wait_until(lambda: condition(now := self.get("/api/status")) and now, what)

    def events(self, query="", headers=None):
        return EventStream(self.begin("GET", f"/api/events{query}", headers=headers))


def _accepted(reply):
    assert reply.status == 200, reply.body
    return reply.json


class EventStream(AbstractContextManager):
    """An open /api/events, which keeps every event as (name, text)."""

    def __init__(self, connection):
        self._connection, self._socket, self.received = connection, connection.sock, []
        self._response = connection.getresponse()
        assert self._response.status == 200, self._response.read()
        self._socket.settimeout(None)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        name = None
        with suppress(OSError, http.client.HTTPException):
            for line in self._response:
                field, _, value = line.decode().rstrip("\n").partition(": ")
                if field == "event":
                    name = value
                elif field == "data" and line.endswith(b"\n"):
                    self.received.append((name, value))

    @property
    def ended(self):
        return not self._reader.is_alive()

    def payloads(self, name):
        return [strict_json(text) for kind, text in list(self.received) if kind == name]

    def wait_for(self, name, condition=lambda payload: True):
        """The first payload of this name that meets the condition."""
        return wait_until(lambda: [*filter(condition, self.payloads(name))], name)[0]

    def __exit__(self, *_):
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._reader.join()
        self._response.close()
        self._connection.close()


class PageDaemon(Daemon):
    """A `Daemon` with the page on a free port. Once it is entered, its `client` gets answers."""

    def __init__(self, state, *arguments, port=None, host=LOOPBACK, token=None, **options):
        """A `token` is given as a setting. Without one, the daemon makes its own."""
        self.token = token
        if token:
            options["env"] = {**options.get("env", {}), "FRISSON_WEB_TOKEN": token}
        self.state, self.port, self._host = state, port or free_port(), host
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.port}"
        flags = ["--state-dir", state, "--web-port", self.port, "--web-host", host]
        super().__init__(*flags, *arguments, **options)

    def __enter__(self):
        try:
            self.wait_for_log("page: http")
            self.token = self.token or stored_token(StateFolder(self.state))
            self.client = Client(self.port, self.token, self._host)
            self.client.send("GET", "/")
        except BaseException:
            self.__exit__()
            raise
        return self

    def connections(self):
        """How many connections to the page the daemon holds, over IPv4."""
        rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:])
        return sum(row[1].endswith(f":{self.port:04X}") and row[3] == "01" for row in rows)
