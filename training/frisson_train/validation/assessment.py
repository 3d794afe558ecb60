"""Everything that a fit finds out: which model takes each role, and whether it works."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from frisson.bundle import Calibration, Split, Validation
from frisson.errors import FrissonError
from frisson.samples import Floats
from frisson.scorer import ratings_of
from frisson_train.candidates import Candidate, Field
from frisson_train.examples import Examples
from frisson_train.extraction import Extracted
from frisson_train.validation import confounds
from frisson_train.validation.calibration import calibrate
from frisson_train.validation.confounds import Confounding
from frisson_train.validation.contest import Contest, Outcome, p_value
from frisson_train.validation.figures import figures_for
from frisson_train.validation.splits import folds_for, groups_for
from frisson_train.validation.verdict import MIN_TRACKS, Doubt, doubt_about, summary

SPLITS: tuple[Split, ...] = ("track", "day", "listener")
# A candidate that can score fewer of the tracks than this is left out.
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class Role:
    candidate: Candidate
    validation: Validation
    doubt: Doubt | None
    calibration: Calibration | None = None
    confounding: Confounding = field(default_factory=lambda: Confounding({}))
    outcome: Outcome | None = None


@dataclass(frozen=True)
class Assessment:
    quick: Role
    slow: Role | None = None
    # None with too few tracks.
    contest: Contest | None = None
    left_out: tuple[Candidate, ...] = ()


def assess(entered: Field, extracted: Extracted, split: Split, permutations: int) -> Assessment:
    examples = [extracted.of(number) for number in range(len(entered.trainers))]
    folds_for(split, extracted.examples)  # an impossible split is refused, however few the tracks
    tracks = len(np.unique(extracted.examples.targets.tracks))
    if tracks < MIN_TRACKS:
        words = f"Not validated: {tracks} tracks are too few to tell. {Doubt.TOO_FEW}."
        favourite = entered.candidates[0]
        return Assessment(Role(favourite, Validation(tracks=tracks, summary=words), Doubt.TOO_FEW))
    left_out = tuple(each for each in entered.candidates[1:] if not _covers(each, examples))
    able = replace(entered, candidates=[c for c in entered.candidates if c not in left_out])
    contests = {}
    for each in (split, *(other for other in SPLITS if other != split)):
        # Days that are only the listeners again would say nothing new.
        repeats = each == "day" and len(set(examples[0].sittings)) == len(
            dict(examples[0].sittings)
        )
        with suppress(FrissonError):
            if each == split or not repeats:
                folds, groups = folds_for(each, examples[0]), groups_for(each, examples[0])
                contests[each] = Contest(able, examples, folds, groups)
    luck = contests[split].luck(permutations)
    quick = _role(contests, split, extracted, luck, quick=True)
    if contests[split].outcome(quick=False).chosen == quick.candidate:
        return Assessment(quick, None, contests[split], left_out)
    slow = _role(contests, split, extracted, luck, quick=False)
    if slow.doubt:
        return Assessment(quick, None, contests[split], left_out)
    # A running score that comes late is better than one that means nothing.
    if quick.doubt:
        return Assessment(slow, None, contests[split], left_out)
    return Assessment(quick, slow, contests[split], left_out)


def _covers(candidate: Candidate, examples: list[Examples]) -> bool:
    for its in (examples[member] for member in candidate.members):
        scored = its.targets.values[[bool(plays) for plays in its.plays]]
        lacks_a_class = its.targets.classes and len(set(scored.tolist())) < len(its.targets.classes)
        if len(scored) < _LEAST_COVERAGE * len(its.plays) or lacks_a_class:
            return False
    return True


def _role(
    contests: dict[Split, Contest], split: Split, extracted: Extracted, luck: Floats, quick: bool
) -> Role:
    examples, contest = extracted.examples, contests[split]
    targets, outcome = examples.targets, contest.outcome(quick)
    figures, *others = (
        figures_for(its.outcome(quick).nested, targets, name, its.folds, groups_for(name, examples))
        for name, its in contests.items()
    )
    confounding, calibration = Confounding({}), None
    # Other labels have no liking to act on, and their experiments are often run in blocks.
    if (ratings := targets.ratings) is not None:
        # A rating is its own score; classes are weighted by their probabilities.
        scale = ratings_of(targets.classes) or [1.0]
        qualities = [[heard.quality for heard in its] for its in examples.plays]
        causes = confounds.measures(examples, qualities)
        confounding = confounds.confounding(examples, causes, outcome.nested @ scale, ratings)
        hours = np.array([sum(trial.duration for trial in its) / 3600 for its in examples.trials])
        scores = [windows @ scale for windows in contest.windows(outcome.chosen)]
        calibration = calibrate(scores, ratings, hours, contest.folds)
    shuffled_p = p_value(contest.merit(outcome.chosen), luck)
    doubt = doubt_about(figures, shuffled_p, others, confounding, examples)
    p, tracks = max(shuffled_p, confounding.p_value), len(np.unique(targets.tracks))
    validation = Validation(
        **figures.model_dump(),
        p_value=round(p, 6),
        tracks=tracks,
        permutations=len(luck),
        candidates=len(contest.field.candidates),
        other_splits=tuple(others),
        summary=summary(figures, tracks, p, doubt, confounding.suspect),
    )
    return Role(outcome.chosen, validation, doubt, calibration, confounding, outcome)
