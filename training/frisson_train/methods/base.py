"""The three stages of fitting, divided by what each may learn from.

`extract` learns nothing. `encoder` learns from a fold's training signals, without their targets,
and so serves every permutation. `fit` learns from the targets.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from frisson.bundle import sha256
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.design import BandSpec, design, redesign
from frisson.dsp.window import MIN_WINDOW_S
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats, Mask
from frisson.errors import FrissonError, first_problem, shown
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.features.sensor_choice import reliable_together
from frisson_train.study.excerpts import Play
from frisson_train.study.targets import Targets

# Long enough to steady a score, and short enough to skip a track while that still matters.
QUICK_WINDOW_S = 20
LIKING_CLASSES = ("dislike", "like")
_SHORT_S = 15


class Options(BaseModel):
    """A method's `--set` options."""

    model_config = ConfigDict(frozen=True, extra="forbid")


@dataclass(frozen=True)
class Request:
    layout: Layout
    durations_s: Sequence[float]
    window_s: int | None = None
    preset: str = "personal"
    options: Mapping[str, str] = field(default_factory=dict)
    # As one of many candidates, a method keeps less of each play.
    frugal: bool = False
    # (plays, channels): the sensors that were usable. None to take every channel.
    usable: Mask | None = None
    # Instead of those that the method would choose.
    sensors: tuple[str, ...] = ()

    @property
    def usable_sensors(self) -> Mask:
        every = np.ones((1, len(self.layout.channels)), np.bool_)
        return every if self.usable is None else self.usable

    @property
    def is_short(self) -> bool:
        """Whether its tracks would have nothing left without their onset."""
        return bool(np.median(self.durations_s) < _SHORT_S)


@dataclass(frozen=True)
class Export:
    features: list[str]
    # By suffix. The model itself comes first.
    files: dict[str, bytes]
    # If the fit changed them.
    coefficients: Coefficients | None = None
    # The windows' values of `features`, if they are plain columns.
    inputs: Floats | None = None
    # Those that the features use, if that is not all of the trainer's.
    sensors: Collection[str] = ()


# From what was extracted of a play to its windows, one per row.
Encoder = Callable[[Any], Floats]


class Fitted(Protocol):
    def predict(self, windows: Floats) -> Floats:
        """For each row, one rating or a probability per class."""

    def export(self, windows: Floats) -> Export:
        """The windows are there to prove the export with."""


@dataclass(frozen=True)
class AsRatings:
    """A classifier of like and dislike, read as the daemon reads it."""

    fitted: Fitted

    def predict(self, windows: Floats) -> Floats:
        return np.asarray(self.fitted.predict(windows) @ [[LOWEST_RATING], [HIGHEST_RATING]])

    def export(self, windows: Floats) -> Export:
        return self.fitted.export(windows)


O = TypeVar("O", bound=Options)  # noqa: E741


