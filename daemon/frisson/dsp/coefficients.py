"""Integer coefficients as a bundle stores them, with the limits that rule out overflow."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from frisson.eeg.layout import MAX_CHANNELS, MAX_RATE_HZ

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

    # The limit on each sample of the first band is this many times the second's mean in the first
    # fast band, so that gain does not move it. It stays between the next two.
    slow_ratio: int = Field(40, gt=0, lt=2**16)
    slow_least: int = Field(48 << RHYTHM_FRACTION_BITS, gt=0, lt=2**32)
    slow_most: int = Field(250 << RHYTHM_FRACTION_BITS, gt=0, lt=2**32)
    # The limit on the mean over a quarter of a second, in any fast band.
    fast: int = Field(20 << RHYTHM_FRACTION_BITS, gt=0, lt=2**32)
    # Without contact bands, the model's own bands from here up are the fast ones.
    fast_from_hz: float = 30


class Coefficients(BaseModel):
    """Every filter and limit that a `RhythmFilter` needs at one rate. Taps are in steps of 2⁻²⁰."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    # Row k predicts the k-th missing sample from those before the gap, oldest first.
    bridge: tuple[Taps, ...] = Field(min_length=1, max_length=MAX_RATE_HZ)
    # Removes DC, drift and mains.
    cleaner: Taps
    bands: tuple[Band, ...] = Field(min_length=1, max_length=16)
    limits: Limits
    # Row i mixes the cleaned channels into channel i, to remove artifact components. Or empty.
    unmixing: tuple[Taps, ...] = Field((), max_length=MAX_CHANNELS)
    # The fast bands that judge contact, the same for every method. Bundle format 1 has none.
    contact_bands: tuple[Band, ...] = Field((), max_length=4)

    @property
    def per_sensor(self) -> bool:
        """Whether each sensor is cut and measured by itself. In bundle format 1 it is not."""
        return bool(self.contact_bands)

    @property
    def fast_bands(self) -> tuple[Band, ...]:
        """The bands in which muscle and poor contact are judged."""
        own = (band for band in self.bands if band.low_hz >= self.limits.fast_from_hz)
        return self.contact_bands or tuple(own)

    @property
    def all_bands(self) -> tuple[Band, ...]:
        """The model's bands, and then any that only judge contact."""
        return (*self.bands, *(band for band in self.contact_bands if band not in self.bands))

    def extends(self, other: "Coefficients") -> bool:
        """Whether these give all that `other` gives, bit for bit, and then perhaps more bands."""
        shortened = self.model_copy(update={"bands": self.bands[: len(other.bands)]})
        return self.per_sensor and shortened == other

    def fits(self, rate_hz: int, channels: int) -> bool:
        """Whether every shape is one that the core can run for this signal."""
        filters = [self.cleaner, *(band.real for band in self.all_bands)]
        return (
            all(len(taps) % 2 == 1 and len(taps) <= 2 * rate_hz + 1 for taps in filters)
            and all(len(band.real) == len(band.imag) for band in self.all_bands)
            and {len(self.unmixing) or channels, *map(len, self.unmixing)} == {channels}
            and bool(self.fast_bands)
            and all(len(row) == len(self.bridge[0]) <= rate_hz for row in self.bridge)
        )
