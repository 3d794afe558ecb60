"""What `frisson status`, `monitor` and the switches tell a listener. All EEG is simulated."""

import re

import pytest

from compatibility.released import released
from frisson.cli.screen import ContactScreen
from frisson.cli.status import in_words
from frisson.cli.switch import obstacles_to_skipping
from frisson.cli.wording import NO_LIKING, NOT_PICKING
from frisson.messages import NotPicking, Reason
from rigs.bundles import edited_copy
from rigs.stepped_daemon import SteppedDaemon

PICK = {"id": "p", "title": "Title\x1b", "artist": "Artist", "estimate": 4.26, "why": "you love it"}


def rows(status, score=None):
    lines = (line.split(":", 1) for line in in_words(status, score).splitlines())
    return {name: words.strip() for name, words in lines}


def two_tracks(daemon):
    """The last score of the second, and the status."""
    daemon.play("first", 5)
    return daemon.play("second", 1)[-1], daemon.status


@pytest.fixture(scope="module")
def scored(model):
    with SteppedDaemon(model=model) as daemon:
        return two_tracks(daemon)


def test_every_code_has_its_words():
    assert (set(NO_LIKING), set(NOT_PICKING)) == (set(Reason), set(NotPicking))


def test_the_liking_and_the_last_verdict_are_shown_and_marked(scored, model, tmp_path, capsys):
    score, status = scored
    low, high = score["interval"]
    shown = rows(status, score)
    assert shown["Liking"] == f"{score['liking']:.1f} of 5 ({low:.1f} to {high:.1f}), simulated"
    assert shown["Last track"] == f"{status['last_verdict']['liking']:.1f} of 5, simulated; first"
    ContactScreen().draw(status, score)
    assert (
        f"Liking: {shown['Liking']}\nLast track: {shown['Last track']}" in capsys.readouterr().out
    )
    real = rows({**status, "source": "ble", "model": None}, {**score, "simulated": False})
    assert "simulated" not in real["Liking"] + real["Last track"]
    with SteppedDaemon(model=edited_copy(model, tmp_path / "m", validated=False)) as daemon:
        shown = rows(*reversed(two_tracks(daemon)))
        assert all("not validated, simulated" in shown[row] for row in ("Liking", "Last track"))
        warming_up = daemon.play("third", 3, 1)[0]
        assert rows(status, warming_up)["Liking"] == "none, as the model has not heard enough yet"


def test_a_sealed_liking_is_withheld_until_the_rating(model, tmp_path, capsys):
    with SteppedDaemon(model=model, state_dir=tmp_path, learn=True) as daemon:
        score, status = two_tracks(daemon)
        assert score["liking"]
        ContactScreen().draw(status, score)
        for text in (in_words(status, score), capsys.readouterr().out):
            assert "hidden until you rate" in text
            assert not re.search(r"\d of 5|Last track", text)
        for rating in (2, 1):
            daemon.ask("rate", rating=rating)
        score = daemon.wear(1, 15)[-1]
        shown = rows(daemon.status, score)
    assert shown["Liking"].startswith(f"{score['liking']:.1f} of 5")
    assert (shown["Last rated"], shown["Rated"]) == (
        "1, was 2; second",
        "1 track, 0 of them recorded",
    )


def test_it_says_when_ratings_teach_nothing(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert rows(daemon.status)["Rated"] == "0 tracks, 0 of them with EEG"
        daemon.play_and_rate("a", 4, 1)
        assert rows(daemon.status)["Rated"].endswith("to learn from; run `frisson learn on`")
        daemon.ask("record", on=True)
        assert rows(daemon.status)["Rated"] == "1 track, 0 of them with EEG"


@pytest.mark.parametrize(
    ("keys", "row", "words"),
    [
        ({"pick_next": False}, "Pick-next", "off"),
        ({"pick": PICK}, "Pick-next", "on; next is Artist - Title\\x1b, about 4.3; you love it"),
        ({"not_picking": "radio"}, "Pick-next", "on; no pick, as the radio is playing"),
        ({"not_picking": "new_code"}, "Pick-next", "on; no pick, as new code"),
        ({"pick_problem": "MPD refuses"}, "Pick-next", "on; MPD refuses"),
        ({"broker_problem": "another has its id"}, "Broker", "another has its id"),
    ],
)
def test_picks_and_the_brokers_problem(scored, keys, row, words):
    assert rows({**scored[1], "pick_next": True, "pick": None, **keys})[row] == words


def test_a_released_daemons_payloads_are_enough(scored, capsys):
    def as_released(payload, topic):
        return {k: v for k, v in payload.items() if f".{k}" in released("payloads")[topic]}

    score, status = as_released(scored[0], "score"), as_released(scored[1], "status")
    assert "last_rating" not in status
    assert rows(status, score)["Liking"] == rows(scored[1], scored[0])["Liking"]
    assert "Pick-next" not in rows(status, score)
    assert "`frisson record on`" in rows({**status, "rated_tracks": 1})["Rated"]
    assert obstacles_to_skipping(status, skips_nowhere=False) == []
    ContactScreen().draw(status, score)
    assert "Last track" in capsys.readouterr().out


def test_what_stands_in_the_way_of_a_skip(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        model, player = obstacles_to_skipping(daemon.status, skips_nowhere=False)
        assert ("there is no model" in model, "no player has said" in player) == (True, True)
        daemon.ask("learn", on=True)
        daemon.announce("a")
        (model,) = obstacles_to_skipping(daemon.status, skips_nowhere=False)
        assert model.startswith("the learner is not validated. No answer yet")
        assert "no player that can skip" in obstacles_to_skipping(daemon.status, True)[1]
