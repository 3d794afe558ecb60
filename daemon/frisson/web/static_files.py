"""The page's own files, held in memory so that serving them never waits for the card."""

import zlib
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

_FOLDER = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".webmanifest": "application/manifest+json",
}


def static_routes() -> list[Route]:
    return [_route(path) for path in sorted(_FOLDER.rglob("*")) if path.suffix in _TYPES]


def _route(path: Path) -> Route:
    content, name = path.read_bytes(), path.relative_to(_FOLDER).as_posix()
    # A browser asks each time, so that after an upgrade it never mixes two versions.
    headers = {"etag": f'"{zlib.crc32(content):x}-{len(content):x}"', "cache-control": "no-cache"}

    async def serve(request: Request) -> Response:
        if request.headers.get("if-none-match") == headers["etag"]:
            return Response(None, 304, headers)
        return Response(content, 200, headers, _TYPES[path.suffix])

    return Route("/" if name == "index.html" else f"/{name}", serve)
