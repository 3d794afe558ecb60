"""State folders: rows put straight into one, what it holds, and commands run on it."""

from frisson.cli import main
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.state.database import RecordingRow, open_database
from frisson.state.folder import StateFolder
from frisson.state.history import read_history

NASTY = "=cmd|'/c calc'!A1\"; DROP TABLE plays; --\n\x1b[2J../{{ 7*7 }}"
RECORDING_BYTES = 1000


def listener_folder(state, name="default"):
    return StateFolder(state).listener(name)


def history(state, name="default"):
    return read_history(listener_folder(state, name), with_scores=True)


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
