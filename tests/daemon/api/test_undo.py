"""Taking back a like or a skip. All EEG here is simulated."""

from rigs.state_folders import history
from rigs.stepped_daemon import StandInPlayer, SteppedDaemon


def test_an_undo_and_its_rating_are_known_before_the_track_comes_back(model, tmp_path):
    class Returning(StandInPlayer):
        async def undo(self, action, track, position):
            (self.stored,) = history(tmp_path).plays
            self.status = [payload for topic, payload in daemon.messages if topic == "status"][-1]
            return True

    player = Returning("returning")
    settings = {"model": model, "state_dir": tmp_path, "persistence": 1, "auto_skip": True}
    with SteppedDaemon(players=[player], **settings) as daemon:
        daemon.start_on(player, "good")
        daemon.wear(1, 20)
        assert daemon.ask("undo", rating=4)["rated_tracks"] == 1
    assert (player.stored.action, player.stored.undone, player.stored.rating) == ("skip", True, 4)
    assert player.status["track_record"]["undone"] == 1
