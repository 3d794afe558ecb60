"""Runs the daemon's own learner over a study or a state folder, in the order of play."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from frisson.dsp.ranks import spearman
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, printable, shown
from frisson.learning.evidence import BLOCK_PLAYS
from frisson.learning.learner import Learner
from frisson.learning.meter import PlayMeter, measure_recording
from frisson.learning.observation import Observation
from frisson.messages import LearningStatus
from frisson.recordings import NO_HINTS, Hints
from frisson.state.catch_up import unmeasured_plays
from frisson.state.database import read_database
from frisson.state.folder import StateFolder
from frisson.state.preferences import preferences_in
from frisson.state.signal_table import SignalTable
from frisson_train.progress import note, progress
from frisson_train.study.plays import RecordingReader, common_layout, read_plays
from frisson_train.study.trials import Trial, is_state_folder, read_study

_LEAST_GUESSES = 3


class Backtest(NamedTuple):
    """The learner's status after the last play, and how its sealed guesses ranked the ratings."""

    status: LearningStatus
    spearman: float | None


def backtest(plays: Iterable[Observation]) -> Backtest:
    learner = Learner()
    guesses = [guess for play in plays if (guess := learner.add(play))]
    pairs = np.array([(guess.offsets[-1], guess.rating) for guess in guesses])
    correlation = round(spearman(*pairs.T), 3) if len(pairs) >= _LEAST_GUESSES else None
    return Backtest(learner.result().status, correlation)


def observations_in(path: Path, listener: str | None, hints: Hints = NO_HINTS) -> list[Observation]:
    """One listener's plays. Nothing is written, so a state folder may be a running daemon's."""
    if is_state_folder(path):
        return _from_state(StateFolder(path), listener)
    return _from_table(_one_listeners_tracks(read_study(path), listener), RecordingReader(hints))


def _from_state(state: StateFolder, listener: str | None) -> list[Observation]:
    """The plays that the daemon measured, and those that it would catch up on."""
    folders = [folder for folder in state.listeners() if folder.database.exists()]
    only = folders[0].name if len(folders) == 1 else None
    folder = state.known_listener(listener or only or preferences_in(state).listener)
    if listener is None and len(folders) > 1:
        note(f"Testing {shown(folder.name)}, who was listening last; --listener picks another.")
    with read_database(folder) as database:
        table, unmeasured = SignalTable(database), list(unmeasured_plays(database, folder))
        for item in progress(unmeasured, "Signals", "play"):
            recorded = item.read()
            table.add(item.row(measure_recording(*recorded) if recorded else PlayMeter()))
        return [play.observation for play in table.plays()]


def _one_listeners_tracks(trials: Sequence[Trial], listener: str | None) -> list[Trial]:
    tracks = [trial for trial in trials if trial.kind == "track"]
    names = shown(", ".join(sorted({trial.listener for trial in tracks})))
    if listener is not None:
        tracks = [trial for trial in tracks if trial.listener == listener.casefold()]
        if not tracks:
            raise FrissonError(f"the study has no listener {shown(listener)}; it has {names}")
    if len({trial.listener for trial in tracks}) > 1:
        raise FrissonError(f"the learner is for one listener; pass --listener with one of {names}")
    if all(trial.rating is None for trial in tracks):
        raise FrissonError("the learner needs ratings, and the study has none; add a column rating")
    return tracks


def _from_table(trials: list[Trial], reader: RecordingReader) -> list[Observation]:
    channels, meters = common_layout(trials, reader).channels, {}
    played = read_plays(
        trials, channels, reader, lambda row: note(printable(f"Left out {row}.")), doing="Signals"
    )
    for trial, signal in played:
        track = signal.track
        seconds = map(track.second, range(track.seconds))
        meters[trial] = measure_recording(Layout(channels, track.rate_hz), seconds).spans()[0]
    return [
        Observation(
            sitting=str(sitting),
            day=trial.day,
            song=trial.track,
            signals=meters[trial],
            heard_s=int(trial.duration),
            rating=trial.rating,
            simulated=trial.simulated,
        )
        for sitting, trial in _in_sittings(trials)
        if trial in meters
    ]


def _in_sittings(trials: list[Trial]) -> Iterator[tuple[int, Trial]]:
    """The rows in the table's order, but each recording's by time, with their sitting's number.

    A sitting is a run of one day. With no days, it is a recording, if those hold many tracks each.
    """
    by_recording: dict[Path, list[Trial]] = defaultdict(list)
    for trial in sorted(trials, key=lambda trial: -trial.start):
        by_recording[trial.recording].append(trial)
    long_recordings = len(trials) >= BLOCK_PLAYS * len(by_recording)
    sitting, last = 0, None
    for row in trials:
        trial = by_recording[row.recording].pop()
        key = trial.day or (trial.recording if long_recordings else "")
        sitting, last = sitting + (key != last), key
        yield sitting, trial
