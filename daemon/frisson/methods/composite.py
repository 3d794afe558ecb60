"""NeuroPicks (Kalaganis, Adamos and Laskaris): chosen descriptors of a window, fed to an ELM."""

from collections.abc import Collection
from itertools import accumulate, combinations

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
        wanted: Collection[str] | None = None,
    ) -> None:
        """Given a model's `wanted` descriptors, it leaves out the couplings of other bands."""
        super().__init__(coefficients, layout, window_s, filters)
        channels, bands = layout.channels, self.bands
        pairs = {
            f"{bands[slow]}-{bands[fast]}": (slow, fast)
            for slow, fast in combinations(range(len(bands)), 2)
        }
        band_pairs = [
            name
            for name in pairs
            if wanted is None or any(f"pac:{name}:{channel}" in wanted for channel in channels)
        ]
        self._packer = SumPacker(len(bands), len(channels), [pairs[name] for name in band_pairs])
        self._window = RollingSum(window_s, self._packer.size)
        self._totals = self._packer.unpack(self._window.total)
        self._least_samples = MIN_COVERAGE * window_s * layout.rate_hz
        mirrored = mirror_pairs(channels)
        self._left, self._right = np.array(mirrored, np.intp).reshape(-1, 2).T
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
        single, paired = len(bands) * len(channels), len(bands) * len(mirrored)
        self._ends = list(accumulate([single, single, paired, paired]))
        self._values = np.empty(len(self.names))
        # Views of each kind in turn, as (rhythms, sites).
        self._kinds = [
            part.reshape(rhythms, sites)
            for part, (rhythms, sites) in zip(
                np.split(self._values, self._ends),
                [(len(bands), len(channels))] * 2
                + [(len(bands), len(mirrored))] * 2
                + [(len(band_pairs), len(channels))],
                strict=True,
            )
        ]

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        self._window.push(self._packer.measure(rhythms) if rhythms and not resting else None)

    @property
    def sums(self) -> Sums:
        """The window's integer sums: a view, which the next push changes."""
        return self._totals

    def descriptors(self) -> Floats | None:
        """The paper's descriptors in the order of `names`, or None with too little signal."""
        return self._values.copy() if self._describe() else None

    def _describe(self) -> bool:
        """Fills `_values` with the descriptors, if there is enough signal."""
        sums = self._totals
        if min(sums.samples.tolist()) < self._least_samples:
            return False
        strength, relative, asymmetry, normalised, coupling = self._kinds
        np.divide(sums.envelopes, sums.samples << RHYTHM_FRACTION_BITS, out=strength)
        np.maximum(strength, MIN_STRENGTH_UV, out=strength)
        np.divide(strength, np.add.reduce(strength), out=relative)
        if asymmetry.size:
            left, right = strength.take(self._left, axis=1), strength.take(self._right, axis=1)
            np.divide(np.subtract(left, right, out=asymmetry), left + right, out=normalised)
        if coupling.size:
            samples = sums.bin_samples.take(self._packer.phase_rows, axis=0)
            coupling[:] = modulation_index(sums.bin_envelopes, samples)
        return True

    def model_inputs(self) -> Floats | None:
        """The descriptors as a model sees them: free of gain, and the skewed ones as logarithms.

        One headset reads 21 % larger by one route than by another, so microvolts are measured
        against a level: the geometric mean of the strengths at the descriptor's own sensors, or
        in bundle format 1 at all sensors.
        """
        if not self._describe():
            return None
        strength, _, asymmetry, _, coupling = self._kinds
        logs = np.log(strength)
        if self._coefficients.per_sensor:
            levels = np.add.reduce(logs) / len(logs)
        else:
            levels = np.full(logs.shape[1], logs.mean())
        strength /= np.exp(levels)
        if asymmetry.size:
            asymmetry /= np.exp((levels.take(self._left) + levels.take(self._right)) / 2)
        for skewed in (self._values[: self._ends[1]], coupling):
            np.log(np.maximum(skewed, LOG_FLOOR), out=skewed)
        return self._values.copy()


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    window_s, wanted = bundle.manifest.window_s, set(bundle.manifest.features)
    features = CompositeFeatures(coefficients, layout, window_s, filters, wanted)
    return Method(features, through_onnx(bundle, features.names, features.model_inputs))
