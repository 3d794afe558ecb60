"""Simulated listeners with no effect, who hear what picks choose and feed the real learner."""

from dataclasses import replace

import numpy as np

from frisson.learning.learner import Learner
from frisson.learning.reference import SittingReference
from frisson.messages import LearningState
from frisson.music.play import Ending
from frisson.picks.feedback import Feedback, PlayFeedback
from rigs.simulated_library import Library, Picker
from rigs.simulated_listeners import TRACK_S, Listener, _shares_of_spans

# For each world: the library's songs and artists, the share of plays rated, and how much of the
# EEG's variance is set by the artist's sound and by the song's.
WORLDS = {
    "sound": (600, 60, 1.0, 0.4, 0.3),
    "few_artists": (600, 8, 1.0, 0.7, 0.1),
    "drift": (600, 60, 1.0, 0.15, 0.15),
    "skips": (600, 60, 0.2, 0.25, 0.25),
}


class PickedListener(Listener):
    """Their EEG follows the sound of songs and artists, which has nothing to do with liking.

    In `drift` it also wanders, and moves the same way through every sitting as the ratings fall.
    In `skips` plays have endings, with a response to each onset and a fidget before each skip.
    """

    def __init__(self, seed, world, covariances, refresh=1):
        super().__init__(seed, covariances=covariances)
        self.world, self.learner = world, Learner()
        songs, artists, self._rated_share, of_artist, of_song = WORLDS[world]
        self.library = Library(self.random, songs, artists)
        self.picker = Picker(self.library, seed, refresh, teaching=True)
        self._sounds = np.sqrt(of_artist) * self.noise(artists)[self.library.artist_of]
        self._sounds += np.sqrt(of_song) * self.noise(songs)
        self._fresh = np.sqrt(1 - of_artist - of_song)
        self._drift, *self._movements = np.array([[1.5], [3], [10]]) * self.noise(3)
        self._queued, self._heard, self._tested = self.picker.next_row(), [], set()
        self._verdicts, self._judge = [], Learner()
        self._model = self._judge.result().model

    def listen(self, plays):
        """Returns whether they were ever detected, and ever validated."""
        sittings = (self._sitting() for _ in range(plays))
        validated = trusted = False
        for _, play in zip(range(plays), self._sittings(sittings), strict=False):
            if self.learner.add(play):
                self._tested.add(play.song)
            self._heard.append(play)
            was_trusted, trusted = trusted, self.learner.test.state is LearningState.DETECTED
            validated = validated or (trusted and self.learner.state is LearningState.VALIDATED)
            self.picker.teaching = self.learner.test.state is LearningState.LEARNING
            if trusted != was_trusted:
                self.picker.feedback = Feedback()
            for number in range(len(self.picker.feedback), len(self._heard)):
                self.picker.feedback.add(self._feedback(number, trusted))
        return self.learner.test.detected_at is not None, validated

    def _sitting(self):
        size, wander = self._size(), self.noise()
        for through in np.linspace(-1, 1, size):
            row, self._queued = self._queued, self.picker.next_row()
            signals, (mood, whim) = self._sounds[row], self.random.normal(size=2)
            if self.world == "drift":
                wander = 0.9 * wander + 0.436 * self.noise()
                signals, mood = signals + wander + through * self._drift, mood - 1.5 * through
            keys = dict(zip(("song", "artist", "album"), self.library.tags[row], strict=True))
            rated = self.random.random() < self._rated_share
            keys["rating"] = self.library.rating(row, mood) if rated else None
            if self.world == "skips":
                keys["ending"] = Ending(self.library.ending(row, whim))
                skipped = keys["ending"] is Ending.SKIPPED
                keys["heard_s"] = int(self.random.integers(25, 120)) if skipped else TRACK_S
                signals = signals + _shares_of_spans(keys["heard_s"], 8 * skipped) @ self._movements
            yield 0, signals + self._fresh * self.noise(), keys

    def _feedback(self, number, with_verdict):
        play = self._heard[number]
        while with_verdict and len(self._verdicts) <= number:
            self._verdicts.append(self._next_verdict(self._heard[len(self._verdicts)]))
        verdict = self._verdicts[number] if with_verdict else None
        tags, tested = (play.song, play.artist, play.album), play.song in self._tested
        return PlayFeedback(*tags, play.rating, play.ending, False, verdict, tested)

    def _next_verdict(self, play):
        """From a second learner, which trails the first since few listeners ever need one."""
        if self._model.reference.sitting != play.sitting:
            reference = SittingReference(play.sitting)
            self._model = replace(self._judge.result().model, reference=reference)
        model, span = self._model, len(play.signals) - 1
        self._judge.add(play)
        self._model = replace(model, reference=model.reference.with_play(play.signals))
        return model.liking(play.signals[span], span) if model.reference.spans else None
