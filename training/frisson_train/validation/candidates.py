"""The models that a fit chooses among."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from frisson.eeg.layout import left_forehead
from frisson.errors import FrissonError
from frisson_train.job import Job
from frisson_train.methods import trainer_class
from frisson_train.methods.base import QUICK_WINDOW_S, BaseTrainer


class Candidate(NamedTuple):
    label: str
    method: str
    # Positions among the trainers. With two, it is their mean.
    members: tuple[int, ...]
    window_s: int
    # Whether it may give the running score. Any may give the verdict on a track.
    quick: bool = True
    # All but the favourite must win by a margin, since among many one will be lucky.
    favourite: bool = False


@dataclass(frozen=True)
class Field:
    # The first decides which tracks have enough clean signal to count.
    trainers: list[BaseTrainer[Any]]
    candidates: list[Candidate]
    # It scores whatever another candidate cannot, in the test as in the daemon.
    fallback: Candidate | None = None


def field_for(job: Job) -> Field:
    if job.method not in ("auto", "blend"):
        trainer = job.trainer()
        only = Candidate(job.method, job.method, (0,), trainer.window_s, favourite=True)
        return Field([trainer], [only])
    if job.options or job.preset != "personal":
        raise FrissonError("--set and --preset belong to one method; name it with --method")
    trainers: list[BaseTrainer[Any]] = [trainer_class("power")(job.request())]
    window_s = trainers[0].window_s
    candidates = [Candidate("power", "power", (0,), window_s)]

    def enter(label: str, method: str, quick: bool = True, **options: str) -> None:
        request = job.request(window_s if quick else None, **options)
        trainer = trainer_class(method)(replace(request, frugal=True))
        if quick or trainer.window_s > max(window_s, QUICK_WINDOW_S):
            candidates.append(Candidate(label, method, (len(trainers),), trainer.window_s, quick))
            trainers.append(trainer)

    # Band power's partner is the method that was made for this kind of target.
    labelled = any(trial.kind == "track" and trial.rating is None for trial in job.trials)
    partner, other = ("tf", "composite") if labelled else ("composite", "tf")
    enter(partner, partner)
    sensors, power = trainers[1].layout.channels, 0
    if sensors != trainers[0].layout.channels:
        # A blend's interval and thresholds hold for one set of sensors.
        power = len(trainers)
        trainers.append(trainer_class("power")(replace(job.request(), sensors=sensors)))
    candidates.append(Candidate(f"blend of power and {partner}", "blend", (power, 1), window_s))
    favourite = candidates.pop(-1 if labelled or job.method == "blend" else 0)
    candidates.insert(0, favourite._replace(favourite=True))
    fallback = next(each for each in candidates if each.members == (0,))
    if job.method == "blend":
        return Field(trainers, candidates[:1], fallback)
    enter(other, other)
    enter("power, plain ridge", "power", prior="plain")
    # The searches and ICA that each method runs on its own would take minutes in every inner fold.
    sensor = left_forehead(job.layout) or job.layout.channels[0]
    enter("vq", "vq", sensor=sensor, band="gamma_low")
    enter("cfc", "cfc", ica="off")
    enter("ar-hmm", "ar-hmm", states="3", gaussians="2")
    if job.window_s is None:
        enter("composite, long window", "composite", quick=False)
        enter("cfc, long window", "cfc", quick=False, ica="off")
    return Field(trainers, candidates, fallback)
