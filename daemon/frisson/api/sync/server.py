"""Answers the laptop's requests: files and erasures go out, ratings and a model come in."""

import base64
import hashlib
import io
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Annotated, Any

from pydantic import Field, FiniteFloat, ValidationError, validate_call

from frisson.api.payloads import Rating
from frisson.api.sync.protocol import GREETING, VERSION, Cut, block_hash, blocks, receive, send
from frisson.bundle import load_bundle
from frisson.errors import FrissonError, first_problem, shown
from frisson.state import models
from frisson.state.database import read_database, reopen_database
from frisson.state.erasure_log import read_erasures, set_sync_id, sync_id
from frisson.state.folder import StateFolder
from frisson.state.later_ratings import LaterRating
from frisson.state.preferences import preferences_in
from frisson.state.recovery import damage_in_words
from frisson.state.rows import is_recording_name

Answer = dict[str, Any]
FileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]*$", max_length=100)]


class SyncServer:
    """Serves one connection. Each request is whole or has no effect, and may be repeated."""

    def __init__(self, state: StateFolder, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._state, self._requests, self._answers = state, requests, answers
        self._handlers: dict[str, Callable[..., Answer]] = {
            "listeners": self._listeners,
            "erasures": self._erasures,
            "describe": self._describe,
            "database": self._database,
            "recording": self._recording,
            "rate": self._rate,
            "install": self._install,
        }

    def serve(self) -> None:
        """Returns when the laptop has gone."""
        # On a line of its own, whatever the login shell has printed.
        self._answers.write(b"\n%s%d\n" % (GREETING, VERSION))
        self._answers.flush()
        with suppress(Cut):
            while True:
                request, _ = receive(self._requests)
                send(self._answers, self._answer(request))

    def _answer(self, request: dict[str, Any]) -> Answer:
        verb = str(request.pop("verb", ""))
        if verb not in self._handlers:
            return {"error": f"there is no request {shown(verb)}; upgrade Frisson there"}
        try:
            return self._handlers[verb](**request)
        except ValidationError as error:
            return {"error": f"{verb}: {': '.join(first_problem(error))}"}
        except (FrissonError, OSError) as error:
            return {"error": str(error)}

    @validate_call
    def _listeners(self) -> Answer:
        with self._state.as_owner():
            names = [folder.name for folder in self._state.listeners()]
            return {"names": names, "current": preferences_in(self._state).listener}

    @validate_call
    def _erasures(self, listener: str) -> Answer:
        with self._state.as_owner():
            return {"erasures": read_erasures(self._state.listener(listener))}

    @validate_call
    def _describe(self, listener: str) -> Answer:
        """The listener's sync id, model and any damage, and each recording's size and time."""
        with self._state.as_owner():
            folder, recordings, model = self._state.known_listener(listener), {}, None
            for path in folder.recordings.glob("*.bdf"):
                with suppress(FileNotFoundError):
                    status = path.stat()
                    recordings[path.name] = status.st_size, status.st_mtime
            with suppress(FrissonError, IndexError):
                model = load_bundle(models.installed(folder)[0]).id
            own = sync_id(folder) or set_sync_id(folder)
            damage = damage_in_words(folder)
            return {"id": own, "model": model, "recordings": recordings, "damage": damage}

    @validate_call
    def _database(self, listener: str, have: list[str]) -> Answer:
        with (
            self._state.as_owner(),
            read_database(self._state.known_listener(listener)) as database,
        ):
            snapshot = database.connection.serialize()
        return self._send_blocks(io.BytesIO(snapshot), have)

    @validate_call
    def _recording(self, listener: str, name: str, have: list[str]) -> Answer:
        if not is_recording_name(name):
            raise FrissonError(f"{shown(name)} is not a recording")
        try:
            with (
                self._state.as_owner(),
                (self._state.known_listener(listener).recordings / name).open("rb") as file,
            ):
                return self._send_blocks(file, have)
        except FileNotFoundError:
            return {"gone": True}

    def _send_blocks(self, file: IO[bytes], have: Sequence[str]) -> Answer:
        digest, size = hashlib.sha256(), 0
        for number, block in enumerate(blocks(file)):
            if number >= len(have) or have[number] != block_hash(block):
                send(self._answers, {"at": size}, block)
            digest.update(block)
            size += len(block)
        return {"size": size, "sha256": digest.hexdigest()}

    @validate_call
    def _rate(self, listener: str, ratings: list[tuple[str, Rating, FiniteFloat]]) -> Answer:
        """Each is a play, its rating and when that was made. The later of two ratings stands."""
        with (
            self._state.as_owner(),
            reopen_database(self._state.known_listener(listener)) as database,
        ):
            return {"taken": sum(LaterRating(*rating).apply(database) for rating in ratings)}

    @validate_call
    def _install(self, listener: str, files: dict[FileName, str]) -> Answer:
        """The bundle's files are in base 64. It is checked as by `frisson model install`."""
        with tempfile.TemporaryDirectory() as scratch:
            incoming = Path(scratch)
            for name, text in files.items():
                try:
                    (incoming / name).write_bytes(base64.b64decode(text, validate=True))
                except ValueError:
                    raise FrissonError(f"{name} arrived damaged; sync again") from None
            bundle = models.checked(incoming, preferences_in(self._state).layout)
            checked = models.files_of(incoming, bundle)
        with self._state.as_owner():
            models.install(self._state.known_listener(listener), checked)
        return {"model": bundle.id}
