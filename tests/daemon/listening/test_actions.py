"""What the players are told to do. All EEG here is simulated."""

import pytest

from rigs.stepped_daemon import StandInPlayer, SteppedDaemon


@pytest.mark.parametrize("auto_skip", [True, False])
def test_only_the_plays_own_player_skips_and_returns_and_only_with_auto_skip(
    auto_skip, model, tmp_path
):
    idle, sounding = players = StandInPlayer("idle"), StandInPlayer("sounding")
    settings = {"model": model, "state_dir": tmp_path, "persistence": 1, "auto_skip": auto_skip}
    with SteppedDaemon(players=players, **settings) as daemon:
        daemon.start_on(sounding, "bad", position=30)
        daemon.wear(1, 20)
        (skip,) = daemon.events("skip")
        assert skip["carry_out"] is daemon.ask("undo")["reversed"] is auto_skip
    commands = [("skip", "bad"), ("undo skip", "bad", 30 + skip["heard_s"])]
    assert (idle.commands, sounding.commands) == ([], commands if auto_skip else [])
