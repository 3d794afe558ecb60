"""ICA inside each fold, for `cfc` and `ar-hmm`: what it is fitted on, and the filters it gives."""

from collections.abc import Collection, Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.design import DELTA, BandSpec, design
from frisson.dsp.rhythms import DELAY_S, RhythmFilter
from frisson.eeg.layout import Layout
from frisson_train.algorithms.ica import ARTIFACTS, cleaning_matrix
from frisson_train.study.excerpts import PlaySignal

# Everything that a mixing matrix is fitted on. Drift would take up components.
_ICA_BAND = BandSpec("broad", 1, 49, length_s=2)


class Uncleaned(NamedTuple):
    """A play, kept so that it can be measured again behind each fold's matrix."""

    play: PlaySignal
    # (channels, samples). Artifacts are included, since they are what ICA must find.
    broadband: NDArray[np.float32]

    @classmethod
    def of(cls, play: PlaySignal) -> Self:
        track, channels = play.track, len(play.track.signal.samples)
        bank = RhythmFilter(design(track.rate_hz, (DELTA, _ICA_BAND)), channels, track.rate_hz)
        seconds = (bank.push(track.second(n)) for n in range(-DELAY_S, track.seconds + DELAY_S))
        pieces = [r.real[-1].astype(np.float32) for r in seconds if r and r.partly_clear]
        return cls(play, np.hstack([np.zeros((channels, 0), np.float32), *pieces]))


def behind_ica(
    coefficients: Coefficients,
    plays: Iterable[Uncleaned | None],
    layout: Layout,
    kinds: Collection[str] = ARTIFACTS,
) -> Coefficients:
    """The filters, with a matrix that removes these kinds of artifact from these plays."""
    eeg = np.hstack([play.broadband for play in plays if play], dtype=np.float64)
    matrix, _ = cleaning_matrix(eeg, layout.channels, layout.rate_hz, kinds)
    return coefficients.model_copy(update={"unmixing": matrix})
