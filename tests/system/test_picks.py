"""Picks from end to end: a real daemon with no broker, and a real MPD."""

from rigs import strict_json, wait_until
from rigs.mpd import Mpd
from rigs.page import PageDaemon
from rigs.processes import BIN, run


def test_a_first_evening_with_picks_and_shared_stars(tmp_path):
    state = tmp_path / "state"
    with Mpd(tmp_path / "mpd") as mpd:
        files = [
            mpd.add_song(f"{band}/{n}.wav", 60, title=f"Song {n}", artist=f"Band {band}")
            for band in "ab"
            for n in range(4)
        ]
        music = mpd.start()
        music.sticker_set("song", "b/3.wav", "rating", 2)

        def frisson(*words):
            return run(BIN / "frisson", *words, "--state-dir", state).stdout

        def next_file():
            entry = music.status().get("nextsongid")
            return entry and music.playlistid(entry)[0]["file"]

        def hearing(file):
            return page.status_when(lambda status: (status["track"] or {}).get("id") == file)

        with PageDaemon(state, "--mpd-port", mpd.port) as daemon:
            page = daemon.client
            music.add("a/0.wav")
            music.play()
            hearing("a/0.wav")
            frisson("share-stars", "on")
            frisson("rate", 5)
            wait_until(lambda: len(music.sticker_find("song", "", "rating")) == 2, "the sticker")
            assert music.sticker_get("song", "a/0.wav", "rating") == "10"
            assert next_file() is None

            frisson("pick-next", "on")
            pick = page.status_when(lambda status: status["pick"])["pick"]
            assert next_file() == pick["id"] not in ("a/0.wav", "b/3.wav")
            music.next()
            hearing(pick["id"])
            music.sticker_set("song", pick["id"], "rating", 8)
            rated = page.status_when(lambda status: status["last_rating"]["rating"] == 4)
            assert rated["last_rating"]["track"]["id"] == pick["id"]

            wait_until(next_file, "another pick")
            music.add("b/3.wav")
            page.status_when(lambda status: status["not_picking"] == "own_choice")
            assert next_file() == "b/3.wav"

            picks = page.get("/api/picks")["picks"]
            assert sorted(pick["id"] for pick in picks) == files
            assert (picks[0]["id"], picks[-1]["id"]) == ("a/0.wav", "b/3.wav")
            assert strict_json(frisson("picks", "--json", "--store"))["picks"] == picks
            m3u = page.send("GET", "/api/picks?format=m3u").body.decode().splitlines()
            assert m3u[2::2] == music.listplaylist("Frisson picks")
            assert "b/3.wav" not in m3u
            assert page.send("GET", "/api/picks?format=csv").body.count(b"\n") == len(files) + 1
            assert page.send("GET", "/api/picks?format=xls").status == 400
            assert daemon.stop() == 0

        alone = strict_json(frisson("picks", "--json", "--mpd-port", mpd.port))["picks"]
        assert [(p["id"], p["estimate"]) for p in alone] == [
            (p["id"], p["estimate"]) for p in picks
        ]
