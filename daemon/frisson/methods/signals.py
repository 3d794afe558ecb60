"""The learner's features: a fixed set of signals that any headset can supply.

Each second is reduced to integer sums. The sums over any span then give its signals, so the live
score, a stored play and a recording all come from the same arithmetic. See docs/learning.md.
"""

import math
import re
from functools import lru_cache

import numpy as np

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.coupling import modulation_index
from frisson.dsp.design import design
from frisson.dsp.polar import PHASE_BINS
from frisson.dsp.quality import SETTLING, Artifact
from frisson.dsp.rhythms import Rhythms, Selection, SharedFilters
from frisson.eeg.electrodes import electrode_in
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Integers, Mask
from frisson.methods.base import MIN_COVERAGE, Features
from frisson.methods.cfc import PUBLISHED_AMPLITUDE, PUBLISHED_PHASE, phase_sums, published_site
from frisson.methods.composite import BANDS
from frisson.methods.power import LOG_SCALE, log_envelopes

BAND_NAMES = tuple(band.name for band in BANDS)
# On a Muse: TP9, AF7, AF8 and TP10.
REGIONS = ("left_rear", "left_front", "right_front", "right_rear")
BAND_SIGNALS = len(BAND_NAMES) * len(REGIONS)
SIGNAL_NAMES = (
    *(f"{band}:{region}" for band in BAND_NAMES for region in REGIONS),
    "coupling",
    "blinks",
    "jaw",
)
# A play is measured from this second to each of these that it reaches.
SPAN_START_S = 5
SPAN_ENDS_S = (15, 20, 30, 60, 120)

# Where each part lies in a second's sums. The bands' logarithms come first.
_COUNTED = slice(BAND_SIGNALS, BAND_SIGNALS + len(REGIONS))
_BLINKS, _JAW, _JUDGED = range(_COUNTED.stop, _COUNTED.stop + 3)
_BINS = slice(_JUDGED + 1, _JUDGED + 1 + 2 * PHASE_BINS)
SUMS_SIZE = _BINS.stop
_FRONTAL = re.compile(r"(FP|AF[PF]?|F)[\dZ]")


class SignalFeatures(Features):
    """Reduces each second of every channel to `sums`, shaped (SUMS_SIZE,)."""

    def __init__(self, layout: Layout, filters: SharedFilters | None = None) -> None:
        shortest_s = SPAN_ENDS_S[0] - SPAN_START_S
        super().__init__(signal_filters(layout.rate_hz), layout, shortest_s, filters)
        # (channels, regions). A slow headset lacks the last of the bands.
        self.regions = np.array([_regions_of(*named) for named in enumerate(layout.channels)])
        self._selection = Selection(
            sum(name in self.bands for name in BAND_NAMES), self._selection.rows
        )
        site = published_site(layout)
        # The coupling's bands come last, and are wanted at one sensor alone.
        self._coupling = site and Selection(len(self.bands), (self.channel(site.sensor),))
        self._coupled = [self.band(PUBLISHED_PHASE.name)], [self.band(PUBLISHED_AMPLITUDE.name)]
        # Of the second that the latest rhythms are of, with the sensors that counted in it.
        self.sums: Integers = np.zeros(SUMS_SIZE, np.int64)
        self.counted: Mask = np.zeros(len(layout.channels), np.bool_)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        self.sums = sums = np.zeros(SUMS_SIZE, np.int64)
        self.counted = np.zeros(len(self.counted), np.bool_)
        quality = self.quality
        if min(quality.contact.tolist()) < SETTLING:
            artifact = quality.artifact
            sums[_BLINKS : _JUDGED + 1] = artifact is Artifact.BLINK, artifact is Artifact.JAW, 1
        if rhythms is None:
            return
        logs, self.counted = log_envelopes(rhythms)
        pooled = logs @ self.regions
        sums[: pooled.size], sums[_COUNTED] = pooled.ravel(), self.counted @ self.regions
        if self._coupling and (coupled := self.rhythm_filter.rhythms(self._coupling)):
            binned = phase_sums(coupled, 0, *self._coupled)
            sums[_BINS] = 0 if binned is None else binned.ravel()


@lru_cache(maxsize=1)
def signal_filters(rate_hz: int) -> Coefficients:
    return design(rate_hz, (*BANDS, PUBLISHED_PHASE, PUBLISHED_AMPLITUDE))


def signals_from(total: Integers, seconds: int) -> Floats:
    """The signals in the sums of so many seconds, with NaN for any with too little clean EEG.

    A band's signal is the mean logarithm of its envelope. Blinks and jaw are the square root of
    their share of the seconds.
    """
    signals, least = np.full(len(SIGNAL_NAMES), np.nan), MIN_COVERAGE * seconds
    logs, counted = total[:BAND_SIGNALS].reshape(-1, len(REGIONS)), total[_COUNTED]
    usable = (logs > 0) & (counted >= least)
    signals[:BAND_SIGNALS] = (logs / np.where(usable, counted * LOG_SCALE, np.nan)).ravel()
    envelopes, samples = total[_BINS].reshape(2, -1)
    counts = samples.tolist()
    if min(counts) and usable[0, REGIONS.index("left_front")]:
        # The index of mere noise falls with the number of samples.
        signals[-3] = math.sqrt(modulation_index(envelopes, samples) * sum(counts))
    if total[_JUDGED] >= least:
        signals[-2:] = np.sqrt(total[_BLINKS:_JUDGED] / total[_JUDGED])
    return signals


def regions_in(signals: Floats) -> tuple[bool, ...]:
    """Which regions gave signals."""
    return tuple(map(math.isfinite, signals[: len(REGIONS)].tolist()))


def _regions_of(row: int, channel: str) -> list[int]:
    """1 for each region that a channel belongs to. One on the midline belongs to both sides."""
    electrode = electrode_in(channel)
    site = electrode.site.upper() if electrode else ""
    digits = re.search(r"\d+", site)
    # Channels that name no place take the sides in turn, and never stand for the forehead.
    number = int(digits[0]) if digits else None if site else row + 1
    left, right = (number is None or number % 2 == odd for odd in (1, 0))
    front = bool(_FRONTAL.match(site))
    return list(
        map(int, (left and not front, left and front, right and front, right and not front))
    )
