"""From a study's rows to what a method learns from: one example per listener and track."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from frisson.bundle import sha256
from frisson.errors import FrissonError, shown
from frisson.recordings import NO_HINTS, Hints, Recording
from frisson_train.excerpts import Excerpt, LacksRest, Play
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording
from frisson_train.study import SLACK_S, Trial
from frisson_train.targets import Targets

MAX_TRACKS = 2000
MAX_CLASSES = 64
_TRACKS_IN_A_SITTING = 3

T = TypeVar("T")


@dataclass(frozen=True)
class Examples:
    """Parallel lists. Repeated plays are one example, since they are not independent."""

    # What the method extracted from each play.
    plays: list[list[Any]]
    targets: Targets
    # (listener, day): targets are only ever permuted within one of these.
    sittings: list[tuple[str, str]]
    # The rows of the plays.
    trials: list[list[Trial]] = field(default_factory=list)


def chosen_trials(
    trials: Sequence[Trial], listener: str | None, target: str | None, as_classes: bool
) -> list[Trial]:
    """The rests and noises, and the tracks that have a target. Each track keeps only that one."""
    listeners = sorted({trial.listener for trial in trials if trial.kind == "track"})
    if listener is not None:
        if listener.casefold() not in listeners:
            raise FrissonError(
                f"the study has no listener {shown(listener)}; it has {shown(', '.join(listeners))}"
            )
        trials = [trial for trial in trials if trial.listener == listener.casefold()]
    tracks = [trial for trial in trials if trial.kind == "track"]
    rated = [] if target == "label" else [t for t in tracks if t.rating is not None]
    if not rated and target != "rating":
        rated = [replace(trial, rating=None) for trial in tracks if trial.label]
    if not rated:
        raise FrissonError(f"no track of the study has a {target or 'rating or a label'}; add some")
    if len(rated) > MAX_TRACKS:
        raise FrissonError(f"the study has over {MAX_TRACKS} rated tracks; fit on a part of it")
    if rated[0].rating is None and len({trial.label for trial in rated}) > MAX_CLASSES:
        raise FrissonError(f"the study has over {MAX_CLASSES} labels; merge some")
    if len(rated) < len(tracks):
        note(f"Left out {len(tracks) - len(rated)} of {len(tracks)} tracks as unrated.")
    if listener is None and len(listeners) > 1:
        note(f"Using all {len(listeners)} listeners together; --listener picks one of them.")
    kept = {t.where: t for t in (_as_classes(rated) if as_classes else rated)}
    chosen = [kept.get(t.where, t) for t in trials if t.where in kept or t.kind != "track"]
    return [replace(trial, order=order) for order, trial in enumerate(_with_days(chosen))]


def _with_days(trials: list[Trial]) -> list[Trial]:
    """With no days given, long recordings stand in for them: each is one seating of the headset."""
    tracks = [trial for trial in trials if trial.kind == "track"]
    recordings = {trial.recording for trial in tracks}
    apart = any(trial.recording not in recordings for trial in trials)  # such as a file of rest
    long = 1 < len(recordings) <= len(tracks) / _TRACKS_IN_A_SITTING
    if apart or not long or any(trial.day for trial in trials):
        return trials
    return [replace(trial, day=str(trial.recording)) for trial in trials]


def _as_classes(rated: list[Trial]) -> list[Trial]:
    classed = [
        t
        if t.rating is None
        else replace(t, rating=None, label="like" if t.rating > 3 else "dislike")
        for t in rated
        if t.rating != 3
    ]
    if not classed:
        raise FrissonError("this method learns like against dislike, and every rating is 3")
    if len(classed) < len(rated):
        note(f"Left out {len(rated) - len(classed)} tracks rated 3, as neither like nor dislike.")
    return classed


def plays(
    trials: Sequence[Trial], channels: Sequence[str], hints: Hints = NO_HINTS
) -> Iterator[tuple[Trial, Play]]:
    """Each track or noise with the rest before it, with one recording in memory at a time."""
    by_recording: dict[Path, list[Trial]] = defaultdict(list)
    for trial in trials:
        by_recording[trial.recording].append(trial)
    rests: dict[tuple[str, str], Excerpt] = {}
    # A copied file would put one signal on both sides of a split.
    seen: dict[str, Trial] = {}
    for path, its_trials in progress(by_recording.items(), "Features", "recording"):
        recording = read_recording(path, hints)
        for trial in sorted(its_trials, key=lambda trial: trial.start):
            excerpt, sitting = _excerpt(trial, recording, channels), trial.sitting
            if trial.kind == "rest":
                rests[sitting] = excerpt
                continue
            first = excerpt.second(0).samples
            if np.ptp(first) and (twin := seen.setdefault(sha256(first.tobytes()), trial)) != trial:
                raise FrissonError(
                    f"{trial.where}: holds the same EEG as {twin.where}; remove one of them"
                )
            rest = rests.get(sitting)
            yield trial, Play(excerpt, rest if rest and rest.rate_hz == excerpt.rate_hz else None)


def collect(
    played: Iterator[tuple[Trial, T]], extract: Callable[[T], Any], quietly: bool = False
) -> Examples:
    """`extract` gives None for a play that it cannot use."""
    groups: dict[tuple[str, str, str], list[tuple[Trial, Any]]] = defaultdict(list)
    unusable: list[str] = []
    restless: list[str] = []
    for trial, play in played:
        try:
            extracted = extract(play)
        except LacksRest as error:
            restless.append(f"{trial.where}: {error}")
            continue
        except FrissonError as error:
            raise FrissonError(f"{trial.where}: {error}") from None
        if extracted is None:
            unusable.append(
                f"{trial.where}: too short for the window, or too little of it is clean"
            )
        else:
            label = trial.label if trial.rating is None else ""
            groups[trial.listener, trial.track.casefold(), label].append((trial, extracted))
    if restless and not groups:
        raise FrissonError(restless[0])
    if not groups:
        raise FrissonError(
            "no track has enough clean signal for the window; shorten --window, or leave out "
            "a dead sensor with --channels (`frisson-train inspect` shows each sensor's state)"
        )
    for cause in [] if quietly else restless + unusable:
        note(f"Left out {cause}.")
    return Examples(
        plays=[[extracted for _, extracted in group] for group in groups.values()],
        targets=_targets([[trial for trial, _ in group] for group in groups.values()]),
        sittings=[group[0][0].sitting for group in groups.values()],
        trials=[[trial for trial, _ in group] for group in groups.values()],
    )


def _excerpt(trial: Trial, recording: Recording, channels: Sequence[str]) -> Excerpt:
    try:
        rows = recording.layout.rows_for(channels)
    except FrissonError as error:
        raise FrissonError(
            f"{trial.where}: {trial.recording.name} has {error}; remove the row, or choose common "
            "channels with --channels"
        ) from None
    end = trial.start + trial.duration
    if end > recording.seconds + SLACK_S:
        raise FrissonError(
            f"{trial.where}: ends at {end:g} s, but {trial.recording.name} lasts "
            f"{recording.seconds:.1f} s; correct start or duration"
        )
    whole = Excerpt.of(recording.signal, recording.layout.rate_hz, trial.start, trial.duration)
    return replace(whole, signal=whole.signal.rows(rows))


def _targets(groups: list[list[Trial]]) -> Targets:
    if groups[0][0].rating is None:
        classes = tuple(sorted({group[0].label for group in groups}))
        values = [float(classes.index(group[0].label)) for group in groups]
    else:
        classes = ()
        values = [float(np.mean([trial.rating or 0 for trial in group])) for group in groups]
    if len(set(values)) < 2:
        raise FrissonError(
            "every usable track has the same rating or label, so there is nothing to learn; "
            "add tracks that differ"
        )
    _, tracks = np.unique([group[0].track.casefold() for group in groups], return_inverse=True)
    return Targets(np.array(values), tracks, classes)
