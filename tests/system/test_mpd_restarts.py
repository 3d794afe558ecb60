"""Our entries in a real MPD's queue, across restarts of MPD and of the daemon."""

import pytest

from frisson.messages import NotPicking
from frisson.music.playback import PlayerState
from frisson.players.mpd.own_entries import KEPT
from frisson.players.mpd.picking import NOTES_FILE
from rigs import wait_until
from rigs.mpd_player import (
    PICKS,
    DrivenPlayer,
    files,
    play_next,
    queue_and_play,
    stock,
)


def test_restarts_of_the_daemon_pile_up_no_picks(mpd, tmp_path):
    person = stock(mpd).start()
    queue_and_play(person, "a.wav")
    for pick in PICKS:
        with DrivenPlayer(mpd, [pick], state_dir=tmp_path) as frisson:
            frisson.keep()
        with DrivenPlayer(mpd, state_dir=tmp_path) as frisson:
            assert frisson.keep() == pick == play_next(person)
            frisson.keep()
    assert files(person) == ["a.wav", *PICKS[-KEPT - 1 :]]
    assert "pick" not in (tmp_path / NOTES_FILE).read_text()


def test_with_damaged_notes_every_entry_is_a_persons(mpd, tmp_path):
    queue_and_play(stock(mpd).start(), "a.wav", "b.wav")
    astray = '{"length": 2, "entries": [{"id": "2", "position": 9, "checksum": 0, "added": true}]}'
    for notes in ("", "[1]", '{"entries": [{"id": 3}]}', astray):
        (tmp_path / NOTES_FILE).write_text(notes)
        with DrivenPlayer(mpd, PICKS, state_dir=tmp_path) as frisson:
            assert frisson.keep() == NotPicking.OWN_CHOICE


@pytest.mark.slow
@pytest.mark.parametrize("restored", [True, False], ids=["restored", "queued again by a person"])
def test_after_a_restart_of_mpd_only_our_own_entries_are_ours(restored, mpd):
    settings = {"state_file": mpd.folder / "state"} if restored else {}
    person = stock(mpd).start(**settings)
    frisson = mpd.enter_context(DrivenPlayer(mpd, PICKS)).start()
    if restored:
        person.deleteid(person.addid("e.wav"))  # so that the ids will differ
    queue_and_play(person, "a.wav")
    frisson.keep()
    play_next(person)
    frisson.keep()
    queue, versions = files(person), (frisson.player.library_version, frisson.player.stars_version)
    mpd.stop(gently=True)
    wait_until(lambda: frisson.reports[-1].state is PlayerState.UNKNOWN, "the loss")
    assert frisson.keep() == NotPicking.CANNOT_QUEUE
    person = mpd.start(**settings)
    if not restored:
        queue_and_play(person, *queue)
        play_next(person)
    wait_until(lambda: frisson.reports[-1].state is PlayerState.PLAYING, "the return")
    assert frisson.player.library_version > versions[0]
    assert frisson.player.stars_version > versions[1]
    assert frisson.keep() == (PICKS[1] if restored else NotPicking.OWN_CHOICE)
    person.add("b.wav")
    frisson.keep()
    assert files(person) == [*queue[: 2 if restored else 3], "b.wav"]
