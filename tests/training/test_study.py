import numpy as np
import pytest

from frisson_train.cli import main
from frisson_train.examples import collect, rated_trials
from frisson_train.study import read_study
from rigs import ROOT
from rigs.processes import refusal
from rigs.signals import MUSE, noise, write_csv

HEADER = "recording,start,duration,kind,track,rating"
GOOD = "a.csv,0,20,track,one,5"


@pytest.fixture
def table(tmp_path):
    for name in ("a.csv", "copy.csv"):
        write_csv(tmp_path / name, noise(MUSE, 60))

    def write(*rows):
        (tmp_path / "trials.csv").write_text("\n".join(rows) + "\n")
        return tmp_path / "trials.csv"

    return write


def test_every_column_of_the_first_study_format_is_read(tmp_path):
    (tmp_path / "trials.csv").write_bytes((ROOT / "tests/fixtures/trials-v1.csv").read_bytes())
    (tmp_path / "evening.csv").touch()
    rest, track, unrated = read_study(tmp_path)
    assert (rest.kind, track.kind, unrated.kind) == ("rest", "track", "track")
    assert (track.recording.name, track.start, track.duration) == ("evening.csv", 10.5, 180)
    assert (track.track, track.rating, track.label) == ("Étude, no. 3", 4, "like")
    assert (track.listener, track.day, unrated.rating) == ("simulated", "1", None)


def test_plays_of_one_track_are_one_example(table):
    path = table(HEADER, GOOD, "a.csv,20,10,,ONE,4", "a.csv,30,15,,two,1", "a.csv,45,15,,three,")
    trials = rated_trials(read_study(path), None)
    examples = collect(trials, MUSE, lambda block: np.array([[block.start, block.length]]) / 256)
    assert [rows.tolist() for rows in examples.windows] == [[[0, 20], [20, 10]], [[30, 15]]]
    assert examples.targets.values.tolist() == [4.5, 1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([HEADER, GOOD, "a.csv,20,20,track,two,6"], "line 3: rating is '6'"),
        ([HEADER, GOOD, "a.csv,20,20,track,two,nan"], "line 3: rating is 'nan'"),
        ([HEADER, GOOD, "a.csv,-1,20,track,two,1"], "line 3: start is '-1'"),
        ([HEADER, GOOD, "a.csv,20,,track,two,1"], "line 3: duration is empty"),
        ([HEADER, GOOD, "a.csv,20,20,song,two,1"], "line 3: kind is 'song'"),
        ([HEADER, GOOD, "a.csv,20,20,track,,1"], "line 3: track is empty"),
        ([HEADER, GOOD, "b.csv,20,20,track,two,1"], "line 3: recording is 'b.csv'"),
        ([HEADER, GOOD, "a.csv,50,20,track,two,1"], "line 3: ends at 70 s"),
        ([HEADER, GOOD, "./a.csv,10,20,track,two,1"], "line 3: overlaps"),
        ([HEADER, GOOD, "copy.csv,0,20,track,two,1"], "line 3: holds the same EEG"),
        ([HEADER, GOOD, "a.csv,20,20,track,two,1,x"], "line 3: 7 cells"),
        ([HEADER, GOOD, 'a.csv,20,20,track,"two,1'], "check its quotes"),
        ([HEADER, GOOD, "a.csv,20,20,track,two,5"], "same rating"),
        ([HEADER, "a.csv,0,20,track,one,"], "no track of the study has a rating"),
        ([HEADER, "a.csv,0,6,track,one,1", "a.csv,6,6,track,two,2"], "enough valid signal"),
        (["recording,start,track,rating"], "no column duration"),
        ([f"{HEADER},rating"], "two columns named rating"),
        ([], "no column recording"),
    ],
)
def test_a_wrong_study_gets_one_line_and_no_bundle(table, tmp_path, capsys, rows, cause):
    assert cause in refusal(main, ["fit", table(*rows), "--out", tmp_path / "model"], capsys)
    assert not (tmp_path / "model").exists()
