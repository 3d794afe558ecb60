"""A trained model on disk: model.json and the files it lists. See docs/bundle.md."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from frisson.dsp.coefficients import Coefficients
from frisson.dsp.window import MAX_WINDOW_S, MIN_WINDOW_S
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, first_problem
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING

FORMAT_VERSION = 3
MANIFEST_NAME = "model.json"
MAX_FILE_BYTES = 16 * 2**20

# No separators: a bundle cannot point outside its folder.
FileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")]


Split = Literal["track", "day", "listener"]


class Figures(BaseModel):
    """A model's cross-validated metrics under one split. One that does not apply is None."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    spearman: float | None = None
    nrmse: float | None = None
    baseline_nrmse: float | None = None
    balanced_accuracy: float | None = None
    baseline_accuracy: float | None = None
    # At 95 %, by the figure's name.
    intervals: dict[str, tuple[float, float]] = {}
    split: Split = "track"
    folds: int = 0


class Validation(Figures):
    """The main split's figures, with the permutation test and the other splits' figures."""

    p_value: float | None = None
    tracks: int
    permutations: int = 0
    # The models that it was chosen among, which the p-value allows for.
    candidates: int = 1
    other_splits: tuple[Figures, ...] = ()
    summary: str


class Bounds(BaseModel):
    """Margins of error and thresholds for acting, both from held-out predictions."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # 80 % of ratings lie within this of a score, and of a track's verdict.
    margin: float = Field(ge=0)
    track_margin: float = Field(ge=0)
    # None where no threshold is right often enough.
    skip_below: float | None
    like_above: float | None


class PartialBounds(Bounds):
    """The bounds of a score from only some of the model's sensors."""

    # Exactly these; or, if there are none, any `count` or more that have no entry of their own.
    sensors: tuple[str, ...]
    count: int = Field(ge=0)
    # The held-out tracks behind the bounds.
    tracks: int


class Calibration(Bounds):
    """The bounds with all of the model's sensors, how they did, and the bounds with fewer."""

    # How these did on tracks that had no part in setting them.
    coverage: float
    hours: float
    wrong_skips: int | None
    wrong_skips_per_hour: float | None
    disliked_skipped: float | None
    partial: tuple[PartialBounds, ...] = ()

    def with_only(self, sensors: Sequence[str]) -> Bounds | None:
        """The bounds for a score from these sensors alone, if any were measured."""
        exact = (bounds for bounds in self.partial if bounds.sensors == tuple(sensors))
        by_count = (b for b in self.partial if not b.sensors and b.count <= len(sensors))
        return next(exact, None) or max(by_count, key=lambda bounds: bounds.count, default=None)


def interval(liking: float | None, margin: float | None) -> list[float] | None:
    if liking is None or margin is None:
        return None
    ends = max(liking - margin, LOWEST_RATING), min(liking + margin, HIGHEST_RATING)
    return [round(end, 3) for end in ends]


