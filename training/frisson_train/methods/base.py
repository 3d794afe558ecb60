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
from frisson_train.methods.sensor_choice import reliable_together
from frisson_train.study.excerpts import PlaySignal
from frisson_train.study.targets import Targets

LIKING_CLASSES = ("dislike", "like")
_SHORT_S = 15


class Options(BaseModel):
    """A method's `--set` options."""

    model_config = ConfigDict(frozen=True, extra="forbid")


@dataclass(frozen=True)
class TrainerSpec:
    """What a trainer is built from: the study's layout and durations, and the user's choices."""

    layout: Layout
    durations_s: Sequence[float]
    window_s: int | None = None
    preset: str = "personal"
    options: Mapping[str, str] = field(default_factory=dict)
    # Set for one of many candidates, where a method may keep less of each play to save time.
    economical: bool = False
    # (plays, channels): the sensors that were usable. None to take every channel.
    usable: Mask | None = None
    # If given, the sensors to fit on, instead of those that the method would choose.
    sensors: tuple[str, ...] = ()

    @property
    def usable_sensors(self) -> Mask:
        every = np.ones((1, len(self.layout.channels)), np.bool_)
        return every if self.usable is None else self.usable

    @property
    def is_short(self) -> bool:
        """Whether the tracks are too short for their first seconds to be dropped."""
        return bool(np.median(self.durations_s) < _SHORT_S)


@dataclass(frozen=True)
class Export:
    """A fitted model as the bundle stores it: its features' names and its files."""

    features: list[str]
    # By suffix. The model itself comes first.
    files: dict[str, bytes]
    # The filters, if the fit changed them.
    coefficients: Coefficients | None = None
    # The windows' values of `features`, if they are plain columns.
    inputs: Floats | None = None
    # Those that the features use, if that is not all of the trainer's.
    sensors: Collection[str] = ()


# From what was extracted of a play to its windows, one per row.
Encoder = Callable[[Any], Floats]


class Fitted(Protocol):
    """A model that a trainer has fitted."""

    def predict(self, windows: Floats) -> Floats:
        """From (windows, features) to (windows, outputs): a rating, or a probability per class."""

    def export(self, windows: Floats) -> Export:
        """The model's files. An ONNX graph is checked against the model on these windows."""


@dataclass(frozen=True)
class AsRatings:
    """A like/dislike classifier whose probabilities are mapped to 1-5, as the daemon maps them."""

    fitted: Fitted

    def predict(self, windows: Floats) -> Floats:
        return np.asarray(self.fitted.predict(windows) @ [[LOWEST_RATING], [HIGHEST_RATING]])

    def export(self, windows: Floats) -> Export:
        return self.fitted.export(windows)


O = TypeVar("O", bound=Options)  # noqa: E741


class BaseTrainer(ABC, Generic[O]):
    """Base of every method's trainer, which implements `prepare`, `measure` and `fit`."""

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

    def __init__(self, spec: TrainerSpec) -> None:
        self._spec = spec
        given = {**(self.published if spec.preset == "published" else {}), **spec.options}
        self.options = self._checked(given)
        study = spec.layout
        self._rows = sorted(study.rows_for(spec.sensors) or self.choose_sensors())
        # Of the sensors that it is fitted on.
        self.layout = Layout(tuple(study.channels[row] for row in self._rows), study.rate_hz)
        self.prepare()

    def choose_sensors(self) -> Collection[int]:
        """Rows of the study's layout."""
        return reliable_together(self._spec.usable_sensors)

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
        spec = self._spec
        settings = (self.layout, self.window_s, self.options, spec.economical, spec.is_short)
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
        """Design the bands' filters, and set the window.

        That is the one asked for, or else `window_s`, shortened to what the median track can hold.
        """
        self.coefficients = design(self.layout.rate_hz, bands)
        usable_s = int(np.median(self._spec.durations_s)) - unusable_s
        self.window_s = self._spec.window_s or max(MIN_WINDOW_S, min(window_s, usable_s))

    def signal_of(
        self, play: PlaySignal, coefficients: Coefficients | None = None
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

    def add_noise_reference(self, play: PlaySignal) -> None:
        """Take in one of the study's `noise` rows. Most methods ignore them."""

    def extract(self, play: PlaySignal) -> Any:
        """The features of a play with the study's channels. None with too little clean signal."""
        return self.measure(play.rows(self._rows))

    @abstractmethod
    def measure(self, play: PlaySignal) -> Any:
        """As `extract`, for a play with only the trainer's own sensors."""

    def encoder(self, extracted: Sequence[Any]) -> Encoder:
        """Learn, without targets, the step from `extract`'s result to rows of windows."""
        return np.asarray

    @abstractmethod
    def fit(self, windows: Sequence[Floats], targets: Targets, encoder: Any) -> Fitted: ...

    def fit_many(
        self, windows: Sequence[Floats], versions: Sequence[Targets], encoder: Any
    ) -> Iterator[Fitted | None]:
        """One fit for each version of the targets, such as the shuffles of a permutation test.

        None where a classifier is given only likes, or only dislikes.
        """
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
    encoder = encoder or trainer.encoder([extracted for example in plays for extracted in example])
    windows = encode(encoder, plays)
    if (fitted := next(trainer.fit_many(windows, [targets], encoder))) is None:
        raise FrissonError(f"{trainer.name} needs both liked and disliked tracks; rate more")
    return fitted, windows


def encode(encoder: Encoder, plays: Sequence[Sequence[Any]]) -> list[Floats]:
    """Each example's windows, from all of its plays."""
    return [np.concatenate([encoder(extracted) for extracted in example]) for example in plays]


def track_means(windows: Sequence[Floats]) -> Floats:
    """The mean window of each example, shape (examples, features).

    Overlapping windows are nearly copies, so statistics are taken over these.
    """
    counts = np.array([len(rows) for rows in windows])
    means: Floats = np.add.reduceat(np.concatenate(windows), np.cumsum(counts) - counts)
    means /= counts[:, None]
    return means


def all_classes(probabilities: Floats, present: Any, count: int) -> Floats:
    """Pad (windows, present classes) to `count` columns, since a fold may lack some classes."""
    padded = np.zeros((len(probabilities), count))
    padded[:, present] = probabilities
    return padded
