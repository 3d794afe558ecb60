"""The plays that the page shows, and erasing one. All EEG here is simulated."""

import json

import pytest

from frisson.api import history as api
from frisson.errors import FrissonError
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.state.database import open_database
from rigs import strict_json
from rigs.bundles import edited_copy
from rigs.state_folders import add_play, command, every_byte, history, listener_folder, sql
from rigs.stepped_daemon import SteppedDaemon


def stored(daemon, count=50, before=None, search=""):
    return daemon.call(api.stored_plays, count, before, search, True)


def now(daemon):
    return daemon.call(api.plays_now)["plays"]


def test_a_search_finds_every_word_whatever_its_case_or_accents_and_takes_no_pattern(folder):
    songs = [("Björk", "Jóga"), ("AC/DC", "100% _it's"), ("Straße", "Auf\u200clage"), ("a\0b", "c")]
    with open_database(folder) as database:
        for number, (artist, title) in enumerate(songs):
            database.save_play(Play("default", Track("id", title, artist), id=str(number)))
    found = {"": "0123", "JOGA bjork": "0", "björk 100": "", "ÀC/": "1", "%": "1", "_": "1"}
    found |= {"'": "1", "' OR 1 --": "", "j%a": "", "*": "", "STRASSE": "2", "a\0b": "3"}
    found[songs[2][1]] = "2"
    with SteppedDaemon(state_dir=folder.path.parents[1]) as daemon:
        pages = {words: stored(daemon, search=words)["plays"] for words in found}
    assert {words: "".join(p["id"] for p in plays) for words, plays in pages.items()} == found


@pytest.mark.parametrize("search", ["", "even"])
@pytest.mark.parametrize("count", [1, 3, 6])
def test_pages_have_no_gap_or_repeat_while_plays_come_and_go(count, search, folder, tmp_path):
    names = [f"{('even', 'odd')[n % 2]} {n}" for n in range(12)]
    ids = {name: add_play(folder, name) for name in names}
    seen, before = [], None
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        while not seen or before:
            page = stored(daemon, count, before, search)
            assert len(page["plays"]) == count
            seen, before = [play["track"] for play in page["plays"]] + seen, page["before"]
            add_play(folder, "even newer")
            if count == 3:
                daemon.call(api.erase, ids[seen[0]])
    assert seen == [name for name in names if search in name]


def test_a_sealed_guess_is_nowhere_until_its_play_is_rated(model, tmp_path, capsys):
    def guesses():
        plays = [*now(daemon), *stored(daemon)["plays"]]
        plays += strict_json(command(capsys, tmp_path, "data", "list", "--json"))["plays"]
        shown = [p for p in plays if p["liking"] or any(p.get("curve", ()))]
        assert not any(play["sealed"] for play in shown)
        return sorted(play["track"] for play in shown)

    with SteppedDaemon(state_dir=tmp_path, model=model, learn=True) as daemon:
        for name in "ab":
            daemon.play(name, 5, 20)
        assert ([play["sealed"] for play in now(daemon)], guesses()) == ([True, True], [])
        daemon.ask("rate", rating=4, track="a")
        assert guesses() == ["a"] * 3
    with SteppedDaemon(state_dir=tmp_path, model=model) as daemon:
        assert ([play["sealed"] for play in now(daemon)], guesses()) == ([True, False], ["a"] * 3)
        daemon.ask("learn", on=False)
        assert guesses() == ["a"] * 3 + ["b"] * 3


def test_scores_stay_sealed_when_a_new_model_has_no_verdict_yet(model, tmp_path, capsys):
    slower = edited_copy(model, tmp_path / "slower", window_s=40)
    with SteppedDaemon(state_dir=(state := tmp_path / "state"), model=model, learn=True) as daemon:
        assert daemon.play("a", 5, 20)[-1]["liking"]
        command(capsys, state, "model", "install", slower)
        assert daemon.status["model"]["window_s"] == 40
        daemon.wear(5, 5)
        assert now(daemon)[0]["curve"] == []
        daemon.announce(state="stopped")
        assert history(state).plays[0].liking is None
        assert stored(daemon)["plays"][0]["curve"] == []


