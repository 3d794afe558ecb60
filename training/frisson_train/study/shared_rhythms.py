"""One run of the daemon's filter over a track, which serves all the methods that measure it.

The filter treats each band and each sensor by itself, and forgets all but its last seconds. So a
method's own filter would give the very same integers as its share of this one.
"""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.quality import Contact, Quality
from frisson.dsp.rhythms import DELAY_S, RhythmFilter, Rhythms, Selection
from frisson.eeg.samples import Block, Integers, Mask

# Seven minutes of a Muse. For a longer track, each method runs its own filter.
_MOST_BYTES = 2**26
# float32 holds integers up to this exactly.
_EXACT = 2**24


class _Second(NamedTuple):
    """What the filter gave for one second."""

    # Real, imaginary and envelope, as (3, bands, channels, rate); then `clear` and `valid`.
    rhythms: tuple[NDArray[Any], Mask, Mask] | None
    quality: Quality


def _besides_bands(coefficients: Coefficients) -> tuple[object, ...]:
    """All that decides which samples are clean. Blinks are found in the first band."""
    others = (name for name in Coefficients.model_fields if name != "bands")
    return (coefficients.bands[0], *(getattr(coefficients, name) for name in others))


class SharedRhythms:
    """The rhythms of a signal in every band of several filters, made as they are asked for."""

    def __init__(self, signal: Block, rate_hz: int, filters: Sequence[Coefficients]) -> None:
        self._signal, self._rate_hz, self._kind = signal, rate_hz, _besides_bands(filters[0])
        alike = (other for other in filters if _besides_bands(other) == self._kind)
        self._bands = tuple(dict.fromkeys(band for other in alike for band in other.bands))
        self._coefficients = filters[0].model_copy(update={"bands": self._bands})
        self._seconds: list[_Second] = []
        self._coming = self._filtered()
        fits = 12 * len(self._bands) * signal.samples.size <= _MOST_BYTES
        self._is_open = fits and filters[0].per_sensor and not filters[0].unmixing

    def close(self) -> None:
        """Free the rhythms, since a method may keep the play."""
        self._is_open = False
        self._seconds.clear()
        self._coming.close()

    def _filtered(self) -> Generator[_Second, None, None]:
        bank = RhythmFilter(self._coefficients, len(self._signal.samples), self._rate_hz)
        for first in range(0, self._signal.length, self._rate_hz):
            kept = None
            if made := bank.push(self._signal.cut(first, first + self._rate_hz)):
                kind = np.float32 if made.envelopes.max() < _EXACT else np.float64
                kept = (
                    np.array([made.real, made.imag, made.envelopes], kind),
                    made.clear,
                    made.valid,
                )
            yield _Second(kept, bank.quality)

    def second(self, number: int, row: int, samples: Integers) -> _Second:
        """`samples` are what the caller takes that second of a row to be."""
        first = number * self._rate_hz
        assert (self._signal.samples[row, first : first + self._rate_hz] == samples).all()
        while len(self._seconds) <= number:
            self._seconds.append(next(self._coming))
        return self._seconds[number]

    def filter_for(
        self, coefficients: Coefficients, rows: Sequence[int], first_s: int
    ) -> RhythmFilter | None:
        """A stand-in for a new filter of these rows from this second on, if it can be exact."""
        start = self._signal.valid[list(rows), first_s * self._rate_hz :][:, : self._rate_hz]
        # A new filter could not bridge a gap in its first second, where this one may have.
        has_gap = (start.any(axis=1) & ~start.all(axis=1)).any()
        if has_gap or not self._is_open or _besides_bands(coefficients) != self._kind:
            return None
        if not all(band in self._bands for band in coefficients.bands):
            return None
        return _Share(self, list(map(self._bands.index, coefficients.bands)), list(rows), first_s)


class _Share(RhythmFilter):
    """Some bands and rows of `SharedRhythms`. It must be pushed that signal's seconds, in order."""

    def __init__(self, shared: SharedRhythms, bands: list[int], rows: list[int], first_s: int):
        self._shared, self._rows, self._first_s, self._pushed = shared, rows, first_s, 0
        self._cells: Any = (slice(None), *np.ix_(bands, rows))
        self.quality = Quality(np.full(len(rows), Contact.LOST.value), np.zeros(len(rows), int))

    def push(self, second: Block, selection: Selection | None = None) -> Rhythms | None:
        """The selection is all of its bands and rows, since it was made for that reader."""
        number = self._first_s + self._pushed
        rhythms, (contact, artifacts) = self._shared.second(
            number, self._rows[0], second.samples[0]
        )
        contact, artifacts = contact[self._rows], artifacts[self._rows]
        self._pushed += 1
        if self._pushed <= 2 * DELAY_S:  # a new filter would be settling
            contact = np.where(contact > Contact.POOR.value, contact, Contact.SETTLING.value)
            rhythms, artifacts = None, 0 * artifacts
        self.quality = Quality(contact, artifacts)
        if rhythms is None or not (valid := rhythms[2][self._rows]).any():
            return None
        real, imag, envelopes = rhythms[0][self._cells].astype(np.float64, order="C")
        return Rhythms(real, imag, envelopes, rhythms[1][self._rows], valid)


class Place(NamedTuple):
    """Where an excerpt's signal lies in shared rhythms: its rows, and its first second."""

    shared: SharedRhythms
    rows: tuple[int, ...]
    first_s: int = 0

    def within(self, rows: Sequence[int] | None = None, first_s: int = 0) -> Self:
        chosen = self.rows if rows is None else tuple(self.rows[row] for row in rows)
        return self._replace(rows=chosen, first_s=self.first_s + first_s)

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        """Stored, or sent to another process, an excerpt has no place."""
        return type(None), ()
