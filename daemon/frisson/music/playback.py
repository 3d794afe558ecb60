"""What is playing, from the reports of any number of players. No I/O and no clock."""

from dataclasses import dataclass, replace
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import NamedTuple

from frisson.music.track import Track

# The topic on which any player may report, and the name of such a player.
TRACK_SET = "track/set"
# Going back to before this, by more than this, is the track starting again.
_RESTART_S = 2.0
# A player that says nothing this long after its track should have ended is no longer believed.
_OVERDUE_S = 15.0


class PlayerState(StrEnum):
    """Whether a player is sounding."""

    PLAYING = "playing"
    PAUSED = "paused"
    STOPPED = "stopped"
    # No player has spoken, or the one that did is out of reach.
    UNKNOWN = "unknown"

    @property
    def is_silent(self) -> bool:
        return self in (PlayerState.PAUSED, PlayerState.STOPPED)


@dataclass(frozen=True)
class QueueReport:
    """What a player that takes picks by message says of its queue."""

    # Patterns of the ids that it can play.
    accepts: tuple[str, ...]
    # Whether a track follows the current one, or None if that is not known; and which track.
    follows: bool | None = None
    next_id: str = ""
    next_album: str = ""
    # The id of the pick that it has just added.
    added: str | None = None


@dataclass(frozen=True)
class PlayerReport:
    """What a player says. Whatever it leaves out stays as it was."""

    player: str
    state: PlayerState | None
    track: Track | None = None
    position: float | None = None
    duration: float | None = None
    # False for an advert, a jingle or speech.
    music: bool = True
    queue: QueueReport | None = None
    # How late it may learn of a change, as when it is polled.
    lag_s: float | None = None
    # True if it cannot tell its position, which may then be far past the time that has gone by.
    lacks_position: bool = False
    # True if it can like a track only while that plays.
    likes_early: bool | None = None


@dataclass(frozen=True)
class CurrentTrack:
    """The track that a player is on. Its number goes up each time that a track starts."""

    number: int
    player: str
    track: Track
    music: bool
    duration: float | None
    # As in its reports.
    lag_s: float = 0.0
    lacks_position: bool = False
    likes_early: bool = False


class Moment(NamedTuple):
    """What a player is thought to be doing at one time."""

    state: PlayerState
    track: CurrentTrack | None
    position: float

    @property
    def remaining(self) -> float | None:
        duration = self.track.duration if self.track else None
        return None if duration is None else duration - self.position

    def continues(self, earlier: "Moment") -> bool:
        """Whether the same track has gone on since then, without starting again."""
        return bool(self.track and earlier.track and self.track.number == earlier.track.number)


class PlaybackTracker:
    """Follows the player that last began to sound: its state, its track and its position."""

    def __init__(self, not_music: tuple[str, ...] = ()) -> None:
        self._not_music = [pattern.casefold() for pattern in not_music]
        self.state = PlayerState.UNKNOWN
        self.current: CurrentTrack | None = None
        self._player = ""
        self._tracks_started = 0
        self._position = self.reported_at = 0.0

    def position(self, now: float) -> float:
        """Seconds into the track. It is a lower bound, since a player may not say."""
        return self._position + (now - self.reported_at) * (self.state is PlayerState.PLAYING)

    def moment(self, now: float) -> Moment:
        return Moment(self.state, self.current, self.position(now))

    def remaining(self, now: float) -> float | None:
        return self.moment(now).remaining

    def overdue(self, now: float) -> PlayerReport | None:
        """A report that the player is lost, if its track should have ended long ago."""
        patience_s = _OVERDUE_S + (self.current.lag_s if self.current else 0)
        late = (self.remaining(now) or 0) < -patience_s
        return PlayerReport(self._player, PlayerState.UNKNOWN) if late else None

    def heeds(self, report: PlayerReport) -> bool:
        """Whether a report counts. An idle player never interrupts the one that is followed."""
        sounding = report.state is PlayerState.PLAYING or (
            report.state is None and bool(report.track)
        )
        is_first = not self._player and report.state is not PlayerState.UNKNOWN
        return report.player == self._player or sounding or is_first

    def update(self, report: PlayerReport, now: float) -> None:
        if not self.heeds(report):
            return
        position, self.reported_at = self.position(now), now
        current = self.current if report.player == self._player else None
        self._player = report.player
        track = report.track or (current.track if current else None)
        if report.state in (PlayerState.STOPPED, PlayerState.UNKNOWN) or track is None:
            # Sound with no name is not silence.
            silent = report.state and report.state.is_silent
            self.current, self.state = None, PlayerState.STOPPED if silent else PlayerState.UNKNOWN
            self._position = position
            return
        if current and track.continues(current.track) and not _restarts(report, position):
            known, state = current.track, report.state or self.state
            tags = track.title or known.title, track.artist or known.artist
            track = Track(known.id, *tags, track.album or known.album)
            current = replace(current, track=track, duration=report.duration or current.duration)
        else:
            self._tracks_started += 1
            position, state = report.position or 0.0, report.state or PlayerState.PLAYING
            if current and track.continues(current.track):
                # A repeat is often announced by its position alone.
                current = replace(current, number=self._tracks_started)
            else:
                duration = report.duration or None
                current = CurrentTrack(self._tracks_started, report.player, track, True, duration)
        music = current.music and report.music and not self._is_listed(current.track)
        self.current, self.state = _with_traits(replace(current, music=music), report), state
        self._position = position if report.position is None else report.position

    def _is_listed(self, track: Track) -> bool:
        texts = [text.casefold() for text in (track.id, track.title, track.artist)]
        return any(fnmatchcase(text, pattern) for text in texts for pattern in self._not_music)


def _with_traits(track: CurrentTrack, report: PlayerReport) -> CurrentTrack:
    return replace(
        track,
        lag_s=track.lag_s if report.lag_s is None else report.lag_s,
        lacks_position=report.position is None and (report.lacks_position or track.lacks_position),
        likes_early=track.likes_early if report.likes_early is None else report.likes_early,
    )


def _restarts(report: PlayerReport, expected: float) -> bool:
    return report.position is not None and report.position < min(_RESTART_S, expected - _RESTART_S)
