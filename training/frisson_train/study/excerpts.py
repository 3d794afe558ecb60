"""Stretches of a recording, and running the daemon's features over them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.eeg.samples import Block, Floats
from frisson.errors import FrissonError
from frisson.methods.base import Features
from frisson_train.study.shared_rhythms import Place, SharedRhythms

# Kept on either side, for filters that settle outside the stretch. Never measured.
MARGIN_S = 3
WINDOWS_PER_PLAY = 10


@dataclass(frozen=True)
class Excerpt:
    """A whole number of seconds of a recording, with `MARGIN_S` more on either side."""

    # With its margins, which are missing where the recording has none.
    signal: Block
    rate_hz: int
    # Set while several methods measure it.
    place: Place | None = field(default=None, compare=False)

    @classmethod
    def of(cls, recording: Block, rate_hz: int, start: float, duration: float) -> Self:
        first = round(start * rate_hz) - MARGIN_S * rate_hz
        length = (int(duration + 0.5 / rate_hz) + 2 * MARGIN_S) * rate_hz
        signal, present = (
            Block.missing(0, len(recording.samples), length),
            recording.cut(max(first, 0), first + length),
        )
        into = slice(max(-first, 0), max(-first, 0) + present.length)
        signal.samples[:, into], signal.valid[:, into] = present.samples, present.valid
        return cls(signal, rate_hz)

    @property
    def seconds(self) -> int:
        return self.signal.length // self.rate_hz - 2 * MARGIN_S

    def second(self, number: int) -> Block:
        first = (MARGIN_S + number) * self.rate_hz
        return self.signal.cut(first, first + self.rate_hz)

    def part(self, first_s: int, stop_s: int) -> "Excerpt":
        stop_s = max(min(stop_s, self.seconds), first_s)
        span = (first_s * self.rate_hz, (stop_s + 2 * MARGIN_S) * self.rate_hz)
        place = self.place and self.place.within(first_s=first_s)
        return Excerpt(self.signal.cut(*span), self.rate_hz, place)

    def rows(self, rows: list[int]) -> "Excerpt":
        return Excerpt(self.signal.rows(rows), self.rate_hz, self.place and self.place.within(rows))


@dataclass(frozen=True)
class PlaySignal:
    """The EEG of one play: the track, and the rest that is its baseline."""

    track: Excerpt
    # The latest rest before it, by the same listener on the same day.
    rest: Excerpt | None = None

    def rows(self, rows: list[int]) -> "PlaySignal":
        return PlaySignal(self.track.rows(rows), self.rest and self.rest.rows(rows))

    def content(self) -> Iterator[bytes]:
        for excerpt in filter(None, (self.track, self.rest)):
            yield repr((excerpt.rate_hz, excerpt.signal.samples.shape)).encode()
            yield excerpt.signal.samples.tobytes()
            yield excerpt.signal.valid.tobytes()


@contextmanager
def filtered_once(play: PlaySignal, filters: Sequence[Coefficients]) -> Iterator[PlaySignal]:
    """The same play, whose track `feed_play` filters only once for all of these filters."""
    track = play.track
    with closing(SharedRhythms(track.signal, track.rate_hz, filters)) as shared:
        place = Place(shared, tuple(range(len(track.signal.samples))))
        yield replace(play, track=replace(track, place=place))


class LacksRest(FrissonError):
    """A method needs a rest, and none precedes the play. The daemon would not score it either."""


def feed_play(
    features: Features, play: PlaySignal, first_s: int, past_end_s: int
) -> Iterator[bool]:
    """Feed the rest and then the track to the daemon's features, a second at a time.

    After each second of the track, yields whether training uses the window that ends there: up to
    `WINDOWS_PER_PLAY`, evenly spaced. A track shorter than the window gives one that is part empty.
    """
    if rest := play.rest:
        for number in range(-MARGIN_S, rest.seconds + MARGIN_S):
            features.push(rest.second(number), resting=0 <= number < rest.seconds)
        features.push(Block.missing(0, len(rest.signal.samples), rest.rate_hz))
    elif place := play.track.place:
        shared, rows, start_s = place.within(first_s=MARGIN_S + first_s)
        if share := shared.filter_for(features.coefficients, rows, start_s):
            features.rhythm_filter = share
    numbers = range(first_s, play.track.seconds + past_end_s)
    ends = np.linspace(len(numbers), min(features.warm_up_s, len(numbers)), WINDOWS_PER_PLAY)
    chosen = set(np.rint(ends).tolist())
    for count, number in enumerate(numbers, 1):
        features.push(play.track.second(number))
        yield count in chosen


def windows_of(
    features: Features,
    read: Callable[[], Floats | None],
    play: PlaySignal,
    first_s: int,
    past_end_s: int,
) -> Floats | None:
    """What `read` gives for each usable training window, as rows. None if there is none."""
    rows = (read() for chosen in feed_play(features, play, first_s, past_end_s) if chosen)
    usable = [row for row in rows if row is not None]
    return np.array(usable) if usable else None
