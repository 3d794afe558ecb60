"""Which endings are labels. All EEG here is simulated."""

import pytest

from rigs.state_folders import add_measured, measured
from rigs.stepped_daemon import StandInPlayer, SteppedDaemon

NEXT, PAUSE, STOP = {"id": "next"}, {"state": "paused"}, {"state": "stopped"}
# By name: the track's duration, the seconds heard, the reports that follow, and the ending.
CASES = {
    "heard out": (20, 20, [NEXT], "finished"),
    "the queue's last": (20, 20, [STOP], "finished"),
    "crossfaded": (20, 17, [NEXT], "finished"),
    "reported late": (10, 14, [NEXT], "finished"),
    "repeated": (20, 20, [{"id": "it", "position": 0}], "finished"),
    "skipped": (200, 3, [NEXT], "skipped"),
    "a short track skipped": (20, 12, [NEXT], "skipped"),
    "sought a little, then skipped": (200, 3, [{"position": 60}, NEXT], "skipped"),
    "outro skipped": (200, 3, [{"position": 170}, NEXT], None),
    "paused, then changed": (200, 3, [PAUSE, NEXT], None),
    "stopped": (200, 3, [STOP], None),
    "begun again": (200, 6, [{"id": "it", "position": 0}], None),
    "radio": (None, 3, [{"id": "it", "title": "Another"}], None),
    "sought to the end": (200, 3, [{"position": 198}, NEXT], None),
    "half heard, then sought to the end": (40, 21, [{"position": 39}, NEXT], None),
    "the player is lost": (200, 3, [{"state": "unknown"}], None),
    "the player goes quiet": (4, 22, [], None),
    "the daemon stops": (200, 3, [], None),
}


@pytest.mark.parametrize(("duration", "seconds", "reports", "ending"), CASES.values(), ids=CASES)
def test_an_ending(duration, seconds, reports, ending, tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("it", 3, seconds, title="It", duration=duration)
        for report in reports:
            daemon.announce(**report)
    assert measured(tmp_path)[0].ending == ending
    assert daemon.learning.status["tracks"] == (ending is not None)


def test_a_track_mostly_heard_without_the_headset_is_not_finished(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("it", 3, 5, duration=40)
        daemon.now += 35
        daemon.announce("next")
    assert measured(tmp_path)[0].ending is None


def test_a_replay_that_outruns_the_clock_has_not_sought(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("it", 3, 20, duration=20)
        daemon.now -= 19
        daemon.announce(position=20)
        daemon.announce("next")
    assert measured(tmp_path)[0].ending == "finished"


def test_another_player_taking_over_is_no_skip(tmp_path):
    player = StandInPlayer("mpd")
    with SteppedDaemon(state_dir=tmp_path, learn=True, players=[player]) as daemon:
        daemon.play("it", 3, 3, duration=200)
        daemon.start_on(player, "other")
    assert measured(tmp_path)[0].ending is None


@pytest.mark.parametrize(("auto_skip", "ending"), [(True, "auto_skipped"), (False, "skipped")])
def test_only_a_skip_that_was_carried_out_is_automatic(auto_skip, ending, model, tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True, model=model, auto_skip=auto_skip) as daemon:
        daemon.play("it", 1, 27, duration=200)
        daemon.announce("next")
    assert (daemon.actions(), measured(tmp_path)[0].ending) == ([("skip", "it")], ending)


@pytest.mark.parametrize(("effect", "ending"), [(1, None), (0, "skipped")])
def test_no_ending_counts_while_the_model_may_skip(effect, ending, folder, tmp_path):
    add_measured(folder, 60, effect)
    with SteppedDaemon(state_dir=tmp_path, learn=True, auto_skip=True) as daemon:
        daemon.play("it", 3, 3, duration=200)
        daemon.announce("next")
    assert measured(tmp_path)[-1].ending == ending
