"""A fake go-librespot on loopback, after its source: its routes, its events and its queue."""

import asyncio
import json
from contextlib import closing, suppress

from websockets.server import ServerProtocol

from rigs import LOOPBACK, free_port

PLAYLIST, ALBUM = "spotify:playlist:mix", "spotify:album:blue"


def uri(name):
    return name if ":" in name else f"spotify:track:{name}"


class GoLibrespot:
    """Start it within an event loop. Tracks go by short names, and `blue2` is an album's second."""

    def __init__(self, names_contexts=True):
        self.port, self.commands = free_port(), []
        self.queue, self.upcoming, self.current = [], [], None
        self.position_ms, self.flags = 0, {}
        # To be awaited before an answer is sent, and to be sent in place of one.
        self.before_answering, self.raw_answer = None, None
        self._context, self._names_contexts, self._sockets = "", names_contexts, {}

    async def start(self):
        self._server = await asyncio.start_server(self._serve, LOOPBACK, self.port)
        return self

    def stop(self):
        self._server.close()
        for writer in self._sockets:
            writer.close()

    def play(self, context, *names):
        """A new context comes with an empty queue."""
        self._context, self.upcoming, self.queue = context, list(map(uri, names)), []
        self.advance()

    def advance(self, loads=True):
        waiting = self.queue or self.upcoming
        self.current, self.position_ms = waiting.pop(0) if waiting else None, 0
        self.flags["buffering"] = bool(self.current)
        self.emit("will_play" if self.current else "stopped")
        if loads and self.current:
            self.change("playing", buffering=False, paused=False)

    def change(self, kind, **flags):
        self.flags |= flags
        self.emit(kind)

    def emit(self, kind):
        data = {"uri": self.current, "play_origin": "playlist"}
        data |= {"context_uri": self._context} if self._names_contexts else {}
        self.send(json.dumps({"type": kind, "data": data}))

    def send(self, text):
        for writer, socket in self._sockets.items():
            socket.send_text(text.encode())
            writer.writelines(socket.data_to_send())

    def _status(self):
        flags = dict.fromkeys(("paused", "buffering", "repeat_track", "shuffle_context"), False)
        status = {"username": "ann", "stopped": not self.current, **flags, **self.flags}
        if not self.current or status["buffering"]:
            return status | {"track": None}
        name = self.current.rpartition(":")[2]
        album = name.rstrip("0123456789")
        track = {"uri": self.current, "name": name, "artist_names": ["A", "B"], "album_name": album}
        track |= {"position": self.position_ms, "duration": 200_000}
        return status | {"track": track | {"track_number": int(name[len(album) :] or 7)}}

    async def _serve(self, reader, writer):
        with closing(writer), suppress(OSError, EOFError, asyncio.CancelledError):
            head = await reader.readuntil(b"\r\n\r\n")
            request = head.decode().rsplit(" HTTP/1.1")[0]
            if request == "GET /events":
                await self._serve_events(head, reader, writer)
                return
            answer = self._status() if request == "GET /status" else None
            if request.startswith("POST /player/") and not self.raw_answer:
                length = int(head.lower().split(b"content-length:")[1].split()[0])
                self._obey(request.rpartition("/")[2], json.loads(await reader.readexactly(length)))
            if self.before_answering:
                await self.before_answering(request)
            body = json.dumps(answer).encode() + b"\n"
            usual = b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)
            no_session = b"HTTP/1.1 204 No Content\r\n\r\n"
            writer.write(self.raw_answer or (usual if self._context else no_session))

    def _obey(self, command, arguments):
        self.commands.append(command)
        if command == "next":
            self.advance()
        else:
            assert command == "add_to_queue"
            self.queue.append(arguments["uri"])  # it sends no event for this

    async def _serve_events(self, head, reader, writer):
        socket = ServerProtocol()
        socket.receive_data(head)
        socket.send_response(socket.accept(socket.events_received()[0]))
        self._sockets[writer] = socket
        try:
            writer.writelines(socket.data_to_send())
            while not socket.close_rcvd and (data := await reader.read(4096)):
                socket.receive_data(data)
                writer.writelines(socket.data_to_send())
        finally:
            del self._sockets[writer]
