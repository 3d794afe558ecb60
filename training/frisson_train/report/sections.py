"""The evidence behind the report's first lines."""

from collections import Counter

import numpy as np
from scipy.stats import chi2

from frisson.bundle import Figures
from frisson.eeg.samples import Floats
from frisson_train.fit import Fit
from frisson_train.report import sensors
from frisson_train.report.charts import Axis, Chart
from frisson_train.report.markup import Html, bar, joined, table, tag
from frisson_train.validation.contest import Contest
from frisson_train.validation.held_out import decisions
from frisson_train.validation.metrics import explained, skill
from frisson_train.validation.papers import Scores
from frisson_train.validation.splits import groups_for

_SHOWN_FEATURES = 8
_NAMES = {"spearman": "Spearman", "nrmse": "nRMSE", "majority_class": "majority class"}
_KINDS = {
    "share": "share of",
    "relative": "share of",
    "strength": "strength of",
    "energy": "energy of",
    "asymmetry": "asymmetry of",
    "asymmetry_norm": "asymmetry of",
    "pac": "coupling of",
    "codewave": "a waveform of",
}


def all_of(fit: Fit) -> list[Html]:
    contest, role, parts = fit.assessment.contest, fit.assessment.quick, {}
    if contest and role.outcome:
        parts["Predictions against the truth"] = _predictions(fit, role.outcome.nested)
        parts["How sure that is"] = _figures(fit)
        if role.calibration:
            parts["Skips and intervals"] = _acting(fit)
        if missing := sensors.with_sensors_missing(fit):
            parts["With sensors missing"] = missing
        parts["The methods compared"] = _methods(fit, contest)
        parts["Would more tracks help?"] = _learning(fit, contest)
    if fit.papers:
        parts["The papers' own protocols"] = _papers(fit)
    parts["Signal quality"] = sensors.signal_quality(fit)
    if fit.extracted.examples.left_out or fit.other_columns:
        parts["What was left out"] = sensors.left_out(fit)
    parts["What the model relies on"] = _reliance(fit)
    return [tag("section", tag("h2", title), body) for title, body in parts.items()]


def _skill_name(fit: Fit) -> str:
    return "Balanced accuracy" if fit.extracted.examples.targets.classes else "Spearman"


def _predictions(fit: Fit, outputs: Floats) -> Html:
    examples, predicted = fit.extracted.examples, decisions(outputs)
    classes, actual = examples.targets.classes, examples.targets.values
    names = [trials[0].track for trials in examples.trials]

    def word(value: float) -> str:
        return classes[int(value)] if classes else f"{value:.1f}"

    rows = zip(names, map(word, actual), map(word, predicted), strict=True)
    listed = tag("details", tag("summary", "Every track"), table(("Track", "True", "Model"), rows))
    note = tag("p", "Each track was predicted by a model that was chosen and fitted without it.")
    if classes:
        recalls = ((c, predicted[actual == n] == n) for n, c in enumerate(classes))
        cells = ((c, len(its), bar(f"{its.mean():.0%}", its.mean())) for c, its in recalls)
        return joined(note, table(("Label", "Tracks", "Predicted rightly"), cells), listed)
    chart = Chart(*(Axis(t, 0.7, 5.3, range(1, 6)) for t in ("your rating", "predicted rating")))
    # Spread sideways a little, since many tracks share a rating.
    spread = actual + np.random.default_rng(0).uniform(-0.12, 0.12, len(actual))
    dots = map(chart.dot, spread.tolist(), predicted.tolist(), names)
    return joined(note, chart.drawn(chart.line((1, 1), (5, 5), "guide"), *dots), listed)


def _figure(figures: Figures, name: str, baseline: float | None) -> Html:
    low, high = figures.intervals[name]
    around = tag("small", f"{low:.2f} to {high:.2f}"), tag("small", f"guessing: {baseline:.2f}")
    return joined(f"{getattr(figures, name):.2f}", *around)


def _figures(fit: Fit) -> Html:
    role, examples = fit.assessment.quick, fit.extracted.examples
    validation, classes = role.validation, examples.targets.classes
    rows = [
        (f"a {each.split}", _figure(each, "balanced_accuracy", each.baseline_accuracy))
        if classes
        else (
            f"a {each.split}",
            _figure(each, "spearman", 0),
            _figure(each, "nrmse", each.baseline_nrmse),
        )
        for each in (validation, *validation.other_splits)
    ]
    header = ("New to the model", _skill_name(fit), *(() if classes else ("Error (nRMSE)",)))
    best = f"the best of {validation.candidates} methods" if validation.candidates > 1 else "it"
    causes = role.confounding.correlations.items()
    followed = ", ".join(f"{cause} {r:.2f}" for cause, r in causes if r)
    return joined(
        table(header, rows),
        tag("p", tag("small", "Under each figure: its 95 % interval, and what guessing gives.")),
        tag(
            "p",
            f"p = {validation.p_value:.3f}, and a model needs 0.01 or less. The test shuffled the "
            f"answers within each day {validation.permutations} times, to see how well {best} does "
            "by luck.",
        ),
        bool(followed) and tag("p", f"The ratings' correlation with other causes: {followed}."),
        not any(day for _, day in examples.sittings)
        and tag("p", "The study names no days, so a good or bad day could pass for liking."),
        _by_listener(fit),
    )


def _by_listener(fit: Fit) -> Html | None:
    examples, outcome = fit.extracted.examples, fit.assessment.quick.outcome
    listeners, rows = groups_for("listener", examples), []
    if outcome is None or not listeners.any():
        return None
    for its in (np.flatnonzero(listeners == each) for each in np.unique(listeners)):
        figure = skill(decisions(outcome.nested[its]), examples.targets.take(its))
        rows.append((examples.sittings[its[0]][0], len(its), f"{figure:.2f}"))
    note = "This is one model for all listeners. For a verdict on one of them, fit with --listener."
    return joined(tag("p", note), table(("Listener", "Tracks", _skill_name(fit)), rows))


