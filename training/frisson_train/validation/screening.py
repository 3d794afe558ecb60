"""Narrows the candidates before validation: by coverage, and in a large study by a trial."""

from dataclasses import replace

import numpy as np

from frisson_train.features.extraction import Extracted
from frisson_train.study.examples import Examples
from frisson_train.validation.candidates import Candidate, SearchSpace
from frisson_train.validation.model_selection import MOST_REFITTED, ModelSelection
from frisson_train.validation.replays import only
from frisson_train.validation.runs import Runs
from frisson_train.validation.splits import folds_for, groups_for

# A candidate that can score fewer of the plays than this is left out.
_LEAST_COVERAGE = 0.8
SCREENING_TRACKS = MOST_REFITTED // 2


def by_trainer(space: SearchSpace, extracted: Extracted) -> list[Examples]:
    """Each trainer's examples. Those of a trainer that no candidate uses have no plays."""
    used = {0}.union(*(each.members for each in (*space.candidates, space.fallback) if each))
    extracted.complete(used)
    unused = replace(extracted.examples, plays=[[] for _ in extracted.examples.plays])
    return [extracted.of(n) if n in used else unused for n in range(len(space.trainers))]


def screening_sample(plays: Extracted) -> Extracted:
    """Of a large study, one play of each of its earliest tracks. Of any other, every play."""
    if len(np.unique(plays.examples.targets.tracks)) <= MOST_REFITTED:
        return plays
    runs = Runs.of(plays.examples)
    first_rows = np.unique(runs.numbers, return_index=True)[1]
    rows = first_rows[np.concatenate(runs.sittings)[:SCREENING_TRACKS]]
    return replace(plays, examples=only(plays.examples, rows))


def covers(candidate: Candidate, examples: list[Examples]) -> bool:
    """Whether the candidate can score most plays, and one of every class."""
    for study in (examples[member] for member in candidate.members):
        scored = study.targets.values[[bool(plays) for plays in study.plays]]
        lacks_a_class = study.targets.classes and set(scored) < set(study.targets.values)
        if len(scored) < _LEAST_COVERAGE * len(study.plays) or lacks_a_class:
            return False
    return True


def with_enough_coverage(space: SearchSpace, examples: list[Examples]) -> SearchSpace:
    """The candidates that can score enough of the plays, with the preferred one first.

    If the preferred one cannot, the fallback takes its place.
    """
    usable = [candidate for candidate in space.candidates if covers(candidate, examples)]
    if space.fallback is None or space.candidates[0] in usable:
        return replace(space, candidates=usable)
    preferred = space.fallback._replace(preferred=True)
    others = (candidate for candidate in usable if candidate != space.fallback)
    return SearchSpace(space.trainers, [preferred, *others], preferred)


def shortlisted(space: SearchSpace, plays: Extracted) -> tuple[SearchSpace, Extracted]:
    """The candidates that are worth validating on a large study, and the plays to do it on.

    All are tried on one play of the earliest tracks. If any beats the preferred ones there, those
    tracks have chosen it, and so take no part in validating it.
    """
    sample, tracks = screening_sample(plays), plays.examples.targets.tracks
    if all(each.preferred for each in space.candidates) or sample is plays:
        return space, plays
    folds, groups = folds_for("track", sample.examples), groups_for("track", sample.examples)
    trial = ModelSelection(space, by_trainer(space, sample), folds, groups, nested=False)
    winners = {trial.select(quick_only).chosen for quick_only in (True, False)}
    if not all(winner.preferred for winner in winners):
        others = np.flatnonzero(~np.isin(tracks, sample.examples.targets.tracks))
        plays = replace(plays, examples=only(plays.examples, others))
    kept = [each for each in space.candidates if each.preferred or each in winners]
    return replace(space, candidates=kept), plays
