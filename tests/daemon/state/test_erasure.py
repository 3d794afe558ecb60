"""What erasing the unrated leaves."""

from frisson.messages import Action
from frisson.state.database import open_database
from frisson.state.erasure import erase_unrated
from rigs.state_folders import add_play, add_recording, history, recording_names


def test_an_undone_play_is_kept_like_a_rated_one(folder, tmp_path):
    add_play(folder, "undone", undone=True, recorded=True, action=Action.SKIP)
    add_play(folder, "unrated", recorded=True)
    with open_database(folder) as database:
        assert erase_unrated(database, folder) == (1, 1)
    assert {play.track for play in history(tmp_path).plays} == recording_names(folder) == {"undone"}


def test_a_row_that_names_a_file_outside_the_recordings_deletes_nothing(folder):
    add_recording(folder, "../elsewhere")
    with open_database(folder) as database:
        assert erase_unrated(database, folder).recordings == 0
    assert (folder.path / "elsewhere.bdf").exists()
