"""Ratings with too little EEG: what the daemon counts, and what training says. All simulated."""

import html

import pytest

from frisson import cli
from frisson.errors import FrissonError
from frisson.state.backups import back_up, discard_backups
from frisson.state.recovery import damage_in_words, replace_damaged
from frisson_train.cli import main
from frisson_train.job import Job
from rigs import strict_json
from rigs.processes import refusal
from rigs.state_folders import command, listener_folder
from rigs.stepped_daemon import SteppedDaemon

ASKS_FOR_RATINGS = ("Rate about", "Rate 10", "Rate more", "add some")


def rate_tracks(state, names, **switches):
    with SteppedDaemon(state_dir=state, **{"record": False, "learn": False, **switches}) as daemon:
        for number, name in enumerate(names):
            daemon.play_and_rate(name, 1 + 4 * (number % 2), 27)
        daemon.announce(state="stopped")


def said(capsys, *words):
    capsys.readouterr()
    assert main(list(map(str, words))) == 0
    text = "".join(capsys.readouterr())
    assert not any(words in text for words in ASKS_FOR_RATINGS), text
    return text


def test_the_daemon_counts_the_plays_that_fit_uses(tmp_path):
    stretches_worn = {
        **{f"whole {number}": [40] for number in range(4)},
        "just enough": [20],
        "too short": [18],
        "taken off, which leaves a file of 22 s": [12],
        "in short parts": [8, 8, 8],
        "in two long parts": [30, 30],
    }
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        answers = {}
        for number, (name, stretches) in enumerate(stretches_worn.items()):
            daemon.announce(name)
            for seconds in stretches:
                daemon.wear(3, seconds)
                daemon.take_off(15 * (seconds < 18 or len(stretches) > 1))
            answers[name] = daemon.ask("rate", rating=1 + number % 5)["trainable"]
        assert (daemon.status["rated_tracks"], daemon.status["trainable_tracks"]) == (9, 6)
    job = Job(tmp_path, "power")
    used = {trials[0].track for trials in job.examples(job.trainer()).trials}
    assert used == {name for name, trainable in answers.items() if trainable}


@pytest.mark.parametrize(("learn", "cause"), [(False, "recording was off"), (True, "only `learn`")])
def test_each_command_names_the_switch_that_was_off(tmp_path, capsys, learn, cause):
    rate_tracks(state := tmp_path / "state", "ab", learn=learn)
    command(capsys, state, "data", "export", tmp_path / "export")
    for study in ([state], [state, "--listener", "default"], [tmp_path / "export"]):
        line = refusal(main, ["fit", *study, "--out", tmp_path / "model"], capsys)
        assert f"2 rated plays have no recorded EEG: {cause}" in line
        assert "`frisson record on`" in line
    assert cause in said(capsys, "rate", state)
    assert cause in refusal(main, ["backtest", tmp_path / "export" / "trials.csv"], capsys)
    if not learn:
        assert "`frisson learn on`" in said(capsys, "backtest", state)


def test_a_fit_of_a_few_recorded_among_many_rated_asks_for_recording(tmp_path, capsys):
    rate_tracks(state := tmp_path / "state", "ab", record=True)
    rate_tracks(state, "c")
    assert str(Job(state).unrecorded).startswith("1 rated play has no")
    rate_tracks(state, "de")
    text = said(capsys, "fit", state, "--out", tmp_path / "model", "--method", "power")
    assert "- 3 rated plays have no recorded EEG: recording was off" in text
    assert "frisson record on" in (tmp_path / "model" / "report.html").read_text()


def test_a_copy_without_its_recordings_is_told_so(tmp_path):
    rate_tracks(tmp_path, "a", record=True)
    for path in list(tmp_path.rglob("*.bdf")):
        path.unlink()
    with pytest.raises(FrissonError, match=r"1 rated play has no .* copy the whole state folder"):
        Job(tmp_path).spec()


def test_rate_says_why_it_has_nothing_to_ask(tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("a", 3)
    assert "1 unrated play has no recorded EEG: only `learn`" in said(capsys, "rate", tmp_path)


@pytest.mark.parametrize("backed_up", [False, True])
def test_each_command_says_what_a_damaged_database_lost(tmp_path, capsys, backed_up):
    rate_tracks(state := tmp_path / "state", "ab", record=True)
    folder = listener_folder(state)
    discard_backups(folder)
    if backed_up:
        back_up(folder)
    folder.database.write_bytes(b"x" * 5000)
    replace_damaged(folder)
    damage = damage_in_words(folder)
    fit = ["fit", state, "--out", tmp_path / "model", "--method", "power", "--json"]
    capsys.readouterr()
    if backed_up:
        assert main(list(map(str, fit))) == 0
        output = capsys.readouterr()
        assert damage in output.err
        assert damage in strict_json(output.out)["damage"]
        assert damage in html.unescape((tmp_path / "model" / "report.html").read_text())
    else:
        assert damage in refusal(main, fit, capsys)
    for verb in ("backtest", "rate"):
        assert main([verb, str(state)]) == 0
        assert damage in capsys.readouterr().err
    for words in (["list"], ["export", tmp_path / "export"], ["backup", tmp_path / "all.zip"]):
        assert cli.main(list(map(str, ["data", *words, "--state-dir", state]))) == 0
        assert damage in capsys.readouterr().err