@pytest.mark.parametrize("validated", [True, False])
@pytest.mark.parametrize("switch", ["record", "learn"])
def test_a_liking_says_whether_its_model_is_validated(validated, switch, model, tmp_path, capsys):
    model, state = edited_copy(model, tmp_path / "m", validated=validated), tmp_path / "state"
    command(capsys, state, "model", "install", model)
    with SteppedDaemon(state_dir=state, **{switch: True}) as daemon:
        daemon.play_and_rate("a", 5, 20)
        daemon.announce(state="stopped")
        assert {p["validated"] for p in now(daemon) + stored(daemon)["plays"]} == {validated}
    _, row, totals = command(capsys, state, "data", "list").splitlines()
    assert ("?" in row, "not validated" in totals) == (not validated, not validated)
    assert "1 play, 1 rated" in totals


def test_a_long_play_is_drawn_as_the_means_of_its_parts(folder, tmp_path):
    likings = [None] * 4 + [1, 2] + [5] * 173 + [2]
    sql(folder, "INSERT INTO scores VALUES (?, ?)", add_play(folder, "a"), json.dumps(likings))
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert stored(daemon)["plays"][0]["curve"] == [None, 1.5, *[5] * 57, 4]


def test_after_a_restart_the_track_before_is_not_the_one_that_still_plays(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        for title in ("one", "two"):
            daemon.play("radio", 3, 1, title=title)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.announce("radio", title="two")
        assert [play["title"] for play in now(daemon)] == ["two", "one"]


def test_looking_at_an_empty_history_stores_nothing(tmp_path):
    with SteppedDaemon() as daemon:
        daemon.announce("a")
        assert (stored(daemon)["plays"], now(daemon)[0]["track"]) == ([], "a")
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert stored(daemon)["plays"] == now(daemon) == []
        with pytest.raises(FrissonError, match="there is no play"):
            daemon.call(api.erase, "absent")
    assert not listener_folder(tmp_path).database.exists()


@pytest.mark.parametrize("switch", ["auto_skip", "record", "learn", "pick_next"])
@pytest.mark.parametrize("when", ["playing", "ended", "undone"])
def test_an_erased_play_never_comes_back(when, switch, model, tmp_path):
    with SteppedDaemon(state_dir=tmp_path, model=model, persistence=1, **{switch: True}) as daemon:
        daemon.announce("kept")
        daemon.ask("rate", rating=4)
        play = daemon.play("embarrassing", 1, 20)[0]["track"]["play"]
        if when == "ended":
            daemon.announce("next")
        if when == "undone":
            daemon.ask("undo", rating=4)
            daemon.ask("rate", rating=5)
        assert daemon.call(api.erase, play)["plays"] == 1
        daemon.wear(3, 4)
        daemon.announce(state="paused")
        daemon.announce(state="playing")
        refused = [("undo", {}), ("unrate", {"play": play}), ("rate", {"rating": 1, "play": play})]
        refused += [("rate", {"rating": 1, "back": int(when == "ended")})]
        for verb, keys in refused + [("rate", {"rating": 1})] * (when != "ended"):
            with pytest.raises(FrissonError):
                daemon.ask(verb, **keys)
        assert "embarrassing" not in str([daemon.status, daemon.call(api.plays_now)])
        daemon.announce("next")
        assert daemon.status["track"]["id"] == "next"
    assert history(tmp_path).plays[0].rating == 4
    for trace in (b"embarrassing", play.encode()):
        assert trace not in every_byte(tmp_path)
    assert len(list(tmp_path.rglob("*.bdf"))) == (switch == "record" and when == "ended")
