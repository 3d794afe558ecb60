"""How much real EEG the quality rules keep, and what simulated losses and routes do to a score."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import resample_poly

from frisson.eeg.layout import MUSE, Layout
from frisson_train.features.inspection import describe
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.readers import read_recording
from rigs import shared
from rigs.lost_datagrams import arriving, inserted_before, send
from rigs.pipeline import scores
from rigs.processes import planted_study
from rigs.signals import real_eeg

LOSS, PACKET = 0.05, 12
WARM_UP_S = 25
SEEDS = 3
# A loss counts as located if it is found to within this many samples.
NEAR = 2


def recordings_in(folder):
    return [read_recording(path) for path in sorted(shared(f"data/{folder}").glob("*.csv.gz"))]


def kept(folder):
    shares = [np.mean(list(describe(each)["usable"].values())) for each in recordings_in(folder)]
    return f"{folder}: {np.mean(shares):.1%} of the signal of {len(shares)} recordings is kept"


def changes(model):
    """By name: from a recording and a seed to its scores under that change."""

    def lost_packets(eeg, seed):
        lost = np.random.default_rng(seed).random((len(eeg), eeg.shape[1] // PACKET)) < LOSS
        return scores(model, np.where(lost.repeat(PACKET, axis=1), np.nan, eeg))

    def lost_datagrams(run):
        def sent(eeg, seed):
            return send(model, eeg.T, arriving(eeg.shape[1] // run, LOSS, seed).repeat(run))[0]

        return sent

    def at_220_hz(eeg, _seed):
        resampled = resample_poly(eeg, 55, 64, axis=1, padtype="line")
        return scores(model, resampled, Layout(MUSE.channels, 220))

    return {
        "gain of 1.21 and 800 µV of offset": lambda eeg, _seed: scores(model, 1.21 * eeg + 800),
        "resampled to 220 Hz": at_220_hz,
        "5 % of Bluetooth packets lost": lost_packets,
        "5 % of OSC datagrams lost, singly": lost_datagrams(1),
        "5 % of OSC datagrams lost, in runs of 12": lost_datagrams(PACKET),
    }


def likings(messages):
    return np.array([message["liking"] for message in messages[WARM_UP_S:]], float)


def shifts(model):
    background = [real_eeg(number) for number in range(1, 31)]
    plain = [likings(scores(model, eeg)) for eeg in background]
    yield f"unchanged: {np.isfinite(plain).mean():.1%} of seconds scored"
    for name, change in changes(model).items():
        changed = [likings(change(eeg, seed)) for seed, eeg in enumerate(background)]
        # An unmarked loss shortens the stream, so the seconds compared drift apart by up to 6 s.
        moved = np.hstack([abs(a[: len(b)] - b) for a, b in zip(plain, changed, strict=True)])
        yield (
            f"{name}: {np.isfinite(np.hstack(changed)).mean():.1%} of seconds scored, median shift "
            f"{np.nanmedian(moved):.2f}, largest {np.nanmax(moved):.2f}"
        )


def located(signals, share, seed):
    """As shares of the losses: those with an insertion near them, and insertions near no loss."""
    counts = np.zeros(3)
    for number, rows in enumerate(signals):
        arrived = arriving(len(rows), share, SEEDS * number + seed)
        lost = np.diff(np.flatnonzero(arrived), prepend=-1) - 1
        inserted = inserted_before(rows[arrived])
        near_insertion, near_loss = (
            maximum_filter1d(x, 2 * NEAR + 1) > 0 for x in (inserted, lost)
        )
        counts += lost[near_insertion].sum(), inserted[~near_loss].sum(), lost.sum()
    return counts[:2] / counts[2]


def measure(scratch):
    for folder in ("muse-background", "epoc-music"):
        yield kept(folder), None
    fit_study(Job(planted_study(scratch / "planted", 1), "power"), scratch / "model", 99)
    yield from ((line, None) for line in shifts(scratch / "model"))
    for folder in ("muse-background", "athena-worn", "muse-people"):
        signals = [np.nan_to_num(each.signal.microvolts().T) for each in recordings_in(folder)]
        for share in (0.01, LOSS):
            found, false = np.transpose([located(signals, share, seed) for seed in range(SEEDS)])
            text = (
                f"{folder}, {share:.0%} of datagrams lost: {found.mean():.0%} located "
                f"({found.min():.0%} to {found.max():.0%}), and {false.mean():.0%} falsely inserted"
            )
            yield text, None
