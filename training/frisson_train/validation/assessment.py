"""Everything that a fit finds out: which model takes each role, and whether it works."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from frisson.bundle import Calibration, Split, Validation
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.scoring.model import ratings_of
from frisson_train.features.extraction import Extracted
from frisson_train.study.examples import Examples
from frisson_train.validation import confounds
from frisson_train.validation.calibration import calibrate
from frisson_train.validation.candidates import Candidate, Field
from frisson_train.validation.confounds import Confounding
from frisson_train.validation.contest import Contest, Outcome, p_value
from frisson_train.validation.figures import figures_for
from frisson_train.validation.partial_bounds import with_partial_bounds
from frisson_train.validation.splits import folds_for, groups_for
from frisson_train.validation.verdict import MIN_TRACKS, Doubt, doubt_about, summary, with_doubt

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

    def doubted(self, doubt: Doubt, cause: str | None = None) -> "Role":
        """No longer validated, if it was."""
        if self.doubt:
            return self
        words = with_doubt(self.validation.summary, doubt, cause)
        validation = self.validation.model_copy(update={"summary": words})
        return replace(self, doubt=doubt, validation=validation)


@dataclass(frozen=True)
class Assessment:
    quick: Role
    slow: Role | None = None
    # None with too few tracks.
    contest: Contest | None = None
    left_out: tuple[Candidate, ...] = ()
    # For stretches that the quick model cannot score.
    fallback: Role | None = None


def assess(entered: Field, extracted: Extracted, split: Split, permutations: int) -> Assessment:
    examples = [extracted.of(number) for number in range(len(entered.trainers))]
    folds_for(split, extracted.examples)  # an impossible split is refused, however few the tracks
    tracks = len(np.unique(extracted.examples.targets.tracks))
    able = _able(entered, examples)
    left_out = tuple(each for each in entered.candidates if not _covers(each, examples))
    if tracks < MIN_TRACKS:
        words = f"Not validated: {tracks} tracks are too few to tell. {Doubt.TOO_FEW}."
        quick = Role(able.candidates[0], Validation(tracks=tracks, summary=words), Doubt.TOO_FEW)
        spare = _fallback_for(quick, able)
        return Assessment(quick, fallback=spare and replace(quick, candidate=spare))
    contests = _contests(able, examples, split)
    contest = contests[split]
    luck = contest.luck(permutations)

    def role_among(eligible: list[Candidate]) -> Role:
        return _role(contests, split, extracted, luck, eligible)

    quick, slow = role_among([each for each in able.candidates if each.quick]), None
    if contest.outcome(quick=False).chosen != quick.candidate:
        slow = role_among(able.candidates)
        if slow.doubt:
            slow = None
        elif quick.doubt:
            # A running score that comes late is better than one that means nothing.
            quick, slow = slow, None
    fallback = role_among([spare]) if (spare := _fallback_for(quick, able)) else None
    if fallback and quick.doubt:
        fallback = fallback.doubted(quick.doubt, quick.confounding.suspect)
    return Assessment(quick, slow, contest, left_out, fallback)


def _able(entered: Field, examples: list[Examples]) -> Field:
    """The candidates that can score enough of the tracks, with the favourite first."""
    able = [each for each in entered.candidates if _covers(each, examples)]
    if entered.fallback is None or entered.candidates[0] in able:
        return replace(entered, candidates=able)
    favourite = entered.fallback._replace(favourite=True)
    others = (each for each in able if each != entered.fallback)
    return Field(entered.trainers, [favourite, *others], favourite)


def _fallback_for(role: Role, field: Field) -> Candidate | None:
    fallback = field.fallback
    return fallback if fallback and fallback.method != role.candidate.method else None


def _contests(field: Field, examples: list[Examples], split: Split) -> dict[Split, Contest]:
    """For the split that gives the verdict, and then each other that the study allows."""
    contests, sittings = {}, examples[0].sittings
    for each in (split, *(other for other in SPLITS if other != split)):
        # Days that are only the listeners again would say nothing new.
        repeats = each == "day" and len(set(sittings)) == len(dict(sittings))
        with suppress(FrissonError):
            if each == split or not repeats:
                folds, groups = folds_for(each, examples[0]), groups_for(each, examples[0])
                contests[each] = Contest(field, examples, folds, groups)
    return contests


def _covers(candidate: Candidate, examples: list[Examples]) -> bool:
    for its in (examples[member] for member in candidate.members):
        scored = its.targets.values[[bool(plays) for plays in its.plays]]
        lacks_a_class = its.targets.classes and len(set(scored.tolist())) < len(its.targets.classes)
        if len(scored) < _LEAST_COVERAGE * len(its.plays) or lacks_a_class:
            return False
    return True


def _role(
    contests: dict[Split, Contest],
    split: Split,
    extracted: Extracted,
    luck: Floats,
    eligible: list[Candidate],
) -> Role:
    examples, contest = extracted.examples, contests[split]
    targets, outcome = examples.targets, contest.outcome_among(eligible)
    figures, *others = (
        figures_for(
            its.outcome_among(eligible).nested, targets, name, its.folds, groups_for(name, examples)
        )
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
        calibration = _calibration(contest, outcome.chosen, extracted, ratings, scale)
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


def _calibration(
    contest: Contest, chosen: Candidate, extracted: Extracted, ratings: Floats, scale: list[float]
) -> Calibration:
    trials = extracted.examples.trials
    hours = np.array([sum(trial.duration for trial in its) / 3600 for its in trials])
    # The tracks that its fallback would score say nothing of its own errors.
    rows, windows = np.flatnonzero(contest.scored_by(chosen)), contest.windows(chosen)
    scores = [windows[row] @ scale for row in rows.tolist()]
    folds = [fold.within(rows) for fold in contest.folds]
    whole = calibrate(scores, ratings[rows], hours[rows], [f for f in folds if len(f.seen)])
    if chosen.method != "power":
        return whole
    trainer, examples = contest.field.trainers[chosen.members[0]], extracted.of(chosen.members[0])
    return with_partial_bounds(whole, trainer, examples, contest.folds, hours, scale)