def _acting(fit: Fit) -> Html:
    its = fit.manifest.calibration
    assert its
    rows = [
        ("A score's 80 % interval", f"± {its.margin:.1f}; it held {its.coverage:.0%} of ratings")
    ]
    if its.skip_below and its.wrong_skips is not None:
        most = chi2.ppf(0.95, 2 * its.wrong_skips + 2) / 2 / its.hours
        seen = f"{its.wrong_skips} in {its.hours:.1f} hours, so it could be up to {most:.1f}"
        rows += [
            ("Skips below", f"{its.skip_below:.2f}"),
            ("Wrong skips an hour", joined(f"{its.wrong_skips_per_hour:.1f}", tag("small", seen))),
            ("Disliked tracks skipped", f"{its.disliked_skipped:.0%}"),
        ]
    else:
        rows.append(("Skips below", "never: no threshold is right often enough"))
    rows.append(("Likes above", f"{its.like_above:.2f}" if its.like_above else "never"))
    note = "A skip is wrong if the track was rated 3 or more. Each was judged on held-out tracks."
    return joined(table(("Setting", "Value"), rows), tag("p", tag("small", note)))


def _methods(fit: Fit, contest: Contest) -> Html:
    assessment, targets, rows = fit.assessment, contest.targets, []
    roles = {assessment.quick.candidate: "in use"}
    if assessment.slow:
        roles = {assessment.quick.candidate: "scores", assessment.slow.candidate: "gives verdicts"}
    choices = Counter(assessment.quick.outcome.choices if assessment.quick.outcome else ())
    for each in sorted(contest.field.candidates, key=lambda each: -contest.merit(each)):
        outputs = contest.means(each)
        figure, share = skill(decisions(outputs), targets), explained(outputs, targets.values)
        notes = ", ".join(filter(None, (f"{each.window_s} s", roles.get(each))))
        name = joined(tag("strong" if each in roles else "span", each.label), tag("small", notes))
        rows.append((name, bar(f"{figure:.2f}", figure), f"{share:.2f}", choices[each]))
    left_out = "; ".join(each.label for each in assessment.left_out)
    slow = assessment.slow and f"The model for verdicts. {assessment.slow.validation.summary}"
    return joined(
        table(("Method", _skill_name(fit), "R²", "Folds won"), rows),
        len(rows) > 1
        and tag(
            "p",
            "R² is the share of the variation that it explains. The best row is flattered by luck; "
            "the figures above allow for the choosing.",
        ),
        slow and tag("p", slow),
        bool(left_out) and tag("p", f"Too few tracks were long and clean enough for: {left_out}."),
    )


def _learning(fit: Fit, contest: Contest) -> Html:
    targets, curve = contest.targets, contest.learning_curve(fit.assessment.quick.candidate)
    points = [(size, skill(decisions(outputs), targets)) for size, outputs in curve]
    chance, most = 1 / len(targets.classes) if targets.classes else 0, 1.1 * points[-1][0]
    low = -1 if min(figure for _, figure in points) < 0 else 0
    chart = Chart(
        Axis("tracks trained on", 0, most, [size for size, _ in points]),
        Axis(_skill_name(fit), low, 1, np.linspace(low, 1, 5).tolist()),
    )
    dots = (chart.dot(size, figure, f"{figure:.2f}") for size, figure in points)
    guessing = chart.line((0, chance), (most, chance), "guide")
    note = "If the line is still rising on the right, they should. The dashes mark guessing."
    return joined(tag("p", note), chart.drawn(guessing, chart.path(points), *dots))


def in_words(scores: Scores | None) -> str:
    return ", ".join(f"{_NAMES.get(name, name)} {v:.2f}" for name, v in (scores or {}).items())


def _papers(fit: Fit) -> Html:
    parts = [tag("p", "These reproduce the papers' tests. They say nothing about new songs.")]
    for each in fit.papers:
        rows = [
            ("The paper's protocol, on this study", each.problem or in_words(each.paper)),
            ("Ours, by track, on the same features", in_words(each.by_track) or "not run"),
            ("Published, on the paper's own data", each.published),
        ]
        parts.append(table((each.method, each.scheme), rows))
    return joined(*parts)


def _feature_in_words(name: str) -> str:
    kind, *rest = name.split(":")
    if kind == "level":
        return f"overall level at {rest[-1]}"
    if kind == "codewave":
        rest.pop()
    bands = " and ".join(rest[:-1]).replace("_low", " (low)").replace("_high", " (high)")
    return f"{_KINDS.get(kind, kind)} {bands} at {rest[-1]}"


def _reliance(fit: Fit) -> Html:
    manifest = fit.manifest
    strongest = sorted(fit.reliance.items(), key=lambda pair: -abs(pair[1]))[:_SHOWN_FEATURES]
    if not strongest:
        return tag("p", "The way that the mean of all sensors changes over time, under 30 Hz.")
    towards = f"the odds of {manifest.classes[-1]}" if manifest.classes else "the score"
    rows = ((_feature_in_words(name), bar(f"{r:+.2f}", r)) for name, r in strongest)
    fast = sum("gamma" in name or "beta_high" in name for name, _ in strongest[:3]) > 1
    return joined(
        not manifest.validated and tag("p", "The model is not validated, so these may be noise."),
        table(("Feature", f"Correlation with {towards}"), rows),
        fast and tag("p", "Rhythms over 20 Hz can come from the face's muscles, not the brain."),
    )
