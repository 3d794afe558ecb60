"""From a study's rows to what a method learns from: one example per listener and track."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from frisson.errors import FrissonError, counted, printable, shown
from frisson_train.progress import note
from frisson_train.study.left_out import LeftOut, commonest
from frisson_train.study.part import WHOLE, Part, plays_in, track_count
from frisson_train.study.targets import Targets
from frisson_train.study.trials import Trial

MAX_TRACKS = 10_000
MAX_CLASSES = 64
_TRACKS_IN_A_SITTING = 3

T = TypeVar("T")


@dataclass(frozen=True)
class Examples:
    """The examples of a study, as parallel lists: one for each listener and track.

    Repeated plays of a track make one example, since they are not independent.
    """

    # What the method extracted from each play.
    plays: list[list[Any]]
    targets: Targets
    # (listener, day): targets are only ever permuted within one of these.
    sittings: list[tuple[str, str]]
    # The study's row for each play.
    trials: list[list[Trial]] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)


def chosen_trials(
    trials: Sequence[Trial],
    listener: str | None,
    target: str | None,
    as_classes: bool,
    part: Part = WHOLE,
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
    unrated, rated = len(tracks) - len(rated), plays_in(part, rated)
    if (count := track_count(rated)) > MAX_TRACKS:
        raise FrissonError(
            f"the study has {count} different rated tracks, and a fit takes {MAX_TRACKS}; choose "
            f"a part with --last {MAX_TRACKS}, --since or --until"
        )
    if rated[0].rating is None and len({trial.label for trial in rated}) > MAX_CLASSES:
        raise FrissonError(f"the study has over {MAX_CLASSES} labels; merge some")
    if unrated:
        note(f"Left out {unrated} of {len(tracks)} tracks as unrated.")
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
        neutral = counted(len(rated) - len(classed), "track")
        note(f"Left out {neutral} rated 3 from the training, as neither like nor dislike.")
    return classed


def collect(
    played: Iterator[tuple[Trial, T]],
    extract: Callable[[T], Any],
    quietly: bool = False,
    explain: Callable[[Trial], str] = lambda trial: "too little of it is clean",
    left_out: Sequence[LeftOut] = (),
) -> Examples:
    """Extract each play's features, and group the plays into examples.

    `extract` gives None for a play that it cannot use, and `explain` then says why.
    """
    groups: dict[tuple[str, str, str], list[tuple[Trial, Any]]] = defaultdict(list)
    refused, unclean = list(left_out), []
    for trial, play in played:
        try:
            extracted = extract(play)
        except FrissonError as error:
            refused.append(LeftOut.of(trial, str(error)))
            continue
        if extracted is None:
            unclean.append(LeftOut.of(trial, explain(trial)))
        else:
            label = trial.label if trial.rating is None else ""
            groups[trial.listener, trial.track.casefold(), label].append((trial, extracted))
    if not groups:
        if len(unclean) > len(refused):
            raise FrissonError(f"no track has enough clean signal; {commonest(unclean)}")
        raise FrissonError(str(commonest(refused)))
    trials = [[trial for trial, _ in group] for group in groups.values()]
    examples = Examples(
        plays=[[extracted for _, extracted in group] for group in groups.values()],
        targets=_targets(trials, refused + unclean),
        sittings=[group[0].sitting for group in trials],
        trials=trials,
        left_out=refused + unclean,
    )
    for row in [] if quietly else examples.left_out:
        note(printable(f"Left out {row}."))
    return examples


def _targets(groups: list[list[Trial]], left_out: list[LeftOut]) -> Targets:
    if groups[0][0].rating is None:
        classes = tuple(sorted({group[0].label for group in groups}))
        values = [float(classes.index(group[0].label)) for group in groups]
    else:
        classes = ()
        values = [float(np.mean([trial.rating or 0 for trial in group])) for group in groups]
    if len(set(values)) < 2 and left_out:
        raise FrissonError(f"{commonest(left_out)}. The tracks that remain do not differ in rating")
    if len(set(values)) < 2:
        raise FrissonError(
            "every usable track has the same rating or label, so there is nothing to learn; "
            "add tracks that differ"
        )
    _, tracks = np.unique([group[0].track.casefold() for group in groups], return_inverse=True)
    return Targets(np.array(values), tracks, classes)
