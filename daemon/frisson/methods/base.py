"""What every method is made of: features of a rolling window, and a model that reads them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.quality import Quality
from frisson.dsp.rhythms import DELAY_S, RhythmFilter, Rhythms, Selection, SharedFilters
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Floats, Mask
from frisson.errors import first_problem, shown

# A sensor is usable if it is clean for this share of the window.
MIN_COVERAGE = 0.6
# For methods that can only use a second whole, and so lose more to each blink.
MIN_WHOLE_SECONDS = 0.5
MIN_REST_S = 4
MIN_SENSORS = 2

T = TypeVar("T")


def suffices(usable: Mask) -> bool:
    """Whether these sensors are enough for a method that can do without some."""
    return bool(np.count_nonzero(usable) >= min(MIN_SENSORS, len(usable)))


class Boundary(Enum):
    """A break in the listening, between two seconds. Each kind ends any stretch of music."""

    STRETCH_BEGINS = auto()
    STRETCH_ENDS = auto()
    SITTING_ENDS = auto()


class Baseline(Generic[T]):
    """The latest rest, by the second. A moment's pause leaves the rest before it in place."""

    def __init__(self, longest_s: int) -> None:
        self.seconds: deque[T] = deque(maxlen=longest_s)
        self._growing: deque[T] | None = None

    def push(self, second: T | None, resting: bool) -> None:
        if not resting:
            self._growing = None
        elif second is not None:
            if self._growing is None:
                self._growing = deque(maxlen=self.seconds.maxlen)
            self._growing.append(second)
            if len(self._growing) >= min(MIN_REST_S, len(self.seconds)):
                self.seconds = self._growing


class Features(ABC):
    """A method's features over a rolling window. Training runs the same class over recordings."""

    # Seconds of signal around each measured one that the method needs, besides the filters'.
    context_s = 0
    # Whether a score carries the key `biomarker`.
    has_biomarker = False

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        filters: SharedFilters | None = None,
    ) -> None:
        """The seconds that are pushed have the layout of `filters`, and ours is part of that."""
        self.layout = layout
        self.window_s = window_s
        self.bands = [band.name for band in coefficients.bands]
        # The filters settle for DELAY_S seconds, and report as many late.
        self.warm_up_s = window_s + 2 * DELAY_S + self.context_s
        self._coefficients = coefficients
        self._delayed_resting = [False] * DELAY_S
        self._filters = filters = filters or SharedFilters(layout)
        rows = (
            range(len(layout.channels))
            if filters.layout == layout
            else filters.layout.rows_for(layout.channels)
        )
        self._selection = Selection(len(self.bands), tuple(rows))

    @property
    def coefficients(self) -> Coefficients:
        return self._coefficients

    @cached_property
    def rhythm_filter(self) -> RhythmFilter:
        """Fetched on first use, since it takes a megabyte and some callers want only names."""
        return self._filters.get(self._coefficients)

    @property
    def quality(self) -> Quality:
        return self.rhythm_filter.quality

    def push(self, second: Block, resting: bool = False) -> None:
        self._delayed_resting.append(resting)
        rhythms = self.rhythm_filter.push(second, self._selection)
        self._take(rhythms, self._delayed_resting.pop(0))

    def mark_onset(self, position_s: float = 0) -> None:
        """Call before the first second that is heard of a track, so far into it."""
        return

    @abstractmethod
    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        """One second of rhythms, or None for a second with nothing to use."""

    @property
    def lacks_rest(self) -> bool:
        """Whether the features are relative to a rest that has not been recorded."""
        return False

    def cross(self, boundary: Boundary) -> None:
        """Call between two pushes. Only features with a sitting reference take notice."""
        return

    def biomarker(self) -> float | None:
        return None

    def band(self, name: str) -> int:
        if name not in self.bands:
            raise mismatch(f"it has no band {shown(name)}")
        return self.bands.index(name)

    def channel(self, name: str) -> int:
        if (row := self.layout.find(name)) is None:
            raise mismatch(f"it has no channel {shown(name)}")
        return row


class Method(NamedTuple):
    """A loaded model: its features, and the inference that reads them."""

    features: Features
    # One rating, or a probability per class; None unless all of its sensors are usable.
    estimate: Callable[[], Floats | None]
    # If it can do with fewer: given the sensors in contact, the estimate and those that it used.
    estimate_with: Callable[[Mask], tuple[Floats, Mask] | None] | None = None


class Stored(BaseModel):
    """A method's own part of a bundle."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


S = TypeVar("S", bound=Stored)


def stored(kind: type[S], bundle: Bundle) -> S:
    """The bundle's codebook, checked."""
    names = (bundle.manifest.model_file, *bundle.manifest.checksums)
    name = next((name for name in names if name.endswith(".json")), None)
    if name is None:
        raise mismatch("it has no codebook")
    try:
        return kind.model_validate_json(bundle.files[name])
    except ValidationError as error:
        raise mismatch(": ".join(["its codebook", *filter(None, first_problem(error))])) from None


def columns_for(bundle: Bundle, names: list[str]) -> list[int]:
    """Where the model's inputs are among the features that the method offers."""
    for name in bundle.manifest.features:
        if name not in names:
            raise mismatch(f"its channels and bands do not give the feature {shown(name)}")
    return [names.index(name) for name in bundle.manifest.features]


def through_onnx(
    bundle: Bundle, names: list[str], read: Callable[[], Floats | None]
) -> Callable[[], Floats | None]:
    from frisson.methods.onnx_model import (
        OnnxModel,  # a third of the daemon's memory, so only on demand
    )

    manifest, columns = bundle.manifest, np.array(columns_for(bundle, names))
    model = OnnxModel(bundle.files[manifest.model_file], len(columns), len(manifest.classes) or 1)

    def estimate() -> Floats | None:
        inputs = read()
        return None if inputs is None else model.run(inputs.take(columns)[None])[0]

    return estimate
