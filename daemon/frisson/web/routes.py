"""The API over HTTP. Every request here has passed the guard."""

import time

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, Router
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from frisson.api import history
from frisson.api.checks import Checks
from frisson.api.context import Context
from frisson.api.dispatcher import Api
from frisson.api.payloads import DEFAULT_PICKS, MAX_PICKS
from frisson.api.requests import REQUESTS
from frisson.errors import FrissonError
from frisson.music.picked import as_m3u
from frisson.settings import LOOPBACK, Settings
from frisson.state.export import picks_as_csv
from frisson.web.access import Token
from frisson.web.events import EventStreams
from frisson.web.guard import cookie_name, json_response, refusal
from frisson.web.static_files import static_routes

_PLAYS_A_PAGE, MAX_PLAYS_A_PAGE, _MAX_SEARCH = 50, 200, 200
_PICK_FILES = {"m3u": (as_m3u, "audio/x-mpegurl"), "csv": (picks_as_csv, "text/csv")}
# As long as a browser allows. Each visit renews it.
_COOKIE_S = 400 * 86400


class Routes:
    """The handlers of everything under /api."""

    def __init__(self, api: Api, context: Context, settings: Settings, token: Token) -> None:
        self._api, self._context, self._settings, self._token = api, context, settings, token

    def app(self, events: EventStreams) -> ASGIApp:
        router = Router(self.table(events), redirect_slashes=False, default=_not_found)
        return _closing_for_browsers(router)

    def table(self, events: EventStreams) -> list[Route]:
        return [
            Route("/api/status", self._status),
            Route("/api/events", events, methods=["GET"]),
            Route("/api/now", self._now),
            Route("/api/plays", self._plays),
            Route("/api/plays/{play}", self._erase, methods=["DELETE"]),
            Route("/api/picks", self._picks),
            Route("/api/learning", self._learning),
            Route("/api/doctor", self._doctor),
            Route("/api/request/{verb}", self._request, methods=["POST"]),
            Route("/api/track", self._track, methods=["POST"]),
            Route("/api/session", self._session, methods=["POST"]),
            *static_routes(),
        ]

    async def _status(self, _request: Request) -> Response:
        return json_response(self._api.status())

    async def _now(self, _request: Request) -> Response:
        return json_response(await history.plays_now(self._context))

    async def _plays(self, request: Request) -> Response:
        query = request.query_params
        count = min(_whole(request, "limit") or _PLAYS_A_PAGE, MAX_PLAYS_A_PAGE)
        if len(search := query.get("search", "")) > _MAX_SEARCH:
            raise FrissonError(f"the search is over {_MAX_SEARCH} characters")
        before, with_curves = _whole(request, "before"), query.get("with") == "curve"
        page = await history.stored_plays(self._context, count, before, search, with_curves)
        return json_response(page)

    async def _erase(self, request: Request) -> Response:
        data = await history.erase(self._context, request.path_params["play"])
        return json_response({"status": "ok", "data": data})

    async def _picks(self, request: Request) -> Response:
        form = request.query_params.get("format", "json")
        if form != "json" and form not in _PICK_FILES:
            raise FrissonError("format should be json, m3u or csv")
        count = min(_whole(request, "limit") or DEFAULT_PICKS, MAX_PICKS)
        picks, problem = (
            await self._context.picker.best(count) if self._context.storage else ([], None)
        )
        if form == "json":
            return json_response({"picks": picks, "problem": problem})
        write, kind = _PICK_FILES[form]
        attachment = f'attachment; filename="frisson-picks.{form}"'
        headers = {"content-disposition": attachment, "cache-control": "no-store"}
        return Response(write(picks), 200, headers, f"{kind}; charset=utf-8")

    async def _learning(self, _request: Request) -> Response:
        return json_response(history.progress(self._context))

    async def _doctor(self, _request: Request) -> Response:
        settings = self._settings
        findings = [finding async for finding in Checks(settings, self._api.status()).findings()]
        osc = None
        if settings.source == "osc":
            osc = {"port": settings.osc_port, "is_local": settings.osc_host == LOOPBACK}
        return json_response({"findings": findings, "osc": osc, "mpd": bool(settings.mpd)})

    async def _request(self, request: Request) -> Response:
        verb = request.path_params["verb"]
        response = await self._api.answer(verb, request.state.body)
        refused = 400 if verb in REQUESTS else 404
        return json_response(response, 200 if response["status"] == "ok" else refused)

    async def _track(self, request: Request) -> Response:
        refused = self._api.set_track(request.state.body)
        return json_response(refused or {"status": "ok", "data": {}}, 400 if refused else 200)

    async def _session(self, _request: Request) -> Response:
        """Give the cookie, so that the page need not keep the token where scripts can read it.

        The time is for the page to reckon `expires` from, whatever the phone's clock says.
        """
        response = json_response({"status": "ok", "data": {"time": round(time.time(), 3)}})
        name, value = cookie_name(self._settings), self._token.cookie
        response.set_cookie(name, value, _COOKIE_S, path="/api", httponly=True, samesite="strict")
        return response


def _closing_for_browsers(app: ASGIApp) -> ASGIApp:
    """Ends the connection after each answer, unless the request has the token itself.

    A browser keeps six connections. If they die in silence it waits on each in turn, and if one
    breaks it sends the request again unasked, which would take back two ratings for one undo.
    """

    async def closing(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_and_close(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"connection", b"close")]
            await send(message)

        has_token = "authorization" in Request(scope).headers
        await app(scope, receive, send if has_token else send_and_close)

    return closing


def _whole(request: Request, name: str) -> int | None:
    if (text := request.query_params.get(name)) is None:
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 16 and int(text)):
        raise HTTPException(400, f"{name} should be a whole number over 0")
    return int(text)


async def _not_found(scope: Scope, receive: Receive, send: Send) -> None:
    await refusal(404, "there is no such route; see docs/http.md")(scope, receive, send)