class BaseTrainer(ABC, Generic[O]):
    name: ClassVar[str]
    options_type: type[O]
    # The options that `--preset published` sets.
    published: ClassVar[Mapping[str, str]] = {}
    # Ratings become like and dislike.
    classifies: ClassVar[bool] = False
    # Whether thousands of fits are affordable for the permutation test.
    quick_to_fit: ClassVar[bool] = True

    coefficients: Coefficients
    window_s: int

    def __init__(self, request: Request) -> None:
        self._request = request
        given = {**(self.published if request.preset == "published" else {}), **request.options}
        self.options = self._checked(given)
        study = request.layout
        self._rows = sorted(study.rows_for(request.sensors) or self.choose_sensors())
        # Of the sensors that it is fitted on.
        self.layout = Layout(tuple(study.channels[row] for row in self._rows), study.rate_hz)
        self.prepare()

    def choose_sensors(self) -> Collection[int]:
        """Rows of the study's layout."""
        return reliable_together(self._request.usable_sensors)

    @property
    def spare_sensors(self) -> int:
        """How many of its sensors a window can do without."""
        return 0

    def _checked(self, given: Mapping[str, object]) -> O:
        try:
            return self.options_type.model_validate(given)
        except ValidationError as error:
            name, problem = first_problem(error)
            if (name := name.partition(".")[0]) not in self.options_type.model_fields:
                problem = f"{self.name} has only {', '.join(self.options_type.model_fields)}"
            raise FrissonError(f"--set {shown(name)}: {problem}") from None

    @property
    def identity(self) -> str:
        """All that `extract` depends on, besides the play and the code."""
        filters = sha256(self.coefficients.model_dump_json().encode())
        request = self._request
        settings = (self.layout, self.window_s, self.options, request.frugal, request.is_short)
        return repr((self.name, *settings, filters))

    def with_options(self, **options: str) -> Self:
        """A copy that keeps what was prepared, for options that play no part in `extract`."""
        other = copy(self)
        other.options = self._checked({**self.options.model_dump(), **options})
        return other

    @abstractmethod
    def prepare(self) -> None:
        """Check the options against the layout, and call `use`."""

    def use(self, bands: Sequence[BandSpec], window_s: int, unusable_s: int = 0) -> None:
        """The window is as requested, or else this one if the median track can hold it."""
        self.coefficients = design(self.layout.rate_hz, bands)
        usable_s = int(np.median(self._request.durations_s)) - unusable_s
        self.window_s = self._request.window_s or max(MIN_WINDOW_S, min(window_s, usable_s))

    def signal_of(
        self, play: Play, coefficients: Coefficients | None = None
    ) -> tuple[Coefficients, Layout, int]:
        """The first three arguments of any `Features`, at this play's rate."""
        coefficients, rate_hz = coefficients or self.coefficients, play.track.rate_hz
        if rate_hz != self.layout.rate_hz:
            try:
                coefficients = redesign(coefficients, rate_hz)
            except FrissonError as error:
                raise FrissonError(
                    f"the first recording sets the model's bands, and {error}; list this one first"
                ) from None
        return coefficients, Layout(self.layout.channels, rate_hz), self.window_s

    def hear_noise(self, play: Play) -> None:
        """Most methods have no use for a stretch of noise."""

    def extract(self, play: Play) -> Any:
        """From a play with the study's channels. None if it has too little clean signal."""
        return self.measure(play.rows(self._rows))

    @abstractmethod
    def measure(self, play: Play) -> Any:
        """The same from a play with only the trainer's own sensors."""

    def encoder(self, extracted: Sequence[Any]) -> Encoder:
        return np.asarray

    @abstractmethod
    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Any) -> Fitted: ...

    def fit_many(
        self, windows: Sequence[Floats], versions: Sequence[Targets], encoder: Any
    ) -> Iterator[Fitted | None]:
        """For each version of the targets. None where a classifier has nothing to learn from."""
        for targets in versions:
            if targets.classes or not self.classifies:
                yield self.fit(windows, targets, encoder)
                continue
            rows = np.flatnonzero(targets.values != 3)
            likes = Targets(
                (targets.values[rows] > 3).astype(float), targets.tracks[rows], LIKING_CLASSES
            )
            if len(np.unique(likes.values)) < len(LIKING_CLASSES):
                yield None
            else:
                yield AsRatings(self.fit([windows[row] for row in rows.tolist()], likes, encoder))


def fit_all(
    trainer: BaseTrainer[Any],
    plays: Sequence[Sequence[Any]],
    targets: Targets,
    encoder: Encoder | None = None,
) -> tuple[Fitted, list[Floats]]:
    """The model of every example, and each example's windows."""
    encoder = encoder or trainer.encoder([extracted for its in plays for extracted in its])
    windows = encode(encoder, plays)
    if (fitted := next(trainer.fit_many(windows, [targets], encoder))) is None:
        raise FrissonError(f"{trainer.name} needs both liked and disliked tracks; rate more")
    return fitted, windows


def encode(encoder: Encoder, plays: Sequence[Sequence[Any]]) -> list[Floats]:
    """Each example's windows, from all of its plays."""
    return [np.concatenate([encoder(extracted) for extracted in its]) for its in plays]


def track_means(windows: Sequence[Floats]) -> Floats:
    """Overlapping windows are nearly copies, so statistics are taken over one row per track."""
    counts = np.array([len(rows) for rows in windows])
    means: Floats = np.add.reduceat(np.concatenate(windows), np.cumsum(counts) - counts)
    means /= counts[:, None]
    return means


def all_classes(probabilities: Floats, seen: Any, count: int) -> Floats:
    """A fold may have seen only some of the classes."""
    widened = np.zeros((len(probabilities), count))
    widened[:, seen] = probabilities
    return widened
