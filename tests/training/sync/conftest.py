"""A device and a laptop, with the real server at the end of a pair of pipes in place of ssh."""

import os
import threading
from contextlib import suppress

import pytest

from frisson.api.sync.server import SyncServer
from frisson.state.folder import StateFolder
from frisson_train.cli import main
from rigs.state_folders import listener_folder


class Link:
    """Stands in for a `Connection`. It breaks once `limit` bytes of answers have been read."""

    def __init__(self, state, limit):
        (near_in, far_out), (far_in, near_out) = os.pipe(), os.pipe()
        self.requests, self._answers = os.fdopen(near_out, "wb"), os.fdopen(near_in, "rb")
        self.answers, self._limit, self.received = self, limit, 0

        def serve():
            with (
                suppress(OSError),
                os.fdopen(far_in, "rb") as asked,
                os.fdopen(far_out, "wb") as out,
            ):
                SyncServer(StateFolder(state), asked, out).serve()

        self._server = threading.Thread(target=serve, daemon=True)
        self._server.start()
        self._answers.readline(), self._answers.readline()

    def _passed(self, data):
        data = data[: self._limit - self.received]
        self.received += len(data)
        return data

    def read(self, size):
        return self._passed(self._answers.read(size))

    def readline(self, size):
        return self._passed(self._answers.readline(size))

    def last_words(self):
        self.close()
        return "cut"

    def close(self):
        self.requests.close()
        self._answers.close()
        self._server.join()


class Pair:
    """The two state folders, and the default listener's folder in each."""

    def __init__(self, folder, capsys):
        self.state, self.copy, self._capsys = folder / "state", folder / "copy", capsys
        self.there, self.here = listener_folder(self.state), listener_folder(self.copy)
        self.there.make()
        self.link = self._limit = None

    def connect(self, address):
        self.link = Link(self.state, self._limit)
        return self.link

    def sync(self, *flags, limit=2**40, status=0):
        """All that the command printed."""
        self._limit = limit
        self._capsys.readouterr()
        words = ["sync", "pi", "--copy", self.copy, "--no-fit", *flags]
        result, output = main(list(map(str, words))), "".join(self._capsys.readouterr())
        assert result == status, output
        return output


@pytest.fixture
def pair(tmp_path, capsys, monkeypatch):
    pair = Pair(tmp_path, capsys)
    monkeypatch.setattr("frisson_train.sync.device.Connection", pair.connect)
    return pair
