"""What a fit found: the input of the report, and of what `frisson-train fit` prints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from frisson.bundle import Manifest
from frisson_train.features.quality import SignalQuality
from frisson_train.job import Job
from frisson_train.study.examples import Examples
from frisson_train.study.unrecorded import Unrecorded
from frisson_train.validation.assessment import Assessment
from frisson_train.validation.backtest import Backtest, backtest_of
from frisson_train.validation.papers import Reproduction


@dataclass(frozen=True)
class FitResult:
    """A fitted bundle's manifest, with the evidence behind it."""

    manifest: Manifest
    examples: Examples
    # Of every rated play, those left out too.
    qualities: Sequence[SignalQuality]
    assessment: Assessment
    # Each input's correlation with the model's output, which is easier to read than a weight.
    reliance: dict[str, float]
    papers: Sequence[Reproduction]
    # The recordings' columns that are not EEG, with the reason for each.
    other_columns: Mapping[str, str]
    job: Job
    unrecorded: Unrecorded | None = None

    @cached_property
    def backtest(self) -> Backtest | str:
        """What the daemon's learner makes of the same listener, or why it cannot be run."""
        return backtest_of(self.job)

    @property
    def mostly_unrecorded(self) -> bool:
        """Whether the fit is short of recordings, rather than of ratings."""
        return self.unrecorded is not None and self.unrecorded.plays >= len(self.qualities)
