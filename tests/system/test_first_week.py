"""The guide's route through `fit`, with real mosquitto and real mpd. The listener is simulated."""

import shutil

import pytest
from mpd import CommandError

from rigs import strict_json, wait_until
from rigs.headset import OscHeadset
from rigs.processes import BIN, Daemon, run, train


@pytest.mark.slow
@pytest.mark.long
def test_the_first_week(broker, mpd, tmp_path, thorough):
    """The steps of docs/first-week.md, in its order."""
    state, config = tmp_path / "state", tmp_path / "frisson.toml"
    config.write_text(
        f'state_dir = "state"\nmqtt_port = {broker.port}\nmpd_port = {mpd.port}\ncooldown = 0\n'
    )

    def frisson(*words, check=True):
        result = run(BIN / "frisson", *words, "--config", config, check=check)
        return result.stdout + result.stderr

    week = [(mpd.add_song(f"week {n}.wav"), n % 5 + 1) for n in range(20)]
    disliked, liked = mpd.add_song("""no"; clear; '.wav"""), mpd.add_song('yes \\ "é".wav')
    queue = [*(name for name, _ in week), disliked, liked, mpd.add_song("last.wav")]
    remote, player = broker.start().subscribe(), mpd.start()
    for name in queue:
        player.add(name)
    with Daemon("--config", config) as daemon:
        headset = OscHeadset(daemon)
        remote.status_when(lambda status: status["player"] == "stopped")
        assert frisson("record", "on").startswith("Recording is on.\n")
        headset.wear(3, 30)
        for number, (name, rating) in enumerate(week):
            player.play(number)
            remote.wait_for_track(name)
            headset.wear(rating, 45)
            if number > 1:
                answer = remote.ask("rate", rating=rating, transaction=number)
                assert (answer["status"], answer["transaction"]) == ("ok", number)
                assert (answer["data"]["track"]["id"], answer["data"]["recorded"]) == (name, True)
            elif number == 1:
                assert frisson("rate", rating) == f"Rated 2: {name}\n"
        assert "19 tracks, 19 of them with EEG" in frisson("status")

        # The daemon is still recording the last track.
        copy = shutil.copytree(state, tmp_path / "copy")
        assert "Rated 1 of 1" in run(BIN / "frisson-train", "rate", copy, input="1\n").stdout
        flags = () if thorough else ("--method", "power")
        fit = train("fit", copy, "--out", tmp_path / "model", "--json", *flags)
        verdict = strict_json(fit.stdout)
        assert (verdict["validated"], verdict["validation"]["tracks"]) == (True, 20)

        player.stop()
        assert "no model.json" in frisson("model", "install", copy, check=False)
        frisson("model", "install", tmp_path / "model")
        remote.status_when(lambda status: status["model"] and not status["not_acting"])

        # Until it is switched on, a skip is only announced.
        player.play(20)
        remote.wait_for_track(disliked)
        headset.wear(1, 70)
        assert not wait_until(lambda: remote.events("skip"), "a skip")[0]["carry_out"]
        frisson("auto-skip", "on")
        assert player.currentsong()["file"] == disliked

        player.stop()
        remote.status_when(lambda status: status["player"] == "stopped")
        player.play(20)
        remote.wait_for_track(disliked)
        headset.dislike_until_skipped(60)
        remote.wait_for_track(liked)
        headset.wear(5, 90)
        wait_until(lambda: player.sticker_find("song", "", "frisson_like"), "the sticker")
        assert player.sticker_list("song", liked) == {"frisson_like": "1"}
        assert player.currentsong()["file"] == liked

        assert frisson("undo").startswith("Took back the like")
        with pytest.raises(CommandError, match="no such sticker"):
            player.sticker_get("song", liked, "frisson_like")
        player.stop()
        last = remote.status_when(lambda status: status["player"] == "stopped")["last_verdict"]
        assert (last["track"]["id"], last["liking"] > 3.5) == (liked, True)
        assert liked in frisson("data", "list")
        assert daemon.stop() == 0
    assert [e["track"]["id"] for e in remote.events("skip")] == [disliked] * 2
    assert len(remote.events("track_scored")) == 23
    assert {m.qos for m in remote.messages if m.topic.endswith("/event")} == {1}
