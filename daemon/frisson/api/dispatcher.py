"""Runs requests and words their responses, whatever carried them."""

import asyncio
from collections.abc import Awaitable, Callable

from frisson.api import forget
from frisson.api.context import Context, Data
from frisson.api.payloads import parse, transaction_of
from frisson.api.requests import REQUESTS
from frisson.api.track import TrackSet
from frisson.changes import PlayerReported
from frisson.errors import FrissonError
from frisson.messages import Response, Status, encode
from frisson.music.playback import TRACK_SET, PlayerReport, PlayerState
from frisson.process.tasks import in_background

# Requests that are waiting for the disk. Any more are refused.
_MAX_PENDING = 100

Respond = Callable[[Response], None]


class Api:
    """All that the outside world can ask of the daemon. An adapter passes it raw payloads."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._pending = 0

    def status(self) -> Status:
        return self._context.status()

    def answer(self, verb: str, payload: bytes, local: bool = False) -> asyncio.Future[Response]:
        """As `request`. It is carried out even if nobody waits for the result any more."""
        response: asyncio.Future[Response] = asyncio.get_running_loop().create_future()
        self.request(verb, payload, response.set_result, local)
        return asyncio.shield(response)

    def rate(self, play: str, rating: float) -> asyncio.Future[Response]:
        return self.answer("rate", encode({"play": play, "rating": rating}).encode())

    def request(self, verb: str, payload: bytes, respond: Respond, local: bool = False) -> None:
        """Start a request. `respond` is called once, when it is refused or is on the disk."""
        requests = dict(REQUESTS)
        if local:
            requests["forget"] = forget.Forget, forget.handle
        try:
            if self._pending >= _MAX_PENDING:
                raise FrissonError("too many requests at once; send it again")
            if verb not in requests:
                raise FrissonError(f"no such request; there are {', '.join(REQUESTS)}")
            kind, handler = requests[verb]
            work = handler(self._context, parse(kind, payload))
        except FrissonError as error:
            respond(_response(payload, {}, error))
            return
        self._pending += 1
        in_background(self._finish(work, payload, respond))

    def set_track(self, payload: bytes) -> Response | None:
        """Take what an outside player says that it is doing. Only a refusal has a response."""
        try:
            self._report(parse(TrackSet, payload).report())
        except FrissonError as error:
            return _response(payload, {}, error)
        return None

    def forget_track(self) -> None:
        """Call when `set_track` is cut off, since the track may then change unannounced."""
        self._report(PlayerReport(TRACK_SET, PlayerState.UNKNOWN))

    def _report(self, report: PlayerReport) -> None:
        self._context.changes.publish(PlayerReported(report, self._context.clock()))

    async def _finish(self, work: Awaitable[Data], payload: bytes, respond: Respond) -> None:
        try:
            respond(_response(payload, await work))
        except (FrissonError, OSError) as error:
            respond(_response(payload, {}, error))
        finally:
            self._pending -= 1


def _response(payload: bytes, data: Data, error: Exception | None = None) -> Response:
    response = Response(status="error" if error else "ok", data=data)
    if error:
        response["error"] = str(error)
    if (transaction := transaction_of(payload)) is not None:
        response["transaction"] = transaction
    return response
