"""The one stream of changes. Each part publishes what happened, and subscribes to what it needs.

Delivery is synchronous, on the event loop. No subscriber may count on running before another: one
that must come second subscribes to a change that the first publishes.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

from frisson.eeg.samples import Block
from frisson.messages import Status, TrackName
from frisson.music.playback import PlayerReport


class Message(NamedTuple):
    """A payload for the outside world, under the last part of its topic. Outputs take these."""

    topic: Literal["score", "event", "status", "pick"]
    payload: Mapping[str, Any]


class StatusUpdated(NamedTuple):
    """The current status, each second. It becomes a `Message` only when it is news."""

    status: Status


class SecondScored(NamedTuple):
    """A second of EEG that has been scored. It is for displays to summarise, never to send on."""

    second: Block


class PlayerReported(NamedTuple):
    """A player has said what it is doing."""

    report: PlayerReport
    now: float


class Rated(NamedTuple):
    """The current listener's rating of a play has been stored, or with None, taken back."""

    track: TrackName
    rating: float | None


class ProfileChanged(NamedTuple):
    """Someone else is listening, or the listener's model, switches or ratings may have changed."""

    now: float


class ListeningChanged(NamedTuple):
    """The current play has been brought in step with a player's report or a changed profile."""

    now: float


Change = TypeVar(
    "Change",
    Message,
    StatusUpdated,
    SecondScored,
    PlayerReported,
    Rated,
    ProfileChanged,
    ListeningChanged,
)


class Changes:
    """Delivers each change to the subscribers of its type."""

    def __init__(self) -> None:
        self._subscribers: dict[type, list[Callable[[Any], None]]] = defaultdict(list)

    def subscribe(self, kind: type[Change], subscriber: Callable[[Change], None]) -> None:
        self._subscribers[kind].append(subscriber)

    def publish(self, change: Change) -> None:
        for subscriber in self._subscribers[type(change)]:
            subscriber(change)
