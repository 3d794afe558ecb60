"""Where EEG comes from. Each module has `open_source(settings)`, returning a `Source`."""

from collections.abc import AsyncGenerator, Mapping
from importlib import import_module
from typing import Protocol

from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.samples import Block
from frisson.settings import Settings

_MODULES = {
    "osc": "frisson.sources.osc",
    "replay": "frisson.sources.replay",
    "simulate": "frisson.sources.simulate",
}


class Source(Protocol):
    layout: Layout
    description: str
    # What to change when a model does not match `layout`.
    layout_remedy: str
    # Whether samples arrive at their own pace, and are lost if not taken.
    live: bool
    simulated: bool

    @property
    def counters(self) -> Mapping[str, int]:
        """Counts of bad input, for `status`."""

    def blocks(self) -> AsyncGenerator[Block | None]:
        """The samples, numbered from 0. Until the first has arrived, None each second."""

    def close(self) -> None: ...


def open_source(settings: Settings) -> Source:
    if settings.source not in _MODULES:
        raise FrissonError(
            f"this version has no {settings.source} source; use one of {', '.join(_MODULES)}"
        )
    source: Source = import_module(_MODULES[settings.source]).open_source(settings)
    return source
