"""Selects the quick, slow and fallback models, and validates and calibrates each."""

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
from frisson_train.validation.bootstrap import metrics_for
from frisson_train.validation.calibration import calibrate
from frisson_train.validation.candidates import Candidate, SearchSpace
from frisson_train.validation.confounds import Confounding
from frisson_train.validation.criteria import (
    MIN_TRACKS,
    Check,
    Doubt,
    Evidence,
    none_made,
    with_doubt,
)
from frisson_train.validation.model_selection import ModelSelection, Selection
from frisson_train.validation.partial_bounds import with_partial_bounds
from frisson_train.validation.permutation import null_distribution, p_value
from frisson_train.validation.replays import by_play
from frisson_train.validation.screening import (
    by_trainer,
    covers,
    screening_sample,
    shortlisted,
    with_enough_coverage,
)
from frisson_train.validation.splits import folds_for, groups_for


@dataclass(frozen=True)
class AssessedModel:
    """A selected candidate, with its validation result and its calibration."""

    candidate: Candidate
    validation: Validation
    # None if it is validated.
    doubt: Doubt | None
    checks: tuple[Check, ...]
    calibration: Calibration | None = None
    confounding: Confounding = field(default_factory=lambda: Confounding({}))
    selection: Selection | None = None

    def doubted(self, doubt: Doubt, cause: str | None = None) -> "AssessedModel":
        """A copy that is not validated, for this reason. An earlier doubt is kept."""
        if self.doubt:
            return self
        words = with_doubt(self.validation.summary, doubt, cause)
        validation = self.validation.model_copy(update={"summary": words})
        return replace(self, doubt=doubt, validation=validation)


@dataclass(frozen=True)
class Assessment:
    """The models that go into one bundle, and the cross-validation that selected them."""

    # It gives the running score.
    quick: AssessedModel
    # With a longer window, for the verdict on a play. None unless it is validated and better.
    slow: AssessedModel | None = None
    # None with too few tracks.
    model_selection: ModelSelection | None = None
    # The candidates that could score too few of the tracks.
    left_out: tuple[Candidate, ...] = ()
    # For stretches that the quick model cannot score.
    fallback: AssessedModel | None = None
    # In a large study, the candidates that lost on its earliest tracks.
    screened_out: tuple[Candidate, ...] = ()

    def doubted(self, doubt: Doubt) -> "Assessment":
        """A copy in which no model is validated."""
        return replace(
            self,
            quick=self.quick.doubted(doubt),
            slow=self.slow and self.slow.doubted(doubt),
            fallback=self.fallback and self.fallback.doubted(doubt),
        )


def assess(space: SearchSpace, extracted: Extracted, split: Split, permutations: int) -> Assessment:
    plays = replace(extracted, examples=by_play(extracted.examples))
    folds_for(split, plays.examples)  # an impossible split is refused, however few the tracks
    examples = by_trainer(space, screening_sample(plays))
    usable = with_enough_coverage(space, examples)
    left_out = tuple(candidate for candidate in space.candidates if not covers(candidate, examples))
    if (tracks := len(np.unique(plays.examples.targets.tracks))) < MIN_TRACKS:
        return _untested(usable, tracks)
    shortlist, plays = shortlisted(usable, plays)
    assessor = _Assessor(shortlist, plays, split, permutations)
    quick = assessor.best_among(
        [candidate for candidate in shortlist.candidates if candidate.quick]
    )
    slow = None
    if assessor.selector.select(quick_only=False).chosen != quick.candidate:
        slow = assessor.best_among(shortlist.candidates)
        if slow.doubt:
            slow = None
        elif quick.doubt:
            # A running score that comes late is better than one that means nothing.
            quick, slow = slow, None
    substitute = _fallback_for(quick, usable)
    fallback = assessor.best_among([substitute]) if substitute else None
    if fallback and quick.doubt:
        fallback = fallback.doubted(quick.doubt, quick.confounding.suspect)
    screened_out = tuple(each for each in usable.candidates if each not in shortlist.candidates)
    return Assessment(quick, slow, assessor.selector, left_out, fallback, screened_out)


def recalibrated(
    assessment: Assessment, space: SearchSpace, rated: Extracted, split: Split
) -> Assessment:
    """With the interval and thresholds of a like/dislike classifier set against the ratings.

    Its classes leave out the tracks rated 3, which it is the likeliest to skip wrongly.
    """
    plays = replace(rated, examples=by_play(rated.examples))
    selector = _cross_validated(space, by_trainer(space, plays), split)
    quick, ratings = assessment.quick, plays.examples.targets.values
    calibration = _calibration(selector, quick.candidate, plays, ratings, [1.0])
    return replace(assessment, quick=replace(quick, calibration=calibration))


