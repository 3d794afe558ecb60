"""From a study's rows to what a method learns from: one example per listener and track."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from frisson.bundle import sha256
from frisson.errors import FrissonError, shown
from frisson.layout import Layout
from frisson.recordings import NO_HINTS, Hints, Recording
from frisson.samples import Block, Floats
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording
from frisson_train.study import SLACK_S, Trial
from frisson_train.targets import Targets

MAX_TRACKS = 2000
MAX_CLASSES = 64


@dataclass(frozen=True)
class Examples:
    """Parallel lists. Repeated plays are one example, since they are not independent."""

    windows: list[Floats]
    targets: Targets
    tracks: list[str]
    # (listener, day): targets are only ever permuted within one of these.
    sittings: list[tuple[str, str]]


def rated_trials(trials: Sequence[Trial], listener: str | None) -> list[Trial]:
    """The tracks with a rating or, in a study with no ratings, those with a label."""
    tracks = [trial for trial in trials if trial.kind == "track"]
    listeners = sorted({trial.listener for trial in tracks})
    if listener is not None:
        listener = listener.casefold()
        if listener not in listeners:
            raise FrissonError(
                f"the study has no listener {shown(listener)}; it has {shown(', '.join(listeners))}"
            )
        tracks = [trial for trial in tracks if trial.listener == listener]
    rated = [t for t in tracks if t.rating is not None] or [t for t in tracks if t.label]
    if not rated:
        raise FrissonError("no track of the study has a rating or a label; rate some from 1 to 5")
    if len(rated) > MAX_TRACKS:
        raise FrissonError(f"the study has over {MAX_TRACKS} rated tracks; fit on a part of it")
    if rated[0].rating is None and len({trial.label for trial in rated}) > MAX_CLASSES:
        raise FrissonError(f"the study has over {MAX_CLASSES} labels; merge some")
    if len(rated) < len(tracks):
        note(f"Left out {len(tracks) - len(rated)} of {len(tracks)} tracks as unrated.")
    if listener is None and len(listeners) > 1:
        note(f"Fitting one model for {len(listeners)} listeners; --listener picks one of them.")
    return rated


def collect(
    trials: Sequence[Trial],
    layout: Layout,
    extract: Callable[[Block, int], Floats],
    hints: Hints = NO_HINTS,
) -> Examples:
    """Run `extract` over each trial's signal, with one recording in memory at a time."""
    by_recording: dict[Path, list[Trial]] = defaultdict(list)
    for trial in trials:
        by_recording[trial.recording].append(trial)
    plays: dict[tuple[str, str, str], list[tuple[Trial, Floats]]] = defaultdict(list)
    unusable = []
    # A copied file would put one signal on both sides of a split.
    seen: dict[str, Trial] = {}
    for path, its_trials in progress(by_recording.items(), "Features", "recording"):
        recording = read_recording(path, hints)
        for trial in its_trials:
            try:
                windows = extract(_signal(trial, recording, layout), recording.layout.rate_hz)
            except FrissonError as error:
                raise FrissonError(f"{trial.where}: {error}") from None
            if len(windows):
                if (twin := seen.setdefault(sha256(windows.tobytes()), trial)) is not trial:
                    raise FrissonError(
                        f"{trial.where}: holds the same EEG as {twin.where}; remove one of them"
                    )
                label = trial.label if trial.rating is None else ""
                plays[trial.listener, trial.track.casefold(), label].append((trial, windows))
            else:
                unusable.append(trial)
    if not plays:
        raise FrissonError(
            "no track has enough clean signal for the window; shorten --window, or leave out "
            "a dead sensor with --channels (`frisson-train inspect` shows each sensor's state)"
        )
    for trial in unusable:
        note(f"Left out {trial.where}: too short for the window, or too little of it is clean.")
    firsts = [group[0][0] for group in plays.values()]
    return Examples(
        windows=[np.vstack([windows for _, windows in group]) for group in plays.values()],
        targets=_targets([[trial for trial, _ in group] for group in plays.values()]),
        tracks=[trial.track.casefold() for trial in firsts],
        sittings=[(trial.listener, trial.day) for trial in firsts],
    )


def _signal(trial: Trial, recording: Recording, layout: Layout) -> Block:
    try:
        rows = recording.layout.rows_for(layout.channels)
    except FrissonError as error:
        raise FrissonError(
            f"{trial.recording.name} has {error}; "
            "remove the row, or choose common channels with --channels"
        ) from None
    end = trial.start + trial.duration
    if end > recording.seconds + SLACK_S:
        raise FrissonError(
            f"ends at {end:g} s, but {trial.recording.name} lasts "
            f"{recording.seconds:.1f} s; correct start or duration"
        )
    rate = recording.layout.rate_hz
    return recording.signal.cut(round(trial.start * rate), round(end * rate)).rows(rows)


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
    return Targets(np.array(values), classes)
