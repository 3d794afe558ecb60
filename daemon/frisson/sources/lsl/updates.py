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
        """The name, source id and computer, which stay the same when its app restarts."""
        return self.name, self.source_id, self.host

    def __str__(self) -> str:
        source = f" ({shown(self.source_id)})" if self.source_id not in ("", self.name) else ""
        return f"{shown(self.name)}{source} on {shown(self.host)}"


class StreamColumn(NamedTuple):
    """One column as the stream describes it. A field is empty where it does not say."""

    label: str = ""
    unit: str = ""
    type: str = ""


@dataclass(frozen=True)
class Searching:
    """No stream is open, and `problem` says why."""

    problem: str


@dataclass(frozen=True)
class Connecting:
    """A stream was chosen, and is being opened."""

    header: StreamHeader


@dataclass(frozen=True)
class Opened:
    """The stream is open, and its chunks follow."""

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
