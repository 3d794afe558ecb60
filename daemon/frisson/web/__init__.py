"""The listener's page: Starlette and uvicorn on the daemon's own event loop. See docs/http.md.

`server` listens, and bounds the connections. `guard` refuses what has no right to an answer, with
`access` judging tokens. `routes` adapts the API to HTTP, and `events` streams the daemon's
messages. The page itself is in `static`.
"""