def _untested(space: SearchSpace, tracks: int) -> Assessment:
    few = "1 track is" if tracks == 1 else f"{tracks} tracks are"
    words = f"Not validated: {few} too few to tell. {Doubt.TOO_FEW}."
    checks = none_made(f"it takes {MIN_TRACKS} tracks")
    validation = Validation(tracks=tracks, summary=words)
    quick = AssessedModel(space.candidates[0], validation, Doubt.TOO_FEW, checks)
    substitute = _fallback_for(quick, space)
    return Assessment(quick, fallback=substitute and replace(quick, candidate=substitute))


def _fallback_for(model: AssessedModel, space: SearchSpace) -> Candidate | None:
    fallback = space.fallback
    return fallback if fallback and fallback.method != model.candidate.method else None


class _Assessor:
    """Cross-validates a study's plays by every possible split, and runs the permutation test."""

    def __init__(self, space: SearchSpace, plays: Extracted, split: Split, shuffles: int) -> None:
        self._plays, self._split = plays, split
        examples = by_trainer(space, plays)
        self.selector = _cross_validated(space, examples, split)
        self._null = null_distribution(self.selector, shuffles)
        if self.selector.select(quick_only=False).chosen.preferred:
            # The rest were not chosen, so the other splits have no luck of theirs to allow for.
            space = replace(space, candidates=[each for each in space.candidates if each.preferred])
        self._others: dict[Split, ModelSelection] = {}
        for other in _other_splits(split, plays.examples):
            with suppress(FrissonError):
                self._others[other] = _cross_validated(space, examples, other)

    def best_among(self, eligible: list[Candidate]) -> AssessedModel:
        selector, examples = self.selector, self._plays.examples
        targets, selection = examples.targets, selector.select_among(eligible)
        metrics = metrics_for(selector, selection, self._split)
        others = tuple(
            metrics_for(other, other.select_among(_among(eligible, other)), name)
            for name, other in self._others.items()
        )
        confounding, calibration = Confounding({}), None
        # Other labels have no liking to act on, and their experiments are often run in blocks.
        if (ratings := targets.ratings) is not None:
            # From outputs to a liking: a rating as it is, or the classes' ratings by probability.
            scale = ratings_of(targets.classes) or [1.0]
            causes = confounds.measures(examples, [play.quality for (play,) in examples.plays])
            confounding = confounds.confounding(
                examples, causes, selection.centred @ scale, ratings
            )
            calibration = _calibration(selector, selection.chosen, self._plays, ratings, scale)
        shuffled_p = p_value(selector.selection_score(selection.chosen), self._null)
        evidence = Evidence(metrics, others, shuffled_p, confounding, examples)
        tracks = len(np.unique(targets.tracks))
        validation = Validation(
            **metrics.model_dump(),
            p_value=round(evidence.p_value, 6),
            tracks=tracks,
            permutations=len(self._null),
            candidates=len(selector.candidates),
            other_splits=others,
            summary=evidence.summary(tracks),
        )
        doubt, checks = evidence.doubt(), evidence.checks()
        return AssessedModel(
            selection.chosen, validation, doubt, checks, calibration, confounding, selection
        )


def _among(eligible: list[Candidate], selector: ModelSelection) -> list[Candidate]:
    """Those that the selector has tried. It always tries the fallback."""
    return [candidate for candidate in eligible if candidate in selector.candidates] or eligible


def _cross_validated(space: SearchSpace, examples: list[Examples], split: Split) -> ModelSelection:
    folds, groups = folds_for(split, examples[0]), groups_for(split, examples[0])
    return ModelSelection(space, examples, folds, groups)


def _other_splits(split: Split, plays: Examples) -> list[Split]:
    # With one day for each listener, the split by day is the split by listener.
    has_days = len(set(plays.sittings)) > len(dict(plays.sittings))
    splits: list[Split] = ["track", "day", "listener"] if has_days else ["track", "listener"]
    return [other for other in splits if other != split]


def _calibration(
    selector: ModelSelection,
    chosen: Candidate,
    extracted: Extracted,
    ratings: Floats,
    scale: list[float],
) -> Calibration:
    trials = extracted.examples.trials
    hours = np.array([sum(trial.duration for trial in group) / 3600 for group in trials])
    # The tracks that its fallback would score say nothing of its own errors.
    rows, windows = np.flatnonzero(selector.scored_by(chosen)), selector.windows(chosen)
    scores = [windows[row] @ scale for row in rows.tolist()]
    folds = [part for fold in selector.folds if len((part := fold.within(rows)).train)]
    whole = calibrate(scores, ratings[rows], hours[rows], folds, selector.targets.tracks[rows])
    if chosen.method != "power":
        return whole
    trainer, examples = selector.trainer_of(chosen), extracted.of(chosen.members[0])
    return with_partial_bounds(whole, trainer, examples, selector.folds, hours, scale)
