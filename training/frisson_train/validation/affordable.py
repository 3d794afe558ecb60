"""Keeps a fit of a very large study within a laptop's memory and patience."""

from dataclasses import replace

from frisson.errors import FrissonError
from frisson_train.features.extraction import MOST_PLAYS_AT_ONCE, estimated_bytes
from frisson_train.job import Job
from frisson_train.methods.linear import LinearTrainer
from frisson_train.progress import note
from frisson_train.study.part import track_count
from frisson_train.validation.candidates import Candidate, SearchSpace

# But for the linear ones, the methods compare every pair of tracks.
MOST_TRACKS = 2000
# Of one trainer's features: as one of many candidates, and as the method that was asked for.
_MOST_BYTES, _MOST_BYTES_IF_NAMED = 2**28, 2**33


def affordable(space: SearchSpace, job: Job) -> SearchSpace:
    """Without the candidates that this study is too large for. Only its size decides that."""
    if len(job.qualities) <= MOST_PLAYS_AT_ONCE:
        return space
    tracks, sizes = track_count(list(job.qualities)), estimated_bytes(job, space.trainers)
    most_bytes = _MOST_BYTES if job.method == "auto" else _MOST_BYTES_IF_NAMED

    def most_tracks(candidate: Candidate) -> int:
        others = (n for n in candidate.members if not isinstance(space.trainers[n], LinearTrainer))
        limits = (min(MOST_TRACKS, tracks * most_bytes // sizes[number]) for number in others)
        return min(limits, default=tracks)

    if not (dropped := [each for each in space.candidates if most_tracks(each) < tracks]):
        return space
    remedy = f"--last {min(map(most_tracks, dropped))}"
    if dropped == space.candidates:
        raise FrissonError(
            f"{tracks} different tracks are too many for {job.method}; choose a part with "
            f"{remedy}, --since or --until, or use --method auto"
        )
    names = ", ".join(dict.fromkeys(each.method for each in dropped))
    note(f"The study is too large to try {names}; {remedy} would try them on a part.")
    return replace(space, candidates=[each for each in space.candidates if each not in dropped])
