"""What a stream says of itself, and what the link's thread tells the event loop."""

from dataclasses import dataclass
from typing import NamedTuple

from frisson.eeg.samples import Floats
from frisson.errors import shown


@dataclass(frozen=True)
class StreamHeader:
    """A stream's answer to a search. `uid` is new each time that its outlet is opened."""

    name: str
    type: str
    source_id: str
    host: str
    uid: str
    column_count: int
    rate_hz: float
    numeric: bool

    @property
    def sender(self) -> tuple[str, str, str]:
        """What stays the same when its app restarts."""
        return self.name, self.source_id, self.host

    def __str__(self) -> str:
        source = f" ({shown(self.source_id)})" if self.source_id not in ("", self.name) else ""
        return f"{shown(self.name)}{source} on {shown(self.host)}"


class StreamColumn(NamedTuple):
    """Each is empty where the stream does not say."""

    label: str = ""
    unit: str = ""
    type: str = ""


@dataclass(frozen=True)
class Searching:
    """No stream is open."""

    problem: str


@dataclass(frozen=True)
class Connecting:
    header: StreamHeader


@dataclass(frozen=True)
class Opened:
    header: StreamHeader
    columns: tuple[StreamColumn, ...]
    on_this_computer: bool


@dataclass(frozen=True)
class Chunk:
    """Values shaped (columns, samples), stamped in seconds on the sender's clock."""

    values: Floats
    stamps: Floats
    received_at: float


LinkUpdate = Searching | Connecting | Opened | Chunk
