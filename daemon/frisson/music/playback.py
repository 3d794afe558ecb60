"""What is playing, from the reports of any number of players. No I/O and no clock."""

import unicodedata
from dataclasses import dataclass, replace
from enum import StrEnum
from fnmatch import fnmatchcase

from frisson.errors import printable

MAX_TEXT = 1024
# Going back to before this, by more than this, is the track starting again.
_RESTART_S = 2.0
# A player that says nothing this long after its track should have ended is no longer believed.
_OVERDUE_S = 15.0


class State(StrEnum):
    PLAYING = "playing"
    PAUSED = "paused"
    STOPPED = "stopped"
    # No player has spoken, or the one that did is out of reach.
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Track:
    id: str
    title: str = ""
    artist: str = ""

    @property
    def song(self) -> str:
        """The same through every player, so that a song cannot be on both sides of a split."""
        name = f"{self.artist} - {self.title}" if self.artist and self.title else self.id
        if self.title and not self.artist and self.title != self.id:
            name = f"{self.title} ({self.id})"  # one station's id, under many titles
        return printable(" ".join(unicodedata.normalize("NFC", name).casefold().split()))

    def continues(self, earlier: "Track") -> bool:
        """Tags may be left out or arrive late. On radio they change while the id does not."""
        tags = ((self.title, earlier.title), (self.artist, earlier.artist))
        return self.id == earlier.id and all(a == b or not a or not b for a, b in tags)


@dataclass(frozen=True)
class Report:
    """What a player says. Whatever it leaves out stays as it was."""

    player: str
    state: State | None
    track: Track | None = None
    position: float | None = None
    duration: float | None = None
    # False for an advert, a jingle or speech.
    music: bool = True


@dataclass(frozen=True)
class Playing:
    """One play of one track."""

    number: int
    player: str
    track: Track
    music: bool
    duration: float | None


class Tracker:
    def __init__(self, not_music: tuple[str, ...] = ()) -> None:
        self._not_music = [pattern.casefold() for pattern in not_music]
        self.state = State.UNKNOWN
        self.playing: Playing | None = None
        self._player = ""
        self._plays = 0
        self._position = self._position_at = 0.0

    def position(self, now: float) -> float:
        """At least this far in: a player may not say where it began."""
        return self._position + (now - self._position_at) * (self.state is State.PLAYING)

    def remaining(self, now: float) -> float | None:
        duration = self.playing.duration if self.playing else None
        return None if duration is None else duration - self.position(now)

    def overdue(self, now: float) -> Report | None:
        remaining = self.remaining(now)
        late = remaining is not None and remaining < -_OVERDUE_S
        return Report(self._player, State.UNKNOWN) if late else None

    def update(self, report: Report, now: float) -> None:
        if report.player != self._player and not self._takes_over(report):
            return
        playing = self.playing if report.player == self._player else None
        self._player = report.player
        track = report.track or (playing.track if playing else None)
        if report.state in (State.STOPPED, State.UNKNOWN) or track is None:
            # Sound with no name is not silence.
            silent = report.state in (State.STOPPED, State.PAUSED)
            self.playing, self.state = None, State.STOPPED if silent else State.UNKNOWN
            return
        position = self.position(now)
        if playing and track.continues(playing.track) and not _restarts(report, position):
            known, state = playing.track, report.state or self.state
            track = Track(known.id, track.title or known.title, track.artist or known.artist)
            playing = replace(playing, track=track, duration=report.duration or playing.duration)
        else:
            self._plays += 1
            position, state = report.position or 0.0, report.state or State.PLAYING
            if playing and track.continues(playing.track):
                # A repeat is often announced by its position alone.
                playing = replace(playing, number=self._plays)
            else:
                duration = report.duration or None
                playing = Playing(self._plays, report.player, track, True, duration)
        music = playing.music and report.music and not self._is_listed(playing.track)
        self.playing, self.state = replace(playing, music=music), state
        self._position = position if report.position is None else report.position
        self._position_at = now

    def _takes_over(self, report: Report) -> bool:
        """An idle player's news does not interrupt the one being listened to."""
        sounding = report.state is State.PLAYING or (report.state is None and bool(report.track))
        return sounding or (not self._player and report.state is not State.UNKNOWN)

    def _is_listed(self, track: Track) -> bool:
        texts = [text.casefold() for text in (track.id, track.title, track.artist)]
        return any(fnmatchcase(text, pattern) for text in texts for pattern in self._not_music)


def _restarts(report: Report, expected: float) -> bool:
    return report.position is not None and report.position < min(_RESTART_S, expected - _RESTART_S)
