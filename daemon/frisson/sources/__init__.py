"""Where EEG comes from: Bluetooth, OSC, LSL, a file or the simulator.

Each name in `settings.SourceName` is a module here with `open_source(settings)`, or a package
whose module `source` has it. Every source yields numbered blocks of integer samples.
"""

from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from importlib import import_module
from typing import Protocol

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.messages import HeadsetState
from frisson.settings import Settings

# Samples; or a new layout, after which numbering starts again from 0; or a second with no
# stream to number.
StreamItem = Block | Layout | None


@dataclass
class Telemetry:
    """What a source knows besides its samples, kept up to date for `status`."""

    counters: dict[str, int] = field(default_factory=dict)
    # Why there are no samples, if the source knows.
    state: HeadsetState | None = None
    problem: str | None = None
    device: str | None = None
    delivered_hz: float | None = None
    battery_percent: float | None = None
    motion_dps: float | None = None
    # False for a recording that is played back, and for a network stream until its pace is known.
    may_be_headset: bool = True


class Source(Protocol):
    """A stream of EEG. It yields an item at least once a second, even with no headset."""

    # Unless it is fixed, this is a first guess that a `Layout` in the stream may replace.
    layout: Layout
    layout_is_fixed: bool
    # What to change when a model does not match the layout.
    layout_remedy: str
    description: str
    telemetry: Telemetry
    # Whether samples arrive at their own pace, and are lost if not taken.
    live: bool
    simulated: bool

    def read(self) -> AsyncGenerator[StreamItem]: ...

    def close(self) -> None: ...


def open_source(settings: Settings) -> Source:
    module = import_module(f"{__name__}.{settings.source}")
    if hasattr(module, "__path__"):
        module = import_module(f"{module.__name__}.source")
    source: Source = module.open_source(settings)
    return source
