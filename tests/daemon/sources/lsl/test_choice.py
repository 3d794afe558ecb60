"""Which LSL stream is followed, and what is said when none is."""

from dataclasses import replace

import pytest

from frisson.errors import FrissonError
from frisson.sources.lsl.choice import StreamChooser
from frisson.sources.lsl.updates import StreamHeader

MINE = StreamHeader("Muse", "EEG", "Muse01", "laptop", "uid-1", 5, 256, True)
THEIRS = replace(MINE, source_id="Muse02", uid="uid-2")
ELSEWHERE = replace(MINE, host="desktop", uid="uid-3")
PULSE = replace(MINE, type="PPG", rate_hz=64, uid="uid-4")


def refusal(chooser, *seen):
    with pytest.raises(FrissonError) as raised:
        chooser.choose(seen)
    return str(raised.value)


def following(header, *beside, wanted=None):
    chooser = StreamChooser(wanted)
    chooser.note_streaming(header, [header, *beside])
    return chooser


def test_the_one_usable_stream_of_type_eeg_is_followed():
    bands = replace(THEIRS, rate_hz=8)
    assert StreamChooser(None).choose([PULSE, bands, MINE]) == MINE
    assert "only 'Muse' ('Muse01') on 'laptop'" in refusal(StreamChooser(None), PULSE)


def test_of_several_none_is_followed_until_one_is_named():
    problem = refusal(StreamChooser(None), MINE, THEIRS)
    assert all(text in problem for text in ("Muse01", "Muse02", "lsl_stream"))
    assert "2 LSL streams" in refusal(StreamChooser("Muse"), MINE, THEIRS)
    assert StreamChooser("muse01").choose([THEIRS, PULSE, MINE]) == MINE
    assert StreamChooser("desktop").choose([MINE, ELSEWHERE]) == ELSEWHERE
    assert "no LSL stream 'Muse03' found" in refusal(StreamChooser("Muse03"), MINE)


def test_a_stream_that_is_named_needs_no_type():
    untyped = replace(MINE, type="")
    assert StreamChooser("Muse").choose([untyped]) == untyped


def test_its_own_stream_is_preferred_when_it_returns():
    again = replace(MINE, uid="uid-9")
    assert following(MINE).choose([THEIRS, again, ELSEWHERE]) == again


def test_another_from_the_same_computer_may_take_its_place():
    assert following(MINE).choose([THEIRS]) == THEIRS


@pytest.mark.parametrize("wanted", [None, "Muse"])
def test_a_stream_that_ran_beside_it_never_does(wanted):
    twin = replace(MINE, uid="uid-8")
    for other in (THEIRS, replace(THEIRS, uid="restarted"), twin):
        assert "another person's" in refusal(following(MINE, THEIRS, twin, wanted=wanted), other)


def test_one_from_another_computer_does_only_if_it_is_named():
    assert "another person's" in refusal(following(MINE), ELSEWHERE)
    assert following(MINE, wanted="Muse01").choose([ELSEWHERE]) == ELSEWHERE


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"numeric": False, "rate_hz": 0}, "holds text"),
        ({"rate_hz": 0}, "irregular rate"),
        ({"rate_hz": 1000}, "1000 Hz"),
        ({"rate_hz": 100}, "100 Hz"),
        ({"rate_hz": float("nan")}, "nan Hz"),
        ({"rate_hz": float("inf")}, "inf Hz"),
        ({"column_count": 0}, "0 channels"),
        ({"column_count": 5000}, "5000 channels"),
    ],
)
def test_an_unusable_stream_is_refused_with_the_reason(fault, reason):
    assert reason in refusal(StreamChooser(None), replace(MINE, **fault))


def test_a_crowded_network_gives_a_short_plain_problem():
    crowd = [replace(MINE, name=f"\x1b[2J{number}" * 99, uid=str(number)) for number in range(500)]
    problem = refusal(StreamChooser(None), *crowd)
    assert (len(problem) < 1000, problem.isprintable()) == (True, True)
