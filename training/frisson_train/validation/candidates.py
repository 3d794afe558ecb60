"""The models that a fit chooses among."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from frisson.eeg.layout import left_forehead
from frisson.errors import FrissonError
from frisson.state.trainable import QUICK_WINDOW_S
from frisson_train.job import Job
from frisson_train.methods import trainer_class
from frisson_train.methods.base import BaseTrainer


class Candidate(NamedTuple):
    """One model that may be selected: a method with its settings, or a blend of two."""

    label: str
    method: str
    # Indices into the search space's trainers. With two, it predicts their mean.
    members: tuple[int, ...]
    window_s: int
    # Whether it may give the running score. Any may give the verdict on a track.
    quick: bool = True
    # Any other must beat this one by a margin, since the best of many is flattered by chance.
    preferred: bool = False


@dataclass(frozen=True)
class SearchSpace:
    """The candidates of one fit, and the trainers that they are made of."""

    # The first decides which tracks have enough clean signal to count.
    trainers: list[BaseTrainer[Any]]
    candidates: list[Candidate]
    # It scores whatever another candidate cannot, in the test as in the daemon.
    fallback: Candidate | None = None


class _Reference(NamedTuple):
    """How a linear method is told what to measure against, and what that adds to its label."""

    options: dict[str, str]
    suffix: str


_ABSOLUTE = _Reference({}, "")
_REFERENCED = _Reference({"reference": "sitting"}, ", against the sitting")


def search_space_for(job: Job) -> SearchSpace:
    """The one method that the job names, the blend, or all of `auto`'s candidates."""
    if job.method not in ("auto", "blend"):
        trainer = job.trainer()
        only = Candidate(job.method, job.method, (0,), trainer.window_s, preferred=True)
        return SearchSpace([trainer], [only])
    if job.options or job.preset != "personal":
        raise FrissonError("--set and --preset belong to one method; name it with --method")
    labelled = any(trial.kind == "track" and trial.rating is None for trial in job.trials)
    # The first candidate, its partner in the blend and the fallback all take the same reference.
    own, other = (_REFERENCED, _ABSOLUTE) if labelled else (_ABSOLUTE, _REFERENCED)
    trainers: list[BaseTrainer[Any]] = [trainer_class("power")(job.spec(**own.options))]
    window_s = trainers[0].window_s
    candidates = [Candidate(f"power{own.suffix}", "power", (0,), window_s)]

    def add(label: str, method: str, quick: bool = True, **options: str) -> None:
        spec = job.spec(window_s if quick else None, **options)
        trainer = trainer_class(method)(replace(spec, economical=True))
        if quick or trainer.window_s > max(window_s, QUICK_WINDOW_S):
            candidates.append(Candidate(label, method, (len(trainers),), trainer.window_s, quick))
            trainers.append(trainer)

    partner = "covariance" if labelled else "composite"
    add(f"{partner}{own.suffix}", partner, True, **own.options)
    sensors, power = trainers[1].layout.channels, 0
    if sensors != trainers[0].layout.channels:
        # A blend's interval and thresholds hold for one set of sensors.
        power = len(trainers)
        trainers.append(trainer_class("power")(replace(job.spec(**own.options), sensors=sensors)))
    label = f"blend of power and {partner}{own.suffix}"
    candidates.append(Candidate(label, "blend", (power, 1), window_s))
    # For labels the blend is the safer choice, unless it has to give up sensors.
    blends = job.method == "blend" or (labelled and power == 0)
    preferred = candidates.pop(-1 if blends else 0)
    candidates.insert(0, preferred._replace(preferred=True))
    fallback = next(candidate for candidate in candidates if candidate.members == (0,))
    if job.method == "blend":
        return SearchSpace(trainers, candidates[:1], fallback)
    add(f"power{other.suffix}", "power", True, **other.options)
    # A reference costs accuracy where the effect outweighs the seating, so neither kind is
    # favoured. Between people, the seating is by far the larger.
    if not labelled or len({trial.listener for trial in job.trials}) == 1:
        candidates[-1] = candidates[-1]._replace(preferred=True)
    if labelled:
        add("composite", "composite")
    add("tf", "tf")
    add("power, plain ridge", "power", prior="plain")
    # The searches and ICA that each method runs on its own would take minutes in every inner fold.
    sensor = left_forehead(job.layout) or job.layout.channels[0]
    add("vq", "vq", sensor=sensor, band="gamma_low")
    add("cfc", "cfc", ica="off")
    add("ar-hmm", "ar-hmm", states="3", gaussians="2")
    if job.window_s is None:
        add("composite, long window", "composite", quick=False)
        add("cfc, long window", "cfc", quick=False, ica="off")
    return SearchSpace(trainers, candidates, fallback)
