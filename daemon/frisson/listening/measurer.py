"""Measures each play for the learner and stores it, with its sitting and how it ended."""

import math
import os
import time

from frisson.eeg.layout import Layout
from frisson.learning.meter import PlayMeter
from frisson.learning.observation import RESEATED_S, SITTING_GAP_S
from frisson.music.play import Ending, Play
from frisson.process.tasks import in_background
from frisson.scoring.second import ScoredSecond
from frisson.state.database import Database
from frisson.state.signal_table import SignalRow, SignalTable
from frisson.state.storage import Storage


class Measurer:
    """Holds the meter of the play that is under way, until that play is rated or ends."""

    def __init__(self, storage: Storage | None, simulated: bool) -> None:
        self._storage, self._simulated = storage, simulated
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
            if resumed or now - self._worn_at > RESEATED_S or seating != self._seating:
                self.sitting, self._seating = os.urandom(5).hex(), seating
            self._worn_at, self._heard_at = now, now if play else self._heard_at
            if play and play.heard_s == 1 and not play.rated:
                self._begin(play, scored.bundle)
        if play and play is self._play and self.sitting == self._play_sitting:
            if scored.bundle != self._model:
                self._model = None
            self._meter.push(scored.sums, scored.score["liking"] if self._model else None)

    def interrupt(self) -> None:
        """The listener has paused the music, or used their phone."""
        self._meter.interrupt()

    def retract(self, play: Play, seconds: int) -> None:
        if play is self._play and seconds:
            self._meter.retract(seconds)

    def drop(self) -> None:
        """Learning is off, so the play is not kept. Whoever learns next begins a new sitting."""
        self._play, self._seating = None, None
        self._meter = PlayMeter()

    def finish(self, play: Play, ending: Ending | None) -> None:
        """Stop measuring a play, and store it. An update that begins after this will see it."""
        if play is not self._play or self._storage is None:
            return
        self._play, (signals, scores) = None, self._meter.spans()
        row = SignalRow(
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

        def save(database: Database) -> None:
            if database.play(play.id):  # unless it was erased as it played
                database.save_play(play)
                SignalTable(database).add(row)

        in_background(self._storage.revisit(play.listener, save))

    def _begin(self, play: Play, bundle: str | None) -> None:
        self._play, self._meter = play, PlayMeter()
        self._play_sitting, self._model = self.sitting, bundle
        if self._storage:
            # Now, so that a command can rate or erase it while it plays.
            in_background(self._storage.transact(play.listener, lambda db: db.save_play(play)))
