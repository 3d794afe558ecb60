"""Refuses a request from another site, for another host, without the token, or too large."""

import ipaddress
import re
import socket

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from frisson.api.payloads import MAX_PAYLOAD_BYTES
from frisson.errors import FrissonError, shown
from frisson.messages import encode
from frisson.settings import Settings
from frisson.web.access import WRONG_TOKENS_S, Token, WrongTokens

MAX_HEAD_BYTES, MAX_UNDER_WAY = 2**14, 100
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
]
# What home routers put after a machine's name. Nobody outside can register a name under these.
_HOME_DOMAINS = (
    "",
    ".local",
    ".lan",
    ".home",
    ".home.arpa",
    ".internal",
    ".localdomain",
    ".fritz.box",
)
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)


def json_response(payload: object, status: int = 200) -> Response:
    return Response(encode(payload), status, {"cache-control": "no-store"}, "application/json")


def refusal(status: int, cause: str) -> Response:
    return json_response({"status": "error", "data": {}, "error": cause}, status)


def cookie_name(settings: Settings) -> str:
    """A browser keeps one set of cookies for all the ports of a host."""
    return f"frisson-{settings.web_port}"


class Guard:
    """ASGI middleware. What it lets through has `body` and `secret` in the request's state."""

    def __init__(self, app: ASGIApp, settings: Settings, token: Token) -> None:
        self._app, self._token, self._cookie = app, token, cookie_name(settings)
        self._wrong, self._under_way = WrongTokens(), 0
        machine = socket.gethostname()
        own = (machine.partition(".")[0] + domain for domain in _HOME_DOMAINS)
        names = ("localhost", machine, settings.web_host, *own, *settings.web_names)
        self._names = {name.lower().rstrip(".") for name in names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        request = Request(scope, receive)
        try:
            _check_head(scope)
            self._check_site(request)
            if f"{scope['path']}/".startswith("/api/"):
                request.state.secret = self._check_token(request)
            request.state.body = await _body(request)
            await self._pass_on(scope, receive, send_with_headers)
            return
        except ClientDisconnect:
            return
        except HTTPException as error:
            response = refusal(error.status_code, error.detail)
            response.headers.update(error.headers or {})
        except FrissonError as error:
            response = refusal(400, str(error))
        except OSError as error:
            response = refusal(500, f"{error}; check the disk")
        await response(scope, receive, send_with_headers)

    async def _pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A request outlives its connection, and too many would crowd recording off the disk thread.
        if self._under_way >= MAX_UNDER_WAY:
            raise HTTPException(503, "too many requests at once; send it again")
        self._under_way += 1
        try:
            # Given an `app`, the router raises its own refusals, so they get the same shape.
            await self._app({**scope, "app": self}, receive, send)
        finally:
            self._under_way -= 1

    def _check_site(self, request: Request) -> None:
        host = request.headers.get("host", "").lower()
        if not self._is_ours(host):
            raise HTTPException(403, f"{shown(host)} is not this machine's name; see web_names")
        origin = request.headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "another site may not use this daemon")
        # Another site may link to the page, which holds no data, but to nothing under /api.
        site = request.headers.get("sec-fetch-site")
        if site in ("cross-site", "same-site") and request.scope["path"] != "/":
            raise HTTPException(403, "another site may not use this daemon")

    def _is_ours(self, host: str) -> bool:
        """An address is, since rebinding takes a name."""
        if not (match := _HOST.fullmatch(host[:300])):
            return False
        try:
            ipaddress.ip_address(match[1] or match[2])
        except ValueError:
            return match[2] in self._names
        return True

    def _check_token(self, request: Request) -> str:
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        is_bearer = scheme.lower() == "bearer"
        secret = bearer.strip() if is_bearer else request.cookies.get(self._cookie, "")
        address, wrong = request.client.host if request.client else "", self._wrong
        over_limit = wrong.is_over_limit(address)
        if secret and (wrong.is_trusted(address) or not over_limit) and self._token.admits(secret):
            wrong.add_right(address)
            return secret
        if secret and over_limit:
            wait = {"retry-after": str(WRONG_TOKENS_S)}
            raise HTTPException(429, "too many wrong tokens; wait a minute", wait)
        if secret:
            wrong.add_wrong(address, secret)
        challenge = {"www-authenticate": "Bearer"}
        raise HTTPException(401, "this needs the token; `frisson link` gives it", challenge)


def _check_head(scope: Scope) -> None:
    """The parser's own limit holds only for a head that arrives in pieces."""
    headers = sum(len(name) + len(value) for name, value in scope["headers"])
    if len(scope["raw_path"]) + len(scope["query_string"]) + headers > MAX_HEAD_BYTES:
        raise HTTPException(400, f"the address and headers are over {MAX_HEAD_BYTES} bytes")


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"the body is over {MAX_PAYLOAD_BYTES} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_PAYLOAD_BYTES:
        raise too_large
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MAX_PAYLOAD_BYTES:
            raise too_large
    return body