class Manifest(BaseModel):
    """The contents of model.json: what a model reads, how well it did, and which files hold it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    written_by: str
    method: str
    validated: bool
    validation: Validation
    simulated: bool
    channels: tuple[str, ...]
    # The channels that the model reads, in the same order. Empty for all of them.
    sensors: tuple[str, ...] = ()
    rate_hz: int
    window_s: int = Field(ge=MIN_WINDOW_S, le=MAX_WINDOW_S)
    # In the order of the model's inputs.
    features: tuple[str, ...] = Field(min_length=1)
    # In the order of a classifier's outputs; empty for a model of ratings.
    classes: tuple[str, ...]
    model_file: FileName
    checksums: dict[FileName, str] = Field(max_length=16)
    coefficients: Coefficients
    calibration: Calibration | None = None
    # The model for the verdict on a whole track, if another does that better.
    slow: "Manifest | None" = None
    # The model for stretches in which this one lacks a sensor that it needs.
    fallback: "Manifest | None" = None

    @property
    def companions(self) -> "list[Manifest]":
        return [model for model in (self.slow, self.fallback) if model]

    @property
    def all_checksums(self) -> dict[str, str]:
        return {n: c for model in (self, *self.companions) for n, c in model.checksums.items()}

    @property
    def used_sensors(self) -> tuple[str, ...]:
        return self.sensors or self.channels

    @property
    def layout(self) -> Layout:
        return Layout(self.channels, self.rate_hz)

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        try:
            rate_hz = self.layout.rate_hz
        except FrissonError as error:
            raise ValueError(str(error)) from None
        if not self.coefficients.fits(rate_hz, len(self.channels)):
            raise ValueError(f"the filters are not for {rate_hz} Hz and these channels")
        if self.model_file not in self.checksums:
            raise ValueError(f"{self.model_file} has no checksum")
        if self.sensors != tuple(name for name in self.channels if name in self.sensors):
            raise ValueError("its sensors are not among its channels, in their order")
        if any(model.companions or model.layout != self.layout for model in self.companions):
            raise ValueError("the slow or fallback model is for another signal, or holds a third")
        return self


@dataclass(frozen=True)
class Bundle:
    """A manifest, and the bytes of the files that it lists."""

    manifest: Manifest
    # Those of the slow and fallback models too.
    files: Mapping[str, bytes]

    @cached_property
    def id(self) -> str:
        # Not of the whole manifest, to which a later version may add keys.
        manifest = self.manifest
        identity = manifest.window_s, *sorted(manifest.all_checksums.values())
        return sha256(repr(identity).encode())[:8]

    @property
    def slow(self) -> "Bundle | None":
        return Bundle(self.manifest.slow, self.files) if self.manifest.slow else None

    @property
    def fallback(self) -> "Bundle | None":
        return Bundle(self.manifest.fallback, self.files) if self.manifest.fallback else None


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def document_checksum(document: Mapping[str, Any]) -> str:
    """The checksum of model.json's content, which its indentation and line ends do not affect."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def mismatch(cause: str) -> FrissonError:
    return FrissonError(f"the model does not match its own description: {cause}; fit it again")


def load_bundle(folder: Path) -> Bundle:
    if not os.path.lexists(folder / MANIFEST_NAME):
        raise FrissonError(
            f"no {MANIFEST_NAME} in {folder}; give the folder that `frisson-train fit` wrote"
        )
    document = _read_document(folder)
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise _damaged(folder, f"{MANIFEST_NAME} has no format version")
    if version > FORMAT_VERSION:
        raise FrissonError(
            f"the model in {folder} has format version {version}, newer than the "
            f"{FORMAT_VERSION} that this Frisson reads; upgrade Frisson"
        )
    if document.get("checksum") != document_checksum(document):
        raise _damaged(folder, f"{MANIFEST_NAME} fails its checksum")
    del document["format_version"], document["checksum"]
    try:
        manifest = Manifest.model_validate(document)
    except ValidationError as error:
        raise mismatch(": ".join(filter(None, first_problem(error)))) from None
    files = {}
    for name, checksum in manifest.all_checksums.items():
        files[name] = _read(folder, name)
        if sha256(files[name]) != checksum:
            raise _damaged(folder, f"{name} fails its checksum")
    return Bundle(manifest, files)


def _read_document(folder: Path) -> dict[str, Any]:
    try:
        document = json.loads(_read(folder, MANIFEST_NAME))
    except (ValueError, RecursionError):
        raise _damaged(folder, f"{MANIFEST_NAME} is not valid JSON") from None
    if not isinstance(document, dict):
        raise _damaged(folder, f"{MANIFEST_NAME} is not a JSON object")
    return document


def _read(folder: Path, name: str) -> bytes:
    path = folder / name
    if not path.is_file():
        raise _damaged(folder, f"{name} is missing")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise _damaged(folder, f"{name} is over {MAX_FILE_BYTES >> 20} MB")
    return path.read_bytes()


def _damaged(folder: Path, cause: str) -> FrissonError:
    return FrissonError(f"the model in {folder} is damaged: {cause}; copy it again, or fit again")
