"""Integer coefficients as a bundle stores them, with the limits that rule out overflow."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from frisson.layout import MAX_CHANNELS, MAX_RATE_HZ

TAP_FRACTION_BITS = 20
RHYTHM_FRACTION_BITS = 8
# A filter's absolute taps may add up to this. Every headroom figure follows from it.
TAP_SUM_LIMIT = 16 << TAP_FRACTION_BITS
# No filter reaches further than a second to either side of its centre.
MAX_TAPS = 2 * MAX_RATE_HZ + 1


def _within_headroom(taps: tuple[int, ...]) -> tuple[int, ...]:
    if sum(map(abs, taps)) > TAP_SUM_LIMIT:
        raise ValueError("these taps could overflow")
    return taps


Taps = Annotated[
    tuple[int, ...], Field(min_length=1, max_length=MAX_TAPS), AfterValidator(_within_headroom)
]


class Band(BaseModel):
    """An analytic band-pass: `real` gives the band's signal and `imag` its Hilbert transform."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    low_hz: float = Field(gt=0, lt=MAX_RATE_HZ)
    high_hz: float = Field(gt=0, lt=MAX_RATE_HZ)
    length_s: float = Field(gt=0, le=2)
    real: Taps
    imag: Taps


class Limits(BaseModel):
    """Envelopes, in steps of 1/256 µV, above which a signal is not EEG."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    # For any sample of the first band: this many times the second's mean in the first fast band,
    # so that gain does not move it, but within bounds.
    slow_ratio: int = Field(40, gt=0, lt=2**16)
    slow_least: int = Field(48 << RHYTHM_FRACTION_BITS, gt=0, lt=2**32)
    slow_most: int = Field(250 << RHYTHM_FRACTION_BITS, gt=0, lt=2**32)
    # For the mean over a quarter of a second, in any band from `fast_from_hz` up.
    fast: int = Field(20 << RHYTHM_FRACTION_BITS, gt=0, lt=2**32)
    fast_from_hz: float = 30


class Coefficients(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    # Row k predicts the k-th missing sample from those before the gap, oldest first.
    bridge: tuple[Taps, ...] = Field(min_length=1, max_length=MAX_RATE_HZ)
    # Removes DC, drift and mains.
    cleaner: Taps
    bands: tuple[Band, ...] = Field(min_length=1, max_length=16)
    limits: Limits
    # Row i mixes the cleaned channels into channel i, to remove artifact components. Or empty.
    unmixing: tuple[Taps, ...] = Field((), max_length=MAX_CHANNELS)

    def fits(self, rate_hz: int, channels: int) -> bool:
        """Whether every shape is one that the core can run for this signal."""
        filters = [self.cleaner, *(band.real for band in self.bands)]
        return (
            all(len(taps) % 2 == 1 and len(taps) <= 2 * rate_hz + 1 for taps in filters)
            and all(len(band.real) == len(band.imag) for band in self.bands)
            and {len(self.unmixing) or channels, *map(len, self.unmixing)} == {channels}
            and any(band.low_hz >= self.limits.fast_from_hz for band in self.bands)
            and all(len(row) == len(self.bridge[0]) <= rate_hz for row in self.bridge)
        )
