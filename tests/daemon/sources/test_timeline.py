from frisson.eeg.layout import MUSE
from frisson.sources.timeline import Timeline

ROW = (1.0, 2.0, 3.0, 4.0)


def test_a_silence_is_one_gap_that_grows_with_the_clock():
    counters = {"gaps": 0}
    timeline = Timeline(MUSE, counters)
    assert timeline.take(now=50.0) is None
    timeline.add([ROW] * 300, now=100.0)
    assert timeline.take(now=100.0).length == 300
    assert timeline.take(now=100.9) is None
    assert [timeline.take(now).start / 256 for now in (101.0, 102.01, 105.5)] == [3, 4, 7]
    timeline.skip(100)  # the headset's counter shows the same gap, which must not count twice
    timeline.add([ROW], now=105.6)
    resumed = timeline.take(now=105.6)
    assert (resumed.start, resumed.length, counters["gaps"]) == (7 * 256, 1, 1)
    assert timeline.take(now=1e9).start < 700 * 256
    assert counters["gaps"] == 2


def test_a_drifting_crystal_never_puts_the_count_behind_the_newest_sample():
    counters = {"gaps": 0}
    timeline = Timeline(MUSE, counters)
    for second in range(1, 3 * 3600):
        now = second * 256 / 255.6
        timeline.add([ROW] * 128, now - 0.5)
        timeline.add([ROW] * 128, now)
        block = timeline.take(now)
        assert block.start + block.length == 256 * second
    assert counters["gaps"] == 0
