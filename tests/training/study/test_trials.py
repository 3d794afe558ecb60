from dataclasses import replace

import pytest

from frisson.eeg.layout import MUSE
from frisson.errors import FrissonError
from frisson_train.cli import main
from frisson_train.study.examples import chosen_trials, collect
from frisson_train.study.plays import RecordingReader, read_plays
from frisson_train.study.trials import read_study
from rigs import ROOT
from rigs.processes import refusal
from rigs.signals import noise, write_csv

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
    trials = chosen_trials(read_study(path), None, None, as_classes=False)
    examples = collect(
        read_plays(trials, MUSE.channels, RecordingReader()), lambda play: play.track.seconds
    )
    assert examples.plays == [[20, 10], [15]]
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
        ([HEADER, "a.csv,0,2,track,one,1", "a.csv,6,2,track,two,2"], "enough clean signal"),
        (["recording,start,track,rating"], "no column duration"),
        ([f"{HEADER},rating"], "two columns named rating"),
        ([], "the file is empty"),
    ],
)
def test_a_wrong_study_gets_one_line_and_no_bundle(table, tmp_path, capsys, rows, cause):
    assert cause in refusal(main, ["fit", table(*rows), "--out", tmp_path / "model"], capsys)
    assert not (tmp_path / "model").exists()


CLEAN = [HEADER, "a.csv,0,20.5,track,Été,4.5", "a.csv,65,3600,track,two,1"]


@pytest.mark.parametrize(
    "content",
    [
        "\r\n".join(CLEAN).encode("cp1252"),
        "\r\n".join(CLEAN).encode("utf-8-sig"),
        "\n".join(CLEAN).replace(",", "\t").encode("utf-16"),
        "\n".join(CLEAN).replace(",", ";").replace(".5", ",5"),
        "\n".join(["sep=;", *CLEAN]).replace(",", ";"),
        "\n".join(["My study,,,,,", "", HEADER.title(), ",,,,,", CLEAN[1], "", CLEAN[2], ",,,,,"]),
        "\n".join(CLEAN).replace(",track,", ", Track ,").replace("a.csv", ".\\A.CSV"),
        "\n".join([HEADER, "a.csv,0:00,0:20.5,,E\u0301te\u0301,4.5", "a.csv,1:05,1:00:00,,two,1"]),
        "\n".join([HEADER, 'a.csv,0,"20,5",,Été,"4,5"', "a.csv,65,3.600,,two,1"]),
        "\n".join([f"{HEADER},notes", f'{CLEAN[1]},"two\nlines"', CLEAN[2]]),
    ],
    ids=range(10),
)
def test_a_resaved_table_gives_the_same_trials(table, content):
    path = table(*CLEAN)
    expected = [replace(trial, where="") for trial in read_study(path)]
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert [replace(trial, where="") for trial in read_study(path)] == expected


@pytest.mark.parametrize(
    "row", ["a.csv;1.200;20;;one;5", "a.csv;1:75;20;;one;5", "a.csv;1_0;20;;one;5"]
)
def test_a_number_that_could_be_read_two_ways_is_refused(table, row):
    with pytest.raises(FrissonError, match="line 2: start is"):
        read_study(table(HEADER.replace(",", ";"), row))


def test_labels_that_differ_in_case_are_one_class(table):
    trials = read_study(
        table("recording,start,duration,track,label", "a.csv,0,9,a,Like", "a.csv,9,9,b,LIKE")
    )
    assert [trial.label for trial in trials] == ["Like", "Like"]


def test_each_track_gets_the_latest_rest_before_it(table):
    rows = ["a.csv,0,10,,one,1", "a.csv,10,4,rest,,", "a.csv,14,10,,two,2", "a.csv,24,10,,three,3"]
    path = table(HEADER, *rows, "a.csv,40,10,,four,4", "a.csv,34,6,rest,,")
    plays = read_plays(read_study(path), MUSE.channels, RecordingReader())
    assert [play.rest and play.rest.seconds for _, play in plays] == [None, 4, 4, 6]
