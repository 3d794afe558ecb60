"""The `blend` method: the mean of other methods' models."""

import numpy as np
from pydantic import Field

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.design import at_rate
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Floats
from frisson.methods import load_method
from frisson.methods.base import Boundary, Features, Method, Stored, stored
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING


class Member(Stored):
    """One model of a blend, as the bundle stores it."""

    method: str
    features: tuple[str, ...]
    # The model itself comes first.
    files: tuple[str, ...] = Field(min_length=1)
    # None for the bundle's own.
    coefficients: Coefficients | None
    # Empty for the bundle's own.
    sensors: tuple[str, ...] = ()


class Members(Stored):
    """The `blend` method's stored model."""

    members: tuple[Member, ...] = Field(min_length=2, max_length=4)


class Blend(Features):
    """Runs the members' features side by side, on one filter where they filter alike."""

    def __init__(
        self, bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
    ) -> None:
        super().__init__(coefficients, layout, bundle.manifest.window_s, filters)
        members = stored(Members, bundle).members
        self._members = [_load_member(member, bundle, coefficients, filters) for member in members]
        self.warm_up_s = max(member.features.warm_up_s for member in self._members)

    def push(self, second: Block, resting: bool = False) -> None:
        super().push(second, resting)
        for member in self._members:
            member.features.push(second, resting)

    def cross(self, boundary: Boundary) -> None:
        for member in self._members:
            member.features.cross(boundary)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        """Each member takes its own."""

    def estimate(self) -> Floats | None:
        """The mean of the members' outputs, or None unless every member has one."""
        estimates = [member.estimate() for member in self._members]
        if any(estimate is None for estimate in estimates):
            return None
        outputs = np.array(estimates)
        if outputs.shape[1] == 1:
            outputs = outputs.clip(LOWEST_RATING, HIGHEST_RATING)
        mean: Floats = outputs.mean(axis=0)
        return mean


def _load_member(
    member: Member, bundle: Bundle, shared: Coefficients, filters: SharedFilters
) -> Method:
    """Loads a member as if it were a bundle of its own."""
    manifest, own = bundle.manifest, member.coefficients
    fits = own is None or own.fits(manifest.rate_hz, len(manifest.channels))
    fits = fits and set(member.sensors) <= set(manifest.used_sensors)
    if member.method == "blend" or not fits or not set(member.files) <= manifest.checksums.keys():
        raise mismatch("a member of its blend is not for this bundle")
    coefficients = at_rate(own, manifest.rate_hz, filters.layout.rate_hz) if own else shared
    changes = {
        "method": member.method,
        "features": member.features,
        "sensors": member.sensors or manifest.sensors,
        "model_file": member.files[0],
        "checksums": {name: manifest.checksums[name] for name in member.files},
    }
    return load_method(
        Bundle(manifest.model_copy(update=changes), bundle.files), coefficients, filters
    )


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    blend = Blend(bundle, layout, coefficients, filters)
    return Method(blend, blend.estimate)
