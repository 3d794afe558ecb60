"""The table of requests. Each module holds one request's payload and its handler.

A handler is a plain function, so that it decides at once which play is meant, before the next
message can change the track. It returns an awaitable that finishes the work and gives the
response's `data`. To refuse, either of them raises `FrissonError`.
"""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload
from frisson.api.requests import listener, picks, rate, rest, switch, undo, unrate
from frisson.state.preferences import SWITCHES

REQUESTS: dict[str, tuple[type[Payload], Callable[[Context, Any], Awaitable[Data]]]] = {
    "rate": (rate.Rate, rate.handle),
    "unrate": (unrate.Unrate, unrate.handle),
    "rest": (rest.Rest, rest.handle),
    "undo": (undo.Undo, undo.handle),
    **{name: (switch.SetSwitch, partial(switch.handle, name)) for name in SWITCHES},
    "picks": (picks.Picks, picks.handle),
    "listener": (listener.SetListener, listener.handle),
}
