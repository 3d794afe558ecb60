"""The part of a track whose windows the daemon scores, which is therefore the part to train on."""

from typing import NamedTuple, Self

from frisson.dsp.rhythms import DELAY_S
from frisson_train.methods.base import TrainerSpec
from frisson_train.methods.composite import FIRST_SECOND, ONSET_S


class ScoredPart(NamedTuple):
    """Where to start and stop feeding a track to a method's features."""

    first_s: int
    past_end_s: int
    # The seconds of a track that no window can hold.
    unusable_s: int

    @classmethod
    def of(cls, spec: TrainerSpec, before_s: int = 0, after_s: int = 0) -> Self:
        """For a method that needs so many seconds before and after each one that it measures.

        Excerpts too short for the daemon to score are used whole.
        """
        if spec.is_short:
            return cls(-DELAY_S - after_s, DELAY_S + after_s, before_s - after_s)
        return cls(FIRST_SECOND, 0, ONSET_S + DELAY_S + before_s + after_s)
