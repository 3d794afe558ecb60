"""Fits NeuroPicks: descriptors chosen by distance correlation, and an ELM."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Literal

from frisson.dsp.rhythms import DELAY_S
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods.composite import BANDS, CompositeFeatures
from frisson_train.algorithms.feature_selection import FeatureSelector
from frisson_train.methods.base import BaseTrainer, Options, track_means
from frisson_train.methods.elm_head import PAPER_NEURONS, ElmHead, Neurons, fit_elm
from frisson_train.study.excerpts import PlaySignal, feed_play, windows_of
from frisson_train.study.targets import Targets

PAPER_WINDOW_S = 90
ONSET_S = 5
# The filters settle on the end of the onset, and see nothing outside the track.
FIRST_SECOND = ONSET_S - DELAY_S
# Kind, rhythm and sensors of the paper's composite biomarker.
PUBLISHED_FIVE = (
    ("asymmetry_norm", "beta_low", ("TP9", "TP10")),
    ("relative", "alpha", ("TP9",)),
    ("relative", "alpha", ("TP10",)),
    ("pac", "gamma_low-gamma_high", ("FP1",)),
    ("relative", "theta", ("TP9",)),
)


class CompositeOptions(Options):
    """The `--set` options of `composite`."""

    features: Literal["selected", "published"] = "selected"
    neurons: Neurons = PAPER_NEURONS[-1]


class Trainer(BaseTrainer[CompositeOptions]):
    """Fits `composite` (NeuroPicks) on selected descriptors, or on the paper's five."""

    name = "composite"
    options_type = CompositeOptions
    published: ClassVar[Mapping[str, str]] = {"features": "published", "neurons": "search"}

    def choose_sensors(self) -> Collection[int]:
        if self.options.features == "selected":
            return super().choose_sensors()
        rows = {self._spec.layout.find(name) for *_, names in PUBLISHED_FIVE for name in names}
        # Without them all, `prepare` says what is lacking.
        return super().choose_sensors() if None in rows else {row or 0 for row in rows}

    def prepare(self) -> None:
        self.use(BANDS, PAPER_WINDOW_S, unusable_s=ONSET_S + DELAY_S)
        features = CompositeFeatures(self.coefficients, self.layout, self.window_s)
        self.names, self._sensors = features.names, features.sensors
        self._fixed = self._published_columns() if self.options.features == "published" else None

    def measure(self, play: PlaySignal) -> Floats | None:
        features = CompositeFeatures(*self.signal_of(play))
        return windows_of(features, features.model_inputs, PlaySignal(play.track), FIRST_SECOND, 0)

    def running(self, play: PlaySignal, encoder: object) -> dict[int, Floats]:
        """The row for each second of the track at which the daemon would score."""
        track = PlaySignal(play.track.rows(self._rows))
        features, rows = CompositeFeatures(*self.signal_of(track)), {}
        for count, _ in enumerate(feed_play(features, track, FIRST_SECOND, 0), 1):
            if count >= features.warm_up_s and (row := features.model_inputs()) is not None:
                rows[FIRST_SECOND + count] = row
        return rows

    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: object) -> ElmHead:
        return next(self.fit_many(windows, [targets], encoder))

    def fit_many(
        self, windows: Sequence[Floats], versions: Sequence[Targets], encoder: object
    ) -> Iterator[ElmHead]:
        selector = FeatureSelector(track_means(windows))
        for targets in versions:
            columns = self._fixed or selector.select(targets.values, bool(targets.classes))
            sensors = {sensor for column in columns for sensor in self._sensors[column]}
            head = fit_elm(windows, targets, columns, self.names, self.options.neurons)
            yield replace(head, sensors=sensors)

    def _published_columns(self) -> list[int]:
        columns = []
        for kind, rhythm, sensors in PUBLISHED_FIVE:
            rows = [self.layout.find(sensor) for sensor in sensors]
            site = "-".join(self.layout.channels[row] for row in rows if row is not None)
            if (name := f"{kind}:{rhythm}:{site}") not in self.names:
                raise FrissonError(
                    "the published five need TP9, TP10 and AF7 (or FP1) at 187 Hz or more, and "
                    f"the study has {self._spec.layout}; use --preset personal"
                )
            columns.append(self.names.index(name))
        return columns
