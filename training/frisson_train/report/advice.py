"""Whether the model works, and what to do next, in a listener's words."""

import numpy as np

from frisson.scoring.faults import advice, fault
from frisson_train.features.quality import commonest_causes
from frisson_train.report.result import FitResult
from frisson_train.validation.confounds import CONTACT, MOVEMENT, NEIGHBOURS, ORDER
from frisson_train.validation.criteria import NEW_DAY, Doubt, Outcome

_ENOUGH_TRACKS = 30
# With this many, a true correlation of 0.4 would nearly always have shown.
_PLENTY_OF_TRACKS = 120
_GOOD_CONTACT = 0.8
_NAMED_SENSORS = 4
_RESTLESS = 0.6
_LEAST_SHARE = 0.15

_WHY_NOT = {
    Doubt.TOO_FEW: "There are too few rated tracks with usable EEG to test it.",
    Doubt.USELESS: "On tracks that it had not seen, it could not be told from guessing.",
    Doubt.CHANCE: "It did better than guessing, but luck or a good day could explain that.",
    Doubt.WEAK: "On tracks that it had not seen, it did better than luck would explain, but it "
    "is too often wrong to act on.",
    Doubt.DAY: "Your ratings hardly vary within a day, so it may only have learned the day.",
    Doubt.CONFOUNDED: "Your ratings follow {cause}, so it may only have learned that.",
    Doubt.NEW_DAYS: "It works within the days that it has seen, but not on a new day.",
    Doubt.PAPER: "It was fitted with --protocol paper, which never validates a model.",
}
_REMEDIES = {
    ORDER: "Play liked and disliked tracks in a shuffled order. List a table's rows as played.",
    MOVEMENT: "Sit equally still for every track, liked or not.",
    CONTACT: "Seat every sensor with `frisson monitor`, and mix liked and disliked tracks.",
    NEIGHBOURS: "Play on shuffle now and then: an album's tracks count for little more than one.",
}
_TITLES = {
    Doubt.TOO_FEW: "This model is not validated",
    Doubt.PAPER: "This model is not validated",
    Doubt.WEAK: "The effect is real, but weak",
}
_MIX = "Mix liked and disliked tracks in every sitting."
_NO_STRONG_EFFECT = (
    "A strong effect would have shown by now, and this headset may not see your liking. A weak one "
    "takes hundreds of tracks: `frisson learn on` keeps looking for it."
)
_RUNS = (
    "Like answers come in runs here, which count for less than separate tracks. Shuffle what you "
    "play, and list a table's rows as played."
)


def headline(fit: FitResult) -> tuple[str, str]:
    model, classes = fit.assessment.quick, fit.examples.targets.classes
    if model.doubt:
        why = _WHY_NOT[model.doubt].format(cause=model.confounding.suspect)
        if model.doubt is Doubt.USELESS and (model.validation.spearman or 0) < 0:
            why += " A figure below zero is luck too, and no reason to reverse its scores."
        title = _TITLES.get(model.doubt, "This model does not work yet")
        return title, f"{why} Frisson will not skip or like with it."
    words = (
        f"On {model.validation.tracks} tracks that it had not seen, it followed the "
        f"{'labels' if classes else 'ratings'} better than luck would explain."
    )
    if model.calibration and not classes:
        margin = model.calibration.track_margin
        words += f" Four verdicts in five were within {margin:.1f} points of the rating."
    if reason := _why_no_other_day(fit):
        words += f" No other day was tried, since {reason}. A headset sits differently each day."
        return "This model works, but is untested on another day", words
    return "This model works", words


def _why_no_other_day(fit: FitResult) -> str | None:
    checks = fit.assessment.quick.checks
    return next((why for *check, why in checks if check == [NEW_DAY, Outcome.NOT_MADE]), None)


def next_steps(fit: FitResult) -> list[str]:
    return [*_sensors(fit), *(_to_improve(fit) if fit.assessment.quick.doubt else _to_use(fit))]


def _sensors(fit: FitResult) -> list[str]:
    qualities = fit.qualities
    usable = np.mean([quality.usable for quality in qualities], axis=0).tolist()
    causes = commonest_causes(qualities)
    faulty = sorted((row for row in causes if usable[row] < _GOOD_CONTACT), key=usable.__getitem__)
    steps = []
    for cause in dict.fromkeys(causes[row] for row in faulty):
        rows = [row for row in faulty if causes[row] == cause][:_NAMED_SENSORS]
        named = ", ".join(f"{fit.manifest.channels[r]} (usable {usable[r]:.0%})" for r in rows)
        steps.append(f"Fix {named}. The commonest fault was {advice(fault(cause))}.")
    if steps:
        steps[-1] += " `frisson monitor` shows each sensor while you seat the headset."
    if np.mean([quality.artifacts for quality in qualities]) > _RESTLESS:
        steps.append(
            "Most seconds had a blink, a clench or a movement. Try listening with eyes shut."
        )
    return steps


def _to_use(fit: FitResult) -> list[str]:
    if fit.manifest.simulated:
        return ["Use it to try Frisson out. On a real person its scores would mean nothing."]
    steps, calibration = ["Install it with `frisson model install`."], fit.manifest.calibration
    if _why_no_other_day(fit):
        steps.append("Rate tracks on other days too, with `day` filled in if this is a table.")
    if calibration and calibration.skip_below:
        steps.append(
            f"Consider auto-skip. In this test it caught {calibration.disliked_skipped:.0%} of the "
            f"tracks that you dislike, with {calibration.wrong_skips_per_hour:.1f} wrong skips an "
            "hour."
        )
    elif calibration:
        steps.append("It is not sure enough to skip yet. Rate more tracks that you dislike.")
    if calibration:
        steps.append("Go on rating now and then, so that the daemon can tell if it stops working.")
    return steps


def _to_improve(fit: FitResult) -> list[str]:
    model, targets = fit.assessment.quick, fit.examples.targets
    if model.doubt is Doubt.PAPER:
        return ["Fit again without --protocol paper."]
    if fit.mostly_unrecorded:
        return [f"{fit.unrecorded}."]
    steps, tracks = [], model.validation.tracks
    if model.doubt is Doubt.WEAK:
        steps.append("Use `frisson learn on`: a weak effect can improve picks, if not skips.")
    selector = fit.assessment.model_selection
    if model.doubt is Doubt.CHANCE and selector and selector.runs.length > 1:
        steps.append(_RUNS)
    if model.doubt in (Doubt.DAY, Doubt.CONFOUNDED):
        suspect = model.confounding.suspect if model.doubt is Doubt.CONFOUNDED else None
        steps.append(_REMEDIES.get(suspect or "", _MIX))
    if model.doubt is Doubt.NEW_DAYS:
        steps.append("Record on more days, and put the headset on the same way each time.")
    if (ratings := targets.ratings) is not None:
        for share, kind in ((np.mean(ratings < 3), "dislike"), (np.mean(ratings > 3), "like")):
            if share < _LEAST_SHARE:
                steps.append(
                    f"Rate more tracks that you {kind}: they are only {share:.0%} of these."
                )
    if tracks >= _PLENTY_OF_TRACKS and model.doubt is Doubt.USELESS:
        return [*steps, _NO_STRONG_EFFECT]
    more = max(_ENOUGH_TRACKS - tracks, tracks // 2)
    outlook = "It may stay weak" if model.doubt is Doubt.WEAK else "It may never work for you"
    return [*steps, f"Rate about {more} more tracks, then fit again. {outlook}."]
