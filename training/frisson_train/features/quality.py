"""Sensor contact and movement over a stretch of EEG, judged by the daemon's own code."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from frisson.dsp.causes import FaultCause
from frisson.dsp.design import DELTA, design
from frisson.dsp.quality import Contact
from frisson.dsp.rhythms import DELAY_S, RhythmFilter
from frisson.eeg.samples import Block, Floats
from frisson.scoring.faults import ContactLog
from frisson_train.study.excerpts import MARGIN_S, PlaySignal

# The first seconds of any signal are spent settling, and are not judged.
SETTLING_S = 2 * DELAY_S


class SignalQuality(NamedTuple):
    """Contact, usable signal and artifacts over one stretch. The arrays are (channels,).

    A stretch that is too short to judge counts as faultless.
    """

    # For each channel: the share of seconds with good or fair contact, and the share of samples
    # that were received and clean.
    contact: Floats
    usable: Floats
    # By row, for the sensors at fault.
    causes: dict[int, FaultCause]
    # The share of seconds with a blink, a clench or a movement in them.
    artifacts: float
    # For each channel, the log of the mean amplitude under 4 Hz, artifacts included; NaN if it
    # never had contact. Small movements show only here.
    slow_amplitude: Floats


def signal_quality(signal: Block, rate_hz: int) -> SignalQuality:
    channels, seconds = len(signal.samples), signal.length // rate_hz
    bank, log = RhythmFilter(design(rate_hz, (DELTA,)), channels, rate_hz), ContactLog()
    contact, usable, slow_amplitude = np.zeros((3, channels))
    artifacts, judged = 0, seconds - SETTLING_S
    if judged <= 0:
        return SignalQuality(contact + 1, usable + 1, {}, 0.0, slow_amplitude + np.nan)
    for number in range(seconds):
        rhythms = bank.push(signal.cut(number * rate_hz, (number + 1) * rate_hz))
        log.push(bank)
        touching = bank.quality.contact < Contact.SETTLING.value
        contact += touching
        artifacts += bool(bank.quality.artifact)
        if rhythms:
            usable += rhythms.valid.mean(axis=1)
            slow_amplitude += touching * rhythms.envelopes[0].mean(axis=1)
    slow_amplitude = np.log1p(slow_amplitude / np.where(contact, contact, np.nan))
    return SignalQuality(
        contact / judged, usable / judged, log.causes(), artifacts / judged, slow_amplitude
    )


def track_quality(play: PlaySignal) -> SignalQuality:
    """The quality of a play's track, without its margins."""
    track = play.track
    margin = MARGIN_S * track.rate_hz
    return signal_quality(track.signal.cut(margin, track.signal.length - margin), track.rate_hz)


def commonest_causes(qualities: Iterable[SignalQuality]) -> dict[int, FaultCause]:
    """By row, for each sensor that was ever at fault."""
    counts = Counter(pair for quality in qualities for pair in quality.causes.items())
    return dict(pair for pair, _ in reversed(counts.most_common()))
