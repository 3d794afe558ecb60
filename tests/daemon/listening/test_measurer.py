"""What is stored of a play's EEG, and what can never reach it. All EEG here is simulated."""

from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest

from frisson.eeg.layout import MUSE, Layout, numbered_channels
from frisson.eeg.samples import Block
from frisson.learning.observation import SITTING_GAP_S
from frisson.methods.signals import BAND_SIGNALS, SIGNAL_NAMES, regions_in
from frisson.sources.simulate import SimulatedListener
from rigs.signals import noise
from rigs.state_folders import command, measured
from rigs.stepped_daemon import DAY_S, NOON, SteppedDaemon

EPOC = Layout(tuple("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()), 128)  # noqa: SIM905


@cache
def steady_eeg():
    return SimulatedListener(1).listen(3, 80)


def eeg(first_s, stop_s, louder=range(0)):
    """A stretch of one recording, a fifth louder in some seconds: too little to be an artifact."""
    whole = steady_eeg()
    gain = np.where(np.isin(np.arange(whole.length) // 256, louder), 1.2, 1)
    changed = replace(whole, samples=(whole.samples * gain).astype(whole.samples.dtype))
    return changed.cut(256 * first_s, 256 * stop_s)


def pause(daemon):
    daemon.announce(state="paused")
    daemon.feed(eeg(75, 78))
    daemon.announce(state="playing")


TOUCHES = {
    "skip": lambda daemon: daemon.announce("next"),
    "rating": lambda daemon: daemon.ask("rate", rating=5),
    "rating of another": lambda daemon: daemon.ask("rate", rating=5, back=1),
    "pause": pause,
    "seek": lambda daemon: daemon.announce(position=100),
}


@pytest.mark.parametrize("touch", TOUCHES)
def test_eeg_near_a_touch_of_the_phone_or_after_a_label_is_in_no_signal(touch, tmp_path):
    ends_it = touch in ("skip", "rating")
    at, states = 35 if ends_it else 50, (tmp_path / str(number) for number in count())

    def signals(louder):
        with SteppedDaemon(state_dir=(state := next(states)), learn=True, date=NOON) as daemon:
            daemon.announce("earlier")
            daemon.announce("it", duration=200)
            daemon.feed(eeg(0, at, louder))
            TOUCHES[touch](daemon)
            daemon.feed(eeg(at, at + (10 if ends_it else 22), louder))
        return next(play.signals for play in measured(state) if play.song == "it")

    plain = signals(range(0))
    assert len(plain) == (2 if ends_it else 4)
    assert np.isfinite(plain[:, :BAND_SIGNALS]).all()
    # Around a stretch that is left out, the filters reach two seconds into it.
    near = range(at - 10, 80) if ends_it else range(at - 8, at + 3)
    np.testing.assert_array_equal(signals(near), plain)
    if touch == "skip":
        assert (signals(range(10, 20))[-1] > plain[-1])[:BAND_SIGNALS].all()


def test_a_rating_before_any_eeg_leaves_the_play_unmeasured(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.announce("it")
        assert daemon.ask("rate", rating=5)["measured"] is False
        daemon.wear(5, 3)
    assert measured(tmp_path) == []


def test_rating_says_whether_there_is_eeg_to_learn_from(tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("short", 3, 3)
        answer = daemon.ask("rate", rating=4)
        assert (answer["learn"], answer["measured"]) == (True, False)
        daemon.play_and_rate("long", 3, 27)
    assert "about 25 s" in command(capsys, tmp_path, "rate", 4, "--track", "short")
    assert command(capsys, tmp_path, "rate", 3, "--track", "long") == "Rated 3: long\n"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_fidget_before_each_skip_and_a_response_to_each_onset_are_no_evidence(seed, tmp_path):
    """Both are as large as the strong listener's effect, which is detected within 20 plays."""
    random, listener = np.random.default_rng(seed), SimulatedListener(seed, strength=1.5)
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        for number in range(60):
            skipped = random.random() < 0.5
            seconds = int(random.integers(28, 50)) if skipped else 72
            daemon.announce(str(number), duration=72)
            daemon.feed(listener.listen(1, 12))
            daemon.feed(listener.listen(3, seconds - 22))
            daemon.feed(listener.listen(-1 if skipped else 3, 10))
        daemon.announce(state="stopped")
        status = daemon.status["learning"]
    assert (status["state"], status["detected_at"]) == ("learning", None)
    # The last play has no label if it was stopped part-way, and an open block is not yet tested.
    assert (status["tracks"], status["tested"]) in ((60, 60), (59, 54))


def test_a_sitting_ends_with_a_reseating_a_long_silence_or_another_listener(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True, date=NOON) as daemon:

        def worn_in_silence(seconds):
            daemon.announce(state="stopped")
            for _ in range(0, seconds, 50):
                daemon.now += 49
                daemon.wear(3, 1)

        def lent():
            daemon.announce(state="stopped")
            daemon.ask("listener", name="guest")
            daemon.ask("listener", name="default")

        gaps = [
            lambda: None,
            lambda: daemon.take_off(50),
            lambda: daemon.take_off(70),
            lambda: worn_in_silence(SITTING_GAP_S - 100),
            lambda: worn_in_silence(SITTING_GAP_S + 100),
            lent,
            lambda: setattr(daemon, "now", DAY_S),
        ]
        for number, gap in enumerate(gaps):
            gap()
            daemon.play(str(number), 3, 4, album=f"Album {number}")
    plays = measured(tmp_path)
    sittings = list(dict.fromkeys(play.sitting for play in plays))
    assert [sittings.index(play.sitting) for play in plays] == [0, 0, 1, 1, 2, 3, 4]
    assert [play.day for play in plays] == ["2026-03-01"] * 6 + ["2026-03-02"]
    assert (plays[0].album, plays[0].simulated) == ("Album 0", True)


def test_a_play_is_not_measured_across_a_reseating(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        daemon.play("it", 3, 27)
        daemon.now += 100
        daemon.wear(3, 10)
    assert len(measured(tmp_path)[0].signals) == 1


@pytest.mark.parametrize(
    ("layout", "lost", "regions", "lacking"),
    [
        (MUSE, [], "1111", ""),
        (MUSE, [0, 1], "0011", "coupling"),
        (EPOC, [], "1111", "gamma_high"),
        (Layout(numbered_channels(4), 250), [], "1001", "coupling"),
        (Layout(("Fp1",), 512), [], "0100", ""),
    ],
    ids=["a Muse", "two sensors lost", "14 at 128 Hz", "unnamed", "one channel"],
)
def test_any_headset_is_measured_and_scored(layout, lost, regions, lacking, tmp_path):
    microvolts = noise(layout, 45)
    microvolts[lost] = np.nan
    block, split = Block.from_microvolts(0, microvolts), 27 * layout.rate_hz
    with SteppedDaemon(state_dir=tmp_path, learn=True, layout=layout) as daemon:
        daemon.announce("first")
        daemon.feed(block.cut(0, split))
        assert daemon.ask("rate", rating=4)["measured"]
        daemon.announce("second")
        score = daemon.feed(block.cut(split, block.length))[-1]
    (signals,) = measured(tmp_path)[0].signals
    assert "".join(str(int(found)) for found in regions_in(signals)) == regions
    found = {name.split(":")[0] for name in np.array(SIGNAL_NAMES)[np.isfinite(signals)]}
    assert {name.split(":")[0] for name in SIGNAL_NAMES} - found == set(lacking.split())
    assert 2 < score["liking"] < 5
    assert score["sensors"] == [name for n, name in enumerate(layout.channels) if n not in lost]
