"""The descriptors of NeuroPicks (Kalaganis, Adamos and Laskaris) over a rolling window."""

import numpy as np

from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, Coefficients
from frisson.dsp.coupling import modulation_index
from frisson.dsp.design import DELTA, LOW_GAMMA, BandSpec
from frisson.dsp.quality import Quality
from frisson.dsp.rhythms import DELAY_S, RhythmFilter
from frisson.dsp.sums import Summer, Sums
from frisson.dsp.window import RollingSum
from frisson.layout import Layout, mirror_pairs
from frisson.samples import Block, Floats

BANDS = (
    DELTA,
    BandSpec("theta", 4, 8, length_s=1),
    BandSpec("alpha", 8, 13, length_s=1),
    BandSpec("beta_low", 13, 20, length_s=1),
    BandSpec("beta_high", 20, 30, length_s=1),
    LOW_GAMMA,
    BandSpec("gamma_high", 51, 90, length_s=0.5),
)
# Every channel must be valid for this share of the window.
MIN_COVERAGE = 0.6
# Floors that keep ratios and logarithms finite, far below anything in real EEG.
MIN_STRENGTH_UV = 2.0**-RHYTHM_FRACTION_BITS
LOG_FLOOR = 1e-9


class CompositeFeatures:
    """The one implementation: training runs this class over recordings."""

    def __init__(self, coefficients: Coefficients, layout: Layout, window_s: int) -> None:
        channels, bands = layout.channels, [band.name for band in coefficients.bands]
        self._filter = RhythmFilter(coefficients, len(channels), layout.rate_hz)
        self._summer = Summer(len(bands), len(channels))
        self._window = RollingSum(window_s, self._summer.size)
        self._totals = self._summer.unpack(self._window.total)
        self._least_samples = MIN_COVERAGE * window_s * layout.rate_hz
        # The filters settle for DELAY_S seconds, and report as many late.
        self.warm_up_s = window_s + 2 * DELAY_S
        self._slow_bands = np.array([slow for slow, _ in self._summer.pairs], np.intp)
        twins = mirror_pairs(channels)
        self._left, self._right = np.array(twins, np.intp).reshape(-1, 2).T
        sides = [f"{channels[left]}-{channels[right]}" for left, right in twins]
        couples = [f"{bands[slow]}-{bands[fast]}" for slow, fast in self._summer.pairs]
        self.names = [
            f"{kind}:{rhythm}:{site}"
            for kind, rhythms, sites in (
                ("strength", bands, channels),
                ("relative", bands, channels),
                ("asymmetry", bands, sides),
                ("asymmetry_norm", bands, sides),
                ("pac", couples, channels),
            )
            for rhythm in rhythms
            for site in sites
        ]
        kinds = np.array([name.partition(":")[0] for name in self.names])
        self._strengths = kinds == "strength"
        self._in_microvolts = np.isin(kinds, ["strength", "asymmetry"])
        self._skewed = np.isin(kinds, ["strength", "relative", "pac"])

    def push(self, second: Block) -> None:
        rhythms = self._filter.push(second)
        self._window.push(self._summer.measure(rhythms) if rhythms else None)

    @property
    def quality(self) -> Quality:
        return self._filter.quality

    @property
    def sums(self) -> Sums:
        """The window's integer sums: a view, which the next push changes."""
        return self._totals

    def descriptors(self) -> Floats | None:
        """The paper's descriptors in the order of `names`, or None with too little signal."""
        sums = self._totals
        if sums.samples.min() < self._least_samples:
            return None
        strength = sums.envelopes / (sums.samples << RHYTHM_FRACTION_BITS)
        np.maximum(strength, MIN_STRENGTH_UV, out=strength)
        left, right = strength[:, self._left], strength[:, self._right]
        coupling = modulation_index(sums.bin_envelopes, sums.bin_samples[self._slow_bands])
        return np.concatenate(
            [
                strength,
                strength / strength.sum(axis=0),
                left - right,
                (left - right) / (left + right),
                coupling,
            ],
            axis=None,
        )

    def model_inputs(self) -> Floats | None:
        """The descriptors as a model sees them: free of gain, and the skewed ones as logarithms.

        One headset reads 21 % larger by one route than by another, so microvolts are measured
        against the window's overall level, the geometric mean of all its strengths.
        """
        values = self.descriptors()
        if values is None:
            return None
        values[self._in_microvolts] /= np.exp(np.log(values[self._strengths]).mean())
        values[self._skewed] = np.log(np.maximum(values[self._skewed], LOG_FLOOR))
        return values
