"""Finds and reads the plays that were recorded, but not measured for the learner."""

from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from frisson.dsp.framing import Framer
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.learning.meter import FULL_PLAY_S, GUARD_S, PlayMeter
from frisson.learning.observation import SITTING_GAP_S
from frisson.messages import Action
from frisson.methods.signals import SPAN_START_S
from frisson.music.play import Ending
from frisson.recordings import bdf
from frisson.state.database import Database
from frisson.state.folder import ListenerFolder
from frisson.state.rows import is_recording_name
from frisson.state.signal_table import SignalRow

# A play's first recording, and when the next play began.
_UNMEASURED = """
SELECT id, plays.started, heard_s, rated, action, file, day, simulated, recordings.started,
    min(recordings.number),
    (SELECT started FROM plays AS later WHERE later.number > plays.number ORDER BY number LIMIT 1)
FROM plays JOIN recordings ON play = id
WHERE kept AND kind = 'track' AND id NOT IN (SELECT play FROM signals)
GROUP BY plays.number ORDER BY plays.number
"""
_RATING_TIMES = "SELECT rated FROM plays WHERE rated NOT NULL ORDER BY rated"


class Unmeasured(NamedTuple):
    """A recorded play that the learner has not seen."""

    play: str
    path: Path
    # The most of it that may be used: up to its rating, if that came while it played.
    seconds: int
    # The seconds before then at which the listener rated another play.
    interruptions: tuple[int, ...]
    sitting: str
    day: str
    ending: Ending | None
    simulated: bool

    def read(self) -> tuple[Layout, list[Block]] | None:
        """Its layout and first seconds, or None if the file is gone or damaged."""
        try:
            recording = bdf.read(self.path, most_s=FULL_PLAY_S)
        except (OSError, FrissonError):
            return None
        layout = recording.layout
        seconds = Framer(len(layout.channels), layout.rate_hz).push(recording.signal)
        return layout, [
            Block.missing(second.start, *second.valid.shape) if self._is_spoilt(number) else second
            for number, second in zip(range(self.seconds), seconds, strict=False)
        ]

    def _is_spoilt(self, second: int) -> bool:
        return any(at - GUARD_S <= second < at + SPAN_START_S for at in self.interruptions)

    def row(self, meter: PlayMeter) -> SignalRow:
        signals, scores = meter.spans()
        fixed = self.play, self.sitting, self.day, "", self.ending, self.simulated
        return SignalRow(*fixed, signals, None, scores)


def unmeasured_plays(database: Database, folder: ListenerFolder) -> Iterator[Unmeasured]:
    """In the order of play. A sitting ends with the day, or with a long gap."""
    database.add_learning_tables()
    sitting, last_day, last_end = "", None, 0.0
    rows = database.execute(_UNMEASURED).fetchall()
    rating_times = [rated for (rated,) in database.execute(_RATING_TIMES)] if rows else []
    for play, started, heard_s, rated, action, file, day, simulated, worn, _, next_started in rows:
        if day != last_day or abs(started - last_end) > SITTING_GAP_S:
            sitting = play
        last_day, last_end = day, started + heard_s
        seconds, interruptions = FULL_PLAY_S, []
        # A fast replay, or a jump of the clock, leaves no way to place a rating.
        if next_started is None or next_started - started >= 0.9 * heard_s:
            # The recording begins later than the play, if the headset went on later.
            origin = max(started, worn)
            if rated and rated > started:
                seconds = min(seconds, max(int(rated - origin), 0))
            first, last = (bisect_right(rating_times, origin + s) for s in (0, seconds))
            interruptions = [int(at - origin) for at in rating_times[first:last] if at != rated]
        # It is not on record whether a skip was carried out, so assume that it was.
        ending = Ending.AUTO_SKIPPED if action == Action.SKIP else None
        if is_recording_name(file):
            usable = folder.recordings / file, seconds, tuple(interruptions)
            yield Unmeasured(play, *usable, sitting, day, ending, bool(simulated))
