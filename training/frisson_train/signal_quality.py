"""How well a headset sat during a play, and how much its wearer moved."""

from typing import NamedTuple

import numpy as np

from frisson.dsp.design import DELTA, LOW_GAMMA, design
from frisson.dsp.quality import Contact
from frisson.dsp.rhythms import DELAY_S, RhythmFilter
from frisson.samples import Floats
from frisson_train.excerpts import Excerpt


class SignalQuality(NamedTuple):
    # For each channel, the share of seconds with good or fair contact.
    contact: Floats
    # The share of seconds with a blink, a clench or a movement in them.
    artifacts: float
    # The log of the mean swell under 4 Hz, artifacts included. Small movements show only here.
    swell: float


def signal_quality(track: Excerpt) -> SignalQuality:
    channels, rate_hz = len(track.signal.samples), track.rate_hz
    bank = RhythmFilter(design(rate_hz, (DELTA, LOW_GAMMA)), channels, rate_hz)
    contact, artifacts, swells = [], [], []
    for number in range(track.seconds):
        rhythms = bank.push(track.second(number))
        if number >= 2 * DELAY_S:
            touching = bank.quality.contact < Contact.SETTLING.value
            contact.append(touching)
            artifacts.append(bool(bank.quality.artifact))
            if rhythms:
                swells.append(rhythms.envelopes[0, touching].mean())
    if not contact:
        return SignalQuality(np.ones(channels), 0.0, 0.0)
    swell = float(np.log1p(np.mean(swells))) if swells else 0.0
    return SignalQuality(np.mean(contact, axis=0), float(np.mean(artifacts)), swell)
