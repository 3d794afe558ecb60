"""Where messages go: a broker, or standard output when none is configured."""

from typing import Protocol

from frisson.messages import Event, Score, Status
from frisson.settings import Settings


class Output(Protocol):
    # Each second, and not only when it is news.
    wants_every_status: bool

    @property
    def connected(self) -> bool: ...

    def start(self) -> None: ...

    def score(self, score: Score) -> None: ...

    def event(self, event: Event) -> None: ...

    def status(self, status: Status) -> None: ...

    def close(self) -> None: ...


def open_output(settings: Settings) -> Output:
    """Check the output's settings. Nothing is sent before `start`."""
    prefix = settings.topic_prefix
    if settings.broker:
        from frisson.outputs.mqtt import MqttOutput

        return MqttOutput(prefix, settings.broker, settings)
    from frisson.outputs.lines import LineOutput

    return LineOutput(prefix)
