"""From what players say to plays."""

import pytest

from frisson.music.playback import PlaybackTracker, PlayerReport, PlayerState
from frisson.music.track import Track

A, B = Track("a", "Song", "Band"), Track("b", "Other", "Band")
PLAYING, PAUSED, STOPPED = PlayerState.PLAYING, PlayerState.PAUSED, PlayerState.STOPPED


def plays_after(*steps):
    """The play's number after each (time, state, track, position)."""
    tracker, numbers = PlaybackTracker(), []
    for now, *fields in steps:
        tracker.update(PlayerReport("p", *fields), now)
        numbers.append(tracker.current and tracker.current.number)
    return numbers


@pytest.mark.parametrize(
    ("second", "same_play"),
    [
        pytest.param((30, PLAYING, A, 30), True, id="said again"),
        pytest.param((1, PLAYING, A, 0), True, id="said twice at the start"),
        pytest.param((30, PAUSED, None, None), True, id="paused, with no track named"),
        pytest.param((30, PLAYING, A, 150), True, id="seek forwards"),
        pytest.param((90, None, Track("a"), 20), True, id="seek back, by id alone"),
        pytest.param((200, PLAYING, A, 0.2), False, id="repeat"),
        pytest.param((30, PLAYING, B, None), False, id="next"),
        pytest.param((30, PLAYING, Track("a", "Else", "Band"), None), False, id="radio's tags"),
    ],
)
def test_what_makes_a_new_play(second, same_play):
    assert plays_after((0, PLAYING, A, 0), second) == [1, 1 if same_play else 2]


def test_a_long_pause_near_the_start_is_no_repeat_but_a_stop_is():
    steps = [(0, PLAYING, A, 0), (1, PAUSED, A, 1), (600, PLAYING, A, 1), (601, STOPPED, A, None)]
    assert plays_after(*steps, (602, PLAYING, A, 0)) == [1, 1, 1, None, 2]


def test_late_tags_join_the_play_and_can_unmask_an_advert():
    tracker = PlaybackTracker(("advert*",))
    tracker.update(PlayerReport("p", PLAYING, Track("x"), 95), 0)
    assert (tracker.current.music, tracker.position(0)) == (True, 95)
    tracker.update(PlayerReport("p", None, Track("x", "Advertisement")), 1)
    assert (tracker.current.number, tracker.current.music) == (1, False)


def test_only_a_player_that_plays_interrupts_another():
    tracker = PlaybackTracker()
    tracker.update(PlayerReport("one", PLAYING, A), 0)
    for state in (STOPPED, PAUSED, PlayerState.UNKNOWN):
        tracker.update(PlayerReport("two", state, B), 1)
        assert (tracker.state, tracker.current.track) == (PLAYING, A)
    tracker.update(PlayerReport("two", PLAYING, B), 2)
    assert (tracker.current.player, tracker.current.track) == ("two", B)


def test_a_player_that_falls_silent_is_not_believed_past_the_end():
    tracker = PlaybackTracker()
    tracker.update(PlayerReport("p", PLAYING, A, 100, 200), 0)
    assert (tracker.remaining(40), tracker.overdue(110)) == (60, None)
    assert tracker.overdue(120).state is PlayerState.UNKNOWN
