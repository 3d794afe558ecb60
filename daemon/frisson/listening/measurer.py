"""Measures each play for the learner, and works out how it ended and which sitting it is in."""

import math
import os
import time

from frisson.eeg.layout import Layout
from frisson.learning.meter import PlayMeter
from frisson.learning.observation import SITTING_GAP_S, Ending
from frisson.music.play import Play
from frisson.music.playback import CurrentTrack
from frisson.scoring.second import ScoredSecond
from frisson.state.signal_table import SignalRow

# Off for this long, the headset has been seated anew.
_RESEATED_S = 60
# A crossfade, or a player that reports late, may leave this much of a finished track.
_FINISHED_WITHIN_S = 15
# Skipping an outro is no dislike.
_SKIPPED_SHARE = 0.2


class Measurer:
    """Holds the meter of the play that is under way, until that play is rated or ends."""

    def __init__(self, simulated: bool) -> None:
        self._simulated = simulated
        self.sitting = ""
        self._seating: tuple[str, Layout] | None = None
        self._worn_at = self._heard_at = -math.inf
        self._play: Play | None = None
        self._meter = PlayMeter()
        # The play's sitting, and the bundle that has scored all of it.
        self._play_sitting = ""
        self._model: str | None = None

    def observe(
        self, play: Play | None, scored: ScoredSecond, seating: tuple[str, Layout], now: float
    ) -> None:
        """Take a second, after it has been added to the play. `seating` is listener and layout."""
        if scored.worn:
            resumed = play is not None and now - self._heard_at > SITTING_GAP_S
            if resumed or now - self._worn_at > _RESEATED_S or seating != self._seating:
                self.sitting, self._seating = os.urandom(5).hex(), seating
            self._worn_at, self._heard_at = now, now if play else self._heard_at
            if play and play.heard_s == 1 and not play.rated:
                self._play, self._meter = play, PlayMeter()
                self._play_sitting, self._model = self.sitting, scored.bundle
        if play and play is self._play and self.sitting == self._play_sitting:
            if scored.bundle != self._model:
                self._model = None
            self._meter.push(scored.sums, scored.score["liking"] if self._model else None)

    def interrupt(self) -> None:
        """The listener has paused the music, or used their phone."""
        self._meter.interrupt()

    def drop(self) -> None:
        self._play = None

    def finish(self, play: Play, ending: Ending | None) -> SignalRow | None:
        """Stop measuring a play. Returns its row, unless it was not being measured."""
        if play is not self._play:
            return None
        self._play, (signals, scores) = None, self._meter.spans()
        return SignalRow(
            play=play.id,
            sitting=self._play_sitting,
            day=time.strftime("%Y-%m-%d", time.localtime(play.started)),
            album=play.track.album,
            ending=ending,
            simulated=self._simulated,
            signals=signals,
            model=self._model,
            model_scores=scores,
        )


def ending_of(
    play: Play, ended: CurrentTrack, remaining_s: float | None, successor: CurrentTrack | None
) -> Ending | None:
    """Whether a sounding track was heard out, or left by hand for another. None if neither."""
    if remaining_s is None or ended.duration is None:
        return None
    if abs(remaining_s) <= _FINISHED_WITHIN_S:
        # Not if most of it was passed over, or heard without the headset.
        return Ending.FINISHED if 2 * play.heard_s >= ended.duration else None
    moved_on = successor and successor.player == ended.player and successor.track != ended.track
    return Ending.SKIPPED if moved_on and remaining_s > _SKIPPED_SHARE * ended.duration else None
