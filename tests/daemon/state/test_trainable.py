"""Counting the songs that have enough EEG. tests/training checks the rule against a fit."""

from frisson.eeg.layout import MUSE, Layout
from frisson.recordings import bdf
from frisson.state.summary import summarise
from rigs.signals import noise, seconds_of
from rigs.state_folders import add_play, sql


def test_lengths_are_right_across_headsets_damage_and_crashes(folder):
    wide = Layout(tuple("ABCDEFGH"), 500)
    # Its layout, the seconds in its file, those on record as heard, and whether that is enough.
    plays = [
        (MUSE, 20, 20, True),
        (MUSE, 19, 120, False),
        (wide, 19, 120, False),
        (wide, 20, 20, True),
        (MUSE, 22, 12, False),
        (MUSE, 40, 1, True),
        (MUSE, 0, 120, False),
    ]
    count = 0
    for number, (layout, seconds, heard_s, enough) in enumerate(plays):
        add_play(folder, f"song-{number}", rating=3, recorded=True, heard_s=heard_s)
        if seconds:  # or else the file is damaged
            (path := folder.recordings / f"song-{number}.bdf").unlink()
            bdf.write(path, layout, 0, seconds_of(noise(layout, seconds), layout))
        count += enough
        assert summarise(folder, None).trainable_tracks == count
    (folder.recordings / "song-0.bdf").write_bytes(b"")
    (folder.recordings / "song-3.bdf").unlink()
    assert summarise(folder, None).trainable_tracks == 1
    assert sql(folder, "PRAGMA user_version") == [(1,)]
