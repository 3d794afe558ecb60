"""Reduces a play's EEG to its signals over each span, without what could give its label away."""

from collections.abc import Iterable, Iterator

import numpy as np

from frisson.dsp.rhythms import DELAY_S
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Floats, Integers
from frisson.methods.signals import (
    BAND_SIGNALS,
    SIGNAL_NAMES,
    SPAN_ENDS_S,
    SPAN_START_S,
    SUMS_SIZE,
    SignalFeatures,
    signals_from,
)

# Reaching for a phone moves the head, so a span ends this long before a rating or a play's end.
# The filters reach DELAY_S further, which leaves 8 s that have no part in it.
GUARD_S = 10
# The seconds that a play needs for its first span, and for its last.
SHORTEST_PLAY_S, FULL_PLAY_S = SPAN_ENDS_S[0] + GUARD_S, SPAN_ENDS_S[-1] + GUARD_S


def span_ends_in(seconds: float) -> list[int]:
    """The ends of the spans that a play of this length has."""
    return [end for end in SPAN_ENDS_S if end <= seconds - GUARD_S]


class PlayMeter:
    """Collects the sums of a play's first two minutes, second by second."""

    def __init__(self) -> None:
        self._sums = np.zeros((SPAN_ENDS_S[-1], SUMS_SIZE), np.int64)
        self._likings = np.full(SPAN_ENDS_S[-1], np.nan)
        self._seconds = self._resume_at = 0

    @property
    def is_full(self) -> bool:
        """Whether further seconds would change nothing."""
        return self._seconds >= FULL_PLAY_S

    def push(self, sums: Integers | None, liking: float | None = None) -> None:
        """Take the next second: the features' sums, which lag it, and a bundle's score."""
        measured, self._seconds = self._seconds - DELAY_S, self._seconds + 1
        if self._resume_at <= measured < len(self._sums):
            self._sums[measured] = 0 if sums is None else sums
            self._likings[measured] = liking or np.nan

    def interrupt(self) -> None:
        """The listener has paused the music or used their phone. Leave out the seconds around."""
        first = max(0, self._seconds - GUARD_S)
        self._sums[first:], self._likings[first:] = 0, np.nan
        self._resume_at = self._seconds + SPAN_START_S

    def retract(self, seconds: int) -> None:
        """Take back the last seconds, in which something else may have sounded."""
        self._seconds = max(0, self._seconds - seconds)
        self.interrupt()

    def spans(self) -> tuple[Floats, Floats]:
        """The signals, shaped (spans, signals), and the bundle's mean score over each span.

        They stop short of the last `GUARD_S` seconds, and at the last span with clean EEG.
        """
        ends = span_ends_in(self._seconds)
        signals = [
            signals_from(self._sums[SPAN_START_S:end].sum(axis=0), end - SPAN_START_S)
            for end in ends
        ]
        while signals and np.isnan(signals[-1][:BAND_SIGNALS]).all():
            del signals[-1], ends[-1]
        scored = (self._likings[SPAN_START_S:end] for end in ends)
        scores = [np.nan if np.isnan(span).all() else np.nanmean(span) for span in scored]
        # As stored, so that nothing depends on whether a play has been through the database.
        table = np.array(signals, np.float32).reshape(-1, len(SIGNAL_NAMES))
        return table.astype(np.float64), np.array(scores, np.float32).astype(np.float64)


def feed_recording(meter: PlayMeter, layout: Layout, seconds: Iterable[Block]) -> Iterator[None]:
    """Feed a meter the recorded seconds of its play, pausing after each for the caller's sake."""
    features = SignalFeatures(layout)
    for second in seconds:
        if meter.is_full:
            return
        features.push(second)
        meter.push(features.sums)
        yield


def measure_recording(layout: Layout, seconds: Iterable[Block]) -> PlayMeter:
    meter = PlayMeter()
    for _ in feed_recording(meter, layout, seconds):
        pass
    return meter
