"""NeuroPicks (Kalaganis, Adamos and Laskaris): chosen descriptors of a window, fed to an ELM."""

import numpy as np

from frisson.bundle import Bundle
from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, Coefficients
from frisson.dsp.coupling import modulation_index
from frisson.dsp.design import DELTA, HIGH_GAMMA, LOW_GAMMA, BandSpec
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.dsp.sums import SumPacker, Sums
from frisson.dsp.window import RollingSum
from frisson.eeg.layout import Layout, mirror_pairs
from frisson.eeg.samples import Floats
from frisson.methods.base import MIN_COVERAGE, Features, Method, through_onnx

BANDS = (
    DELTA,
    BandSpec("theta", 4, 8, length_s=1),
    BandSpec("alpha", 8, 13, length_s=1),
    BandSpec("beta_low", 13, 20, length_s=1),
    BandSpec("beta_high", 20, 30, length_s=1),
    LOW_GAMMA,
    HIGH_GAMMA,
)
# Floors that keep ratios and logarithms finite, far below anything in real EEG.
MIN_STRENGTH_UV = 2.0**-RHYTHM_FRACTION_BITS
LOG_FLOOR = 1e-9


class CompositeFeatures(Features):
    """The `composite` method's features: band strength, asymmetry and coupling over a window."""

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        channels, bands = layout.channels, self.bands
        self._packer = SumPacker(len(bands), len(channels))
        self._window = RollingSum(window_s, self._packer.size)
        self._totals = self._packer.unpack(self._window.total)
        self._least_samples = MIN_COVERAGE * window_s * layout.rate_hz
        self._slow_bands = np.array([slow for slow, _ in self._packer.pairs], np.intp)
        mirrored = mirror_pairs(channels)
        self._left, self._right = np.array(mirrored, np.intp).reshape(-1, 2).T
        band_pairs = [f"{bands[slow]}-{bands[fast]}" for slow, fast in self._packer.pairs]
        single_sites = [(name,) for name in channels]
        paired_sites = [(channels[left], channels[right]) for left, right in mirrored]
        descriptors = [
            (kind, rhythm, site)
            for kind, rhythms, sites in (
                ("strength", bands, single_sites),
                ("relative", bands, single_sites),
                ("asymmetry", bands, paired_sites),
                ("asymmetry_norm", bands, paired_sites),
                ("pac", band_pairs, single_sites),
            )
            for rhythm in rhythms
            for site in sites
        ]
        self.names = [f"{kind}:{rhythm}:{'-'.join(site)}" for kind, rhythm, site in descriptors]
        # The sensors that each descriptor needs.
        self.sensors: list[tuple[str, ...]] = [site for *_, site in descriptors]
        kinds = np.array([name.partition(":")[0] for name in self.names])
        self._strengths = kinds == "strength"
        self._in_microvolts = np.isin(kinds, ["strength", "asymmetry"])
        alone = [(row, row) for row in range(len(channels))]
        self._levelled_by = np.array(alone * len(bands) + mirrored * len(bands))
        self._skewed = np.isin(kinds, ["strength", "relative", "pac"])

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        self._window.push(self._packer.measure(rhythms) if rhythms and not resting else None)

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
        against a level: the geometric mean of the strengths at the descriptor's own sensors, or
        in bundle format 1 at all sensors.
        """
        values = self.descriptors()
        if values is None:
            return None
        logs = np.log(values[self._strengths])
        if self._coefficients.per_sensor:
            levels = logs.reshape(len(self.bands), -1).mean(axis=0)
            values[self._in_microvolts] /= np.exp(levels[self._levelled_by].mean(axis=1))
        else:
            values[self._in_microvolts] /= np.exp(logs.mean())
        values[self._skewed] = np.log(np.maximum(values[self._skewed], LOG_FLOOR))
        return values


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    features = CompositeFeatures(coefficients, layout, bundle.manifest.window_s, filters)
    return Method(features, through_onnx(bundle, features.names, features.model_inputs))
