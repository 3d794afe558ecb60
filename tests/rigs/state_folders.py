"""State folders: rows put straight into one, what it holds, and commands run on it."""

import sqlite3
import time
from contextlib import closing

import numpy as np

from frisson.cli import main
from frisson.eeg.layout import MUSE
from frisson.learning.learner import Learner
from frisson.methods.signals import SIGNAL_NAMES
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.recordings import bdf
from frisson.sources.simulate import SimulatedListener
from frisson.state.database import open_database
from frisson.state.folder import StateFolder
from frisson.state.history import read_history
from frisson.state.rows import RecordingRow
from frisson.state.signal_table import SignalRow, SignalTable

NASTY = "=cmd|'/c calc'!A1\"; DROP TABLE plays; --\n\x1b[2J../{{ 7*7 }}"
RECORDING_BYTES = 1000


def listener_folder(state, name="default"):
    return StateFolder(state).listener(name)


def history(state, name="default"):
    return read_history(listener_folder(state, name), with_scores=True)


def measured(state, name="default"):
    """The stored plays, as the learner takes them."""
    return [play.observation for play in history(state, name).measured]


def fresh_status(state, name="default"):
    """What a new learner makes of the stored plays."""
    learner = Learner()
    for play in measured(state, name):
        learner.add(play)
    return learner.result().status


def sql(folder, statement, *values):
    """The rows of one statement, run on a listener's database with none of the daemon's code."""
    with closing(sqlite3.connect(folder.database)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def every_byte(state):
    return b"".join(path.read_bytes() for path in state.rglob("*") if path.is_file())


def command(capsys, state, *words):
    """The output of a `frisson` command that must succeed."""
    capsys.readouterr()
    assert main([*map(str, words), "--state-dir", str(state)]) == 0
    return capsys.readouterr().out


def add_play(folder, song, rating=None, undone=False, recorded=False, **fields):
    """Stores a play, with a recording named after its song if asked. Returns its id."""
    play = Play(folder.name, Track(song), **fields)
    with open_database(folder) as database:
        database.save_play(play)
        if rating:
            database.rate(play.id, rating)
        if undone:
            database.mark_undone(play.id)
    if recorded:
        add_recording(folder, song, play.id, started=play.started)
    return play.id


def add_measured(folder, count, effect=1.0, first=0, ratings=None, left_out=(), model=None):
    """Stores rated plays with simulated signals, ten a day. Play n has the id `pn`.

    Frontal gamma, and the scores of `model`, follow each play's own liking by `effect`.
    `ratings` replaces the ratings of some plays, and leaves their signals as they are.
    """
    gamma = np.array([name.startswith("gamma") and name.endswith("front") for name in SIGNAL_NAMES])
    with open_database(folder) as database:
        for n in (n for n in range(first, first + count) if n not in left_out):
            random, day = np.random.default_rng(n), f"day {n // 10}"
            liking = int(random.integers(1, 6))
            signals = random.normal(3, 0.05, len(gamma)) + 0.2 * effect * (liking - 3) * gamma
            score = 3 + 0.5 * effect * (liking - 3) + random.normal(0, 0.3)
            play = Play(folder.name, Track(f"song {n}"), id=f"p{n}", started=n, heard_s=200)
            database.save_play(play)
            database.rate(play.id, (ratings or {}).get(n, liking))
            spans = np.tile(signals, (2, 1)), model, np.full(2, score)
            SignalTable(database).add(SignalRow(play.id, day, day, "", None, True, *spans))


def add_recorded(folder, numbers, songs, seconds):
    """Stores rated plays with a simulated listener's EEG, 25 a day, going round so many songs."""
    with open_database(folder) as database:
        for n in numbers:
            song, started = n % songs, 86400 * (20_000 + n // 25) + 300 * (n % 25)
            rating = int(np.random.default_rng(song).integers(1, 6))
            play = Play(folder.name, Track(f"song {song}"), started=started, heard_s=seconds)
            day = time.strftime("%Y-%m-%d", time.gmtime(started))
            database.save_play(play)
            database.rate(play.id, rating)
            database.add_recording(RecordingRow(f"{n}.bdf", "track", play.id, started, day, True))
            signal, rate = SimulatedListener(n).listen(rating, seconds), MUSE.rate_hz
            blocks = (signal.cut(at * rate, (at + 1) * rate) for at in range(seconds))
            bdf.write(folder.recordings / f"{n}.bdf", MUSE, started, blocks)


def add_recording(folder, name, play=None, day="2026-01-01", started=0.0):
    """A row, and a file that holds no EEG. With no play it is a rest."""
    row = RecordingRow(f"{name}.bdf", "track" if play else "rest", play, started, day, True)
    with open_database(folder) as database:
        database.add_recording(row)
    (folder.recordings / row.file).write_bytes(bytes(RECORDING_BYTES))


def recording_names(folder):
    return {path.stem for path in folder.recordings.iterdir()}


def fill_quota(state, free_bytes):
    """Leaves this much of a quota of 1 MB, by a file that no database lists."""
    folder = listener_folder(state)
    folder.make()
    used = sum(path.stat().st_size for path in state.rglob("*.bdf"))
    (folder.recordings / "unlisted.bdf").write_bytes(bytes(10**6 - used - free_bytes))


def recorded_s(stored, play):
    """The seconds of EEG that a history holds for one of its plays."""
    return sum(each.seconds for each in stored.recordings if each.row.play == play.id)
