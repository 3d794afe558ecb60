"""`frisson data`. All EEG here is simulated."""

import csv
import io
from functools import partial

from frisson.cli import main
from frisson_train.study.trials import read_study
from rigs import strict_json
from rigs.processes import refusal
from rigs.state_folders import NASTY, command, every_byte, history
from rigs.stepped_daemon import SteppedDaemon


def test_the_folder_and_its_export_are_the_same_study(state, tmp_path, capsys):
    command(capsys, state, "data", "export", tmp_path / "out")
    direct, exported = (
        [(t.kind, t.track.lstrip("'"), t.rating, t.duration, t.day, t.simulated) for t in trials]
        for trials in map(read_study, (state, tmp_path / "out"))
    )
    assert direct == exported
    assert [(kind, rating) for kind, _, rating, *_ in direct] == [
        ("rest", None), ("track", 5), ("track", 1), ("track", None)
    ]  # fmt: skip
    tables = {
        path.stem: list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
        for path in (tmp_path / "out").glob("*.csv")
    }
    assert len(tables["scores"]) == 1 + 3 * 30
    cells = [cell for rows in tables.values() for row in rows for cell in row]
    assert not [cell for cell in cells if cell.startswith("=") or not cell.isprintable()]


def test_titles_and_names_stay_text(state, capsys):
    assert (
        strict_json(command(capsys, state, "data", "list", "--json"))["plays"][1]["title"] == NASTY
    )
    listing = command(capsys, state, "data", "list")
    assert "\x1b" not in listing
    assert len(listing.splitlines()) == 5
    names = ["..", "../../out", "/tmp/x", ".", "Zoë 100%", "~"]
    with SteppedDaemon(state_dir=state) as daemon:
        for name in names:
            daemon.ask("listener", name=name)
        assert daemon.status["listeners"] == sorted([*names, "default"])
    assert len(list((state / "listeners").iterdir())) == 7
    assert {path.name for path in state.iterdir()} == {"listeners", "state.json"}


def test_an_empty_play_id_erases_nothing(state, capsys):
    arguments = ["data", "erase", "--play", "", "--yes", "--state-dir", state]
    assert "there is no play ''" in refusal(main, arguments, capsys)
    assert len(history(state).plays) == 3


def test_erasing_asks_first_and_leaves_no_trace(state, capsys):
    everything = partial(every_byte, state)
    assert "--yes" in refusal(main, ["data", "erase", "--all", "--state-dir", state], capsys)
    command(capsys, state, "data", "erase", "--unrated", "--yes")
    assert [play.track for play in history(state).plays] == ["a", "b"]
    assert (b"Title a" in everything(), b"Title c" in everything()) == (True, False)
    command(capsys, state, "data", "erase", "--play", history(state).plays[0].id, "--yes")
    assert (b"Title a" in everything(), len(list(state.rglob("*.bdf")))) == (False, 2)
    with SteppedDaemon(state_dir=state) as daemon:
        command(capsys, state, "data", "erase", "--all", "--yes")
        assert daemon.status["rated_tracks"] == 0
        daemon.play("afterwards", 3, 10)
    assert [play.track for play in history(state).plays] == ["afterwards"]
