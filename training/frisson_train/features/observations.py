"""A study's tracks as the learner takes them: measured, in order, and in sittings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, counted, printable, shown
from frisson.learning.evidence import BLOCK_PLAYS
from frisson.learning.meter import SHORTEST_PLAY_S, PlayMeter, measure_recording
from frisson.learning.observation import Observation
from frisson.state.catch_up import Unmeasured
from frisson.state.signal_table import SignalRow
from frisson_train.features.cache import FeatureCache
from frisson_train.progress import note, progress
from frisson_train.study.excerpts import Excerpt, PlaySignal
from frisson_train.study.left_out import LeftOut, commonest, why_short
from frisson_train.study.plays import RecordingReader, read_plays
from frisson_train.study.trials import Trial, in_order_of_play, read_study
from frisson_train.study.unrecorded import unrecorded_in_export

_NAMED_LEFT_OUT = 5


class _Measured(NamedTuple):
    """A track's signals, shaped (spans, signals), and the layout of its recording."""

    signals: Floats
    layout: Layout


class _Track(NamedTuple):
    """A track's EEG, with every channel of its recording."""

    layout: Layout
    excerpt: Excerpt

    def content(self) -> Iterator[bytes]:
        yield repr(self.layout).encode()
        yield from PlaySignal(self.excerpt).content()

    def signals(self) -> Floats:
        seconds = map(self.excerpt.second, range(self.excerpt.seconds))
        return measure_recording(self.layout, seconds).spans()[0]


class _RecordedPlay(NamedTuple):
    """A state folder's play that the daemon recorded, but has not measured."""

    play: Unmeasured

    def content(self) -> Iterator[bytes]:
        yield repr(self.play).encode()
        with suppress(OSError):  # then it has no signals
            yield self.play.path.read_bytes()

    def row(self) -> SignalRow:
        recorded = self.play.read()
        return self.play.row(measure_recording(*recorded) if recorded else PlayMeter())


def caught_up(plays: Sequence[Unmeasured], cache: FeatureCache) -> Iterator[SignalRow]:
    """The rows that the daemon would store for these plays."""
    recorded = ((None, _RecordedPlay(play)) for play in progress(plays, "Signals", "play"))
    return (row for _, row in cache.map(_RecordedPlay.row, "learner", recorded))


def table_observations(
    path: Path, listener: str | None, reader: RecordingReader, cache: FeatureCache
) -> list[Observation]:
    """One listener's tracks. Each depends only on its own row and those before it."""
    trials = read_study(path)
    if not any(trial.rating for trial in trials) and (unrecorded := unrecorded_in_export(path)):
        raise FrissonError(str(unrecorded))
    tracks = list(_one_for_each_play(_one_listeners_tracks(trials, listener)))
    measured = _measure(tracks, reader, cache)
    observations = [
        Observation(
            sitting=str(sitting),
            day=trial.day,
            song=trial.track,
            signals=measured[trial].signals,
            heard_s=int(trial.duration),
            rating=trial.rating,
            simulated=trial.simulated,
        )
        for sitting, trial in _in_sittings(measured, tracks)
    ]
    alone = sum(size == 1 for size in Counter(play.sitting for play in observations).values())
    if alone > max(1, len(observations) / 2):
        note(
            f"{alone} tracks have no neighbour of the same day and headset to be compared with; "
            "are the rows in the order of play?"
        )
    return observations


def _one_listeners_tracks(trials: Sequence[Trial], listener: str | None) -> list[Trial]:
    tracks = [trial for trial in trials if trial.kind == "track"]
    if not tracks:
        raise FrissonError("the study has no tracks; add a row for each one that was played")
    if listener is None:
        names = {trial.listener for trial in tracks if trial.rating is not None}
        if len(names) > 1:
            listed = shown(", ".join(sorted(names)))
            raise FrissonError(f"the learner is for one listener; pass --listener with {listed}")
    else:
        names = {listener.casefold()}
        if names.isdisjoint(known := {trial.listener for trial in tracks}):
            listed = shown(", ".join(sorted(known)))
            raise FrissonError(f"the study has no listener {shown(listener)}; it has {listed}")
    tracks = [trial for trial in tracks if trial.listener in names]
    if all(trial.rating is None for trial in tracks):
        raise FrissonError("the learner needs ratings from 1 to 5; fill in a column named rating")
    return tracks


def _one_for_each_play(tracks: Sequence[Trial]) -> Iterator[Trial]:
    """A play that was paused has a row for each stretch."""
    plays = groupby(in_order_of_play(tracks), attrgetter("track", "day", "rating"))
    return (next(rows) for _, rows in plays)


def _measure(
    tracks: Sequence[Trial], reader: RecordingReader, cache: FeatureCache
) -> dict[Trial, _Measured]:
    """The tracks that could be read. It says which cannot be tested, and fails if none can."""
    measured: dict[Trial, _Measured] = {}
    left_out: list[LeftOut] = []
    layouts: list[Layout] = []
    played = read_plays(
        tracks, None, reader, left_out.append, lambda read: layouts.append(read.layout), "Signals"
    )
    named = ((trial, _Track(layouts[-1], signal.track)) for trial, signal in played)
    keyed = (((trial, track.layout, track.excerpt.seconds), track) for trial, track in named)
    for (trial, layout, seconds), signals in cache.map(_Track.signals, "learner", keyed):
        measured[trial] = _Measured(signals, layout)
        if seconds < SHORTEST_PLAY_S:
            left_out.append(LeftOut.of(trial, why_short(trial, SHORTEST_PLAY_S)))
        elif not len(signals):
            reason = "it has too little clean EEG; `frisson-train inspect` judges the sensors"
            left_out.append(LeftOut.of(trial, reason))
    if not any(trial.rating and len(play.signals) for trial, play in measured.items()):
        raise FrissonError(f"no rated track can be used; {commonest(left_out)}")
    for row in left_out[:_NAMED_LEFT_OUT]:
        note(printable(f"Left out {row}."))
    if len(left_out) > _NAMED_LEFT_OUT:
        note(f"Left out {counted(len(left_out) - _NAMED_LEFT_OUT, 'more track')}.")
    return measured


def _in_sittings(
    measured: dict[Trial, _Measured], tracks: Sequence[Trial]
) -> Iterator[tuple[int, Trial]]:
    """The measured tracks with their sitting's number.

    A sitting is a run of one day and one headset. With no days, it also ends with any recording
    that has held a block's worth of tracks.
    """
    sitting, in_recording, last = 0, 0, None
    for trial in filter(measured.__contains__, tracks):
        if last:
            moved_on = trial.recording != last.recording
            sitting += (
                trial.day != last.day
                or measured[trial].layout != measured[last].layout
                or (moved_on and not trial.day and in_recording >= BLOCK_PLAYS)
            )
            in_recording *= not moved_on
        in_recording, last = in_recording + 1, trial
        yield sitting, trial
