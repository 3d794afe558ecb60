"""Runs the daemon's own learner over a study or a state folder, in the order of play."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from frisson.dsp.ranks import spearman
from frisson.errors import FrissonError, counted, shown
from frisson.learning.learner import Learner
from frisson.learning.meter import SHORTEST_PLAY_S
from frisson.learning.observation import Observation
from frisson.messages import Evidence, LearningStatus
from frisson.state.catch_up import unmeasured_plays
from frisson.state.database import read_database
from frisson.state.export import TABLE_NAME
from frisson.state.folder import StateFolder
from frisson.state.preferences import preferences_in
from frisson.state.signal_table import SignalTable
from frisson_train.features.cache import FeatureCache
from frisson_train.features.observations import caught_up, table_observations
from frisson_train.job import Job
from frisson_train.progress import note, without_notes
from frisson_train.study.damage import note_damage
from frisson_train.study.exported_signals import exported_observations, has_exported_signals
from frisson_train.study.plays import RecordingReader
from frisson_train.study.trials import is_state_folder

_LEAST_GUESSES = 3
_WHEN_KEPT = (
    f"A play needs {SHORTEST_PLAY_S} s with the headset on, after `frisson learn on` or "
    "`frisson record on`."
)
_NO_EEG = f"No play has enough EEG to test, so more ratings will not help. {_WHEN_KEPT}"


class Backtest(NamedTuple):
    """The learner's status after the last play, and how its sealed guesses ranked the ratings."""

    status: LearningStatus
    spearman: float | None

    def document(self) -> dict[str, object]:
        return {**self.status, "spearman": self.spearman}

    def figures(self) -> dict[str, str]:
        """In words, by name. Those that do not apply are left out."""
        status, rho = self
        r, interval, bundle = status["r"], status["r_interval"], status["bundle"]
        rows = {
            "State": status["state"],
            "Tracks": f"{status['tracks']} with a label, {status['tested']} of them tested",
            "Evidence": evidence_in_words(status),
            "Detected": status["detected_at"] and f"after {status['detected_at']} tracks",
            "r": interval and f"{r:.2f} ({interval[0]:.2f} to {interval[1]:.2f})",
            "Spearman": rho is not None and f"{rho:.2f}, between sealed guesses and ratings",
            "Relies on": ", ".join(status["relies_on"]),
            "Bundle": bundle and f"{bundle['state']}, with evidence of {evidence_in_words(bundle)}",
        }
        return {name: str(value) for name, value in rows.items() if value}


def evidence_in_words(test: Evidence) -> str:
    evidence = test["evidence"]
    return f"{evidence:,.0f}" if evidence >= 1000 else f"{evidence:.4g}"


def backtest_of(job: Job) -> Backtest | str:
    """The backtest of a fit's listener, or the reason that there can be none."""
    tracks = [trial for trial in job.trials if trial.kind == "track"]
    if len({trial.listener for trial in tracks}) > 1:
        return "the learner is for one listener, so fit with --listener"
    try:
        with without_notes():
            return backtest(
                observations_in(job.study, tracks[0].listener_name, job.reader, job.cache)
            )
    except FrissonError as error:
        return str(error)


def backtest(plays: Sequence[Observation]) -> Backtest:
    learner = Learner()
    guesses = [guess for play in plays if (guess := learner.add(play))]
    pairs = np.array([(guess.offsets[-1], guess.rating) for guess in guesses])
    correlation = round(spearman(*pairs.T), 3) if len(pairs) >= _LEAST_GUESSES else None
    status = learner.result().status
    if not any(len(play.signals) for play in plays):
        status["summary"] = _NO_EEG
    return Backtest(status, correlation)


def observations_in(
    path: Path,
    listener: str | None,
    reader: RecordingReader | None = None,
    cache: Path | None = None,
) -> list[Observation]:
    """One listener's plays. The study is only read, so it may be a running daemon's folder."""
    if is_state_folder(path):
        return _from_state(StateFolder(path), listener, FeatureCache(cache))
    if has_exported_signals(path):
        plays = exported_observations(path)
        note(f"Using the daemon's own measurements; give {TABLE_NAME} to measure the recordings.")
        return plays
    return table_observations(path, listener, reader or RecordingReader(), FeatureCache(cache))


def _from_state(state: StateFolder, listener: str | None, cache: FeatureCache) -> list[Observation]:
    """The plays that the daemon measured, and those that it would catch up on."""
    preferences = preferences_in(state)
    folders = [folder for folder in state.listeners() if folder.database.exists()]
    only = folders[0].name if len(folders) == 1 else None
    folder = state.known_listener(listener or only or preferences.listener)
    if listener is None and len(folders) > 1:
        note(f"Testing {shown(folder.name)}, who was listening last; --listener picks another.")
    note_damage([folder])
    with read_database(folder) as database:
        table, unmeasured = SignalTable(database), list(unmeasured_plays(database, folder))
        latest = database.latest_play()
        if latest and latest.rating is None and preferences.is_on("learn", folder.name):
            # It is under way, or was when the daemon died, so no published evidence counts it.
            unmeasured = [item for item in unmeasured if item.play != latest.id]
        table.add_all(caught_up(unmeasured, cache))
        plays = [play.observation for play in table.plays()]
        rated = database.plays_where("rating NOT NULL")
        bare = sum(not database.has_signals(play.id) for play in rated)
    if bare:
        note(f"Too little EEG to test {counted(bare, 'rated play')}. {_WHEN_KEPT}")
    return plays
