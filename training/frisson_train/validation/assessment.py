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
from frisson_train.validation.criteria import MIN_TRACKS, Doubt, doubt_about, summary, with_doubt
from frisson_train.validation.model_selection import ModelSelection, Selection, p_value
from frisson_train.validation.partial_bounds import with_partial_bounds
from frisson_train.validation.splits import folds_for, groups_for

SPLITS: tuple[Split, ...] = ("track", "day", "listener")
# A candidate that can score fewer of the tracks than this is left out.
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class AssessedModel:
    """A selected candidate, with its validation result and its calibration."""

    candidate: Candidate
    validation: Validation
    # None if it is validated.
    doubt: Doubt | None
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

    def doubted(self, doubt: Doubt) -> "Assessment":
        """A copy in which no model is validated."""
        return replace(
            self,
            quick=self.quick.doubted(doubt),
            slow=self.slow and self.slow.doubted(doubt),
            fallback=self.fallback and self.fallback.doubted(doubt),
        )


def assess(space: SearchSpace, extracted: Extracted, split: Split, permutations: int) -> Assessment:
    examples = [extracted.of(number) for number in range(len(space.trainers))]
    folds_for(split, extracted.examples)  # an impossible split is refused, however few the tracks
    tracks = len(np.unique(extracted.examples.targets.tracks))
    usable = _with_enough_coverage(space, examples)
    left_out = tuple(
        candidate for candidate in space.candidates if not _covers(candidate, examples)
    )
    if tracks < MIN_TRACKS:
        few = "1 track is" if tracks == 1 else f"{tracks} tracks are"
        words = f"Not validated: {few} too few to tell. {Doubt.TOO_FEW}."
        quick = AssessedModel(
            usable.candidates[0], Validation(tracks=tracks, summary=words), Doubt.TOO_FEW
        )
        substitute = _fallback_for(quick, usable)
        return Assessment(quick, fallback=substitute and replace(quick, candidate=substitute))
    by_split = _model_selections(usable, examples, split)
    selector = by_split[split]
    null = selector.null_distribution(permutations)

    def best_among(eligible: list[Candidate]) -> AssessedModel:
        return _assess_best(by_split, split, extracted, null, eligible)

    quick = best_among([candidate for candidate in usable.candidates if candidate.quick])
    slow = None
    if selector.select(quick_only=False).chosen != quick.candidate:
        slow = best_among(usable.candidates)
        if slow.doubt:
            slow = None
        elif quick.doubt:
            # A running score that comes late is better than one that means nothing.
            quick, slow = slow, None
    fallback = best_among([substitute]) if (substitute := _fallback_for(quick, usable)) else None
    if fallback and quick.doubt:
        fallback = fallback.doubted(quick.doubt, quick.confounding.suspect)
    return Assessment(quick, slow, selector, left_out, fallback)


def _with_enough_coverage(space: SearchSpace, examples: list[Examples]) -> SearchSpace:
    """The candidates that can score enough of the tracks, with the preferred one first.

    If the preferred one cannot, the fallback takes its place.
    """
    usable = [candidate for candidate in space.candidates if _covers(candidate, examples)]
    if space.fallback is None or space.candidates[0] in usable:
        return replace(space, candidates=usable)
    preferred = space.fallback._replace(preferred=True)
    others = (candidate for candidate in usable if candidate != space.fallback)
    return SearchSpace(space.trainers, [preferred, *others], preferred)


def _fallback_for(model: AssessedModel, space: SearchSpace) -> Candidate | None:
    fallback = space.fallback
    return fallback if fallback and fallback.method != model.candidate.method else None


def _model_selections(
    space: SearchSpace, examples: list[Examples], split: Split
) -> dict[Split, ModelSelection]:
    """One cross-validation for the split that decides, then one for each other that is possible."""
    by_split, sittings = {}, examples[0].sittings
    for kind in (split, *(other for other in SPLITS if other != split)):
        # With one day for each listener, the split by day is the split by listener.
        repeats = kind == "day" and len(set(sittings)) == len(dict(sittings))
        with suppress(FrissonError):
            if kind == split or not repeats:
                folds, groups = folds_for(kind, examples[0]), groups_for(kind, examples[0])
                by_split[kind] = ModelSelection(space, examples, folds, groups)
    return by_split


def _covers(candidate: Candidate, examples: list[Examples]) -> bool:
    for study in (examples[member] for member in candidate.members):
        scored = study.targets.values[[bool(plays) for plays in study.plays]]
        lacks_a_class = len(set(scored.tolist())) < len(study.targets.classes)
        if len(scored) < _LEAST_COVERAGE * len(study.plays) or lacks_a_class:
            return False
    return True


def _assess_best(
    by_split: dict[Split, ModelSelection],
    split: Split,
    extracted: Extracted,
    null: Floats,
    eligible: list[Candidate],
) -> AssessedModel:
    examples, selector = extracted.examples, by_split[split]
    targets, selection = examples.targets, selector.select_among(eligible)
    metrics, *others = (
        metrics_for(
            other.select_among(eligible).nested,
            targets,
            name,
            other.folds,
            groups_for(name, examples),
        )
        for name, other in by_split.items()
    )
    confounding, calibration = Confounding({}), None
    # Other labels have no liking to act on, and their experiments are often run in blocks.
    if (ratings := targets.ratings) is not None:
        # From outputs to a liking: a rating as it is, or the classes' ratings by probability.
        scale = ratings_of(targets.classes) or [1.0]
        qualities = [[play.quality for play in plays] for plays in examples.plays]
        causes = confounds.measures(examples, qualities)
        confounding = confounds.confounding(examples, causes, selection.nested @ scale, ratings)
        calibration = _calibration(selector, selection.chosen, extracted, ratings, scale)
    shuffled_p = p_value(selector.selection_score(selection.chosen), null)
    doubt = doubt_about(metrics, shuffled_p, others, confounding, examples)
    p, tracks = max(shuffled_p, confounding.p_value), len(np.unique(targets.tracks))
    validation = Validation(
        **metrics.model_dump(),
        p_value=round(p, 6),
        tracks=tracks,
        permutations=len(null),
        candidates=len(selector.candidates),
        other_splits=tuple(others),
        summary=summary(metrics, tracks, p, doubt, confounding.suspect),
    )
    return AssessedModel(selection.chosen, validation, doubt, calibration, confounding, selection)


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
    folds = [fold.within(rows) for fold in selector.folds]
    whole = calibrate(scores, ratings[rows], hours[rows], [f for f in folds if len(f.train)])
    if chosen.method != "power":
        return whole
    trainer, examples = selector.trainer_of(chosen), extracted.of(chosen.members[0])
    return with_partial_bounds(whole, trainer, examples, selector.folds, hours, scale)
