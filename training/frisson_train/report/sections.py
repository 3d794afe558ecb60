"""The evidence behind the report's first lines."""

from collections import Counter

import numpy as np
from scipy.stats import chi2

from frisson.bundle import Figures
from frisson_train.report import checks, sensors, terms
from frisson_train.report.charts import Axis, Chart
from frisson_train.report.markup import Html, bar, joined, table, tag
from frisson_train.report.result import FitResult
from frisson_train.validation.held_out import decisions
from frisson_train.validation.metrics import main_metric
from frisson_train.validation.model_selection import ModelSelection, Selection
from frisson_train.validation.papers import Metrics
from frisson_train.validation.screening import SCREENING_TRACKS

_SHOWN_FEATURES = 8
_NAMES = {"spearman": "Spearman", "nrmse": "nRMSE", "majority_class": "majority class"}
_NAMES |= {"svm_spearman": "the SVM's Spearman", "svm_nrmse": "the SVM's nRMSE"}
_KINDS = {
    "share": "share of",
    "covariance": "covariance of",
    "relative": "share of",
    "strength": "strength of",
    "energy": "energy of",
    "asymmetry": "asymmetry of",
    "asymmetry_norm": "asymmetry of",
    "pac": "coupling of",
    "codewave": "a waveform of",
}


def all_of(fit: FitResult) -> list[Html]:
    selector, model, parts = fit.assessment.model_selection, fit.assessment.quick, {}
    parts["What was checked"] = checks.what_was_checked(fit)
    if selector and model.selection:
        parts["Predictions against the truth"] = _predictions(selector, model.selection)
        parts["How sure that is"] = joined(
            _metrics(fit, selector), _by_listener(fit, selector, model.selection)
        )
        parts["Fitting again and again"] = checks.fitting_again()
    parts["The backtest"] = checks.backtest(fit)
    if selector:
        if model.calibration:
            parts["Skips and intervals"] = _thresholds(fit)
        if missing := sensors.with_sensors_missing(fit):
            parts["With sensors missing"] = missing
        parts["The methods compared"] = _methods(fit, selector)
        parts["Would more tracks help?"] = _learning(fit, selector)
    if fit.papers:
        parts["The papers' own protocols"] = _papers(fit)
    parts["Signal quality"] = sensors.signal_quality(fit)
    if fit.examples.left_out or fit.other_columns:
        parts["What was left out"] = sensors.left_out(fit)
    parts["What the model relies on"] = _reliance(fit)
    parts["What the terms mean"] = terms.glossary(fit)
    return [tag("section", tag("h2", title), body) for title, body in parts.items()]


def _metric_name(fit: FitResult) -> str:
    return "Balanced accuracy" if fit.examples.targets.classes else "Spearman"


def _predictions(selector: ModelSelection, selection: Selection) -> Html:
    predicted, targets = decisions(selection.nested), selector.targets
    classes, actual = targets.classes, targets.values
    names = [trial.title or trial.track for trial in selector.trials]

    def word(value: float) -> str:
        return classes[int(value)] if classes else f"{value:.1f}"

    rows = zip(names, map(word, actual), map(word, predicted), strict=True)
    listed = tag("details", tag("summary", "Every track"), table(("Track", "True", "Model"), rows))
    note = tag("p", "Each play was predicted by a model chosen and fitted without its track.")
    if classes:
        recalls = ((c, predicted[actual == n] == n) for n, c in enumerate(classes))
        cells = ((c, len(hits), bar(f"{hits.mean():.0%}", hits.mean())) for c, hits in recalls)
        return joined(note, table(("Label", "Plays", "Predicted rightly"), cells), listed)
    chart = Chart(*(Axis(t, 0.7, 5.3, range(1, 6)) for t in ("your rating", "predicted rating")))
    # Spread sideways a little, since many tracks share a rating.
    spread = actual + np.random.default_rng(0).uniform(-0.12, 0.12, len(actual))
    dots = map(chart.dot, spread.tolist(), predicted.tolist(), names)
    return joined(note, chart.drawn(chart.line((1, 1), (5, 5), "guide"), *dots), listed)


def _metric(metrics: Figures, name: str, baseline: float | None) -> Html:
    low, high = metrics.intervals[name]
    around = tag("small", f"{low:.2f} to {high:.2f}"), tag("small", f"guessing: {baseline:.2f}")
    return joined(f"{getattr(metrics, name):.2f}", *around)


def _metrics(fit: FitResult, selector: ModelSelection) -> Html:
    model, examples = fit.assessment.quick, fit.examples
    validation, classes = model.validation, examples.targets.classes
    rows = [
        (f"a {metrics.split}", _metric(metrics, "balanced_accuracy", metrics.baseline_accuracy))
        if classes
        else (
            f"a {metrics.split}",
            _metric(metrics, "spearman", 0),
            _metric(metrics, "nrmse", metrics.baseline_nrmse),
        )
        for metrics in (validation, *validation.other_splits)
    ]
    header = ("New to the model", _metric_name(fit), *(() if classes else ("Error (nRMSE)",)))
    best = f"the best of {validation.candidates} methods" if validation.candidates > 1 else "it"
    causes = model.confounding.correlations.items()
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
        selector.runs.length > 1
        and tag(
            "p",
            f"Like answers come in runs of about {selector.runs.length} tracks, as on albums. The "
            "folds and the shuffles kept them together.",
        ),
        bool(followed) and tag("p", f"The ratings' correlation with other causes: {followed}."),
        not any(day for _, day in examples.sittings)
        and tag("p", "The study names no days, so a good or bad day could pass for liking."),
    )


def _by_listener(fit: FitResult, selector: ModelSelection, selection: Selection) -> Html | None:
    listeners, rows = np.array([trial.listener for trial in selector.trials]), []
    if len(np.unique(listeners)) == 1:
        return None
    for own in (np.flatnonzero(listeners == listener) for listener in np.unique(listeners)):
        value = main_metric(decisions(selection.centred[own]), selector.targets.take(own))
        rows.append((selector.trials[own[0]].listener_name, len(own), f"{value:.2f}"))
    note = "This is one model for all listeners. For a verdict on one of them, fit with --listener."
    return joined(tag("p", note), table(("Listener", "Plays", _metric_name(fit)), rows))


def _thresholds(fit: FitResult) -> Html:
    calibration = fit.manifest.calibration
    assert calibration
    rows = [
        (
            "A score's 80 % interval",
            f"± {calibration.margin:.1f}; it held {calibration.coverage:.0%} of ratings",
        )
    ]
    if calibration.skip_below and calibration.wrong_skips is not None:
        wrong, hours = calibration.wrong_skips, calibration.hours
        most = chi2.ppf(0.95, 2 * wrong + 2) / 2 / hours
        counted = f"{wrong} in {hours:.1f} hours, so it could be up to {most:.1f}"
        rows += [
            ("Skips below", f"{calibration.skip_below:.2f}"),
            (
                "Wrong skips an hour",
                joined(f"{calibration.wrong_skips_per_hour:.1f}", tag("small", counted)),
            ),
            ("Disliked tracks skipped", f"{calibration.disliked_skipped:.0%}"),
        ]
    else:
        rows.append(("Skips below", "never: no threshold is right often enough"))
    rows.append(
        ("Likes above", f"{calibration.like_above:.2f}" if calibration.like_above else "never")
    )
    note = "A skip is wrong if the track was rated 3 or more. Each was judged on held-out tracks."
    return joined(table(("Setting", "Value"), rows), tag("p", tag("small", note)))


def _methods(fit: FitResult, selector: ModelSelection) -> Html:
    assessment, targets, rows = fit.assessment, selector.targets, []
    roles = {assessment.quick.candidate: "in use"}
    if assessment.slow:
        roles = {assessment.quick.candidate: "scores", assessment.slow.candidate: "gives verdicts"}
    choices = Counter(assessment.quick.selection.choices if assessment.quick.selection else ())
    for candidate in sorted(
        selector.candidates, key=lambda candidate: -selector.selection_score(candidate)
    ):
        value = main_metric(decisions(selector.centred(candidate)), targets)
        share = selector.skill(candidate)
        notes = ", ".join(filter(None, (f"{candidate.window_s} s", roles.get(candidate))))
        name = joined(
            tag("strong" if candidate in roles else "span", candidate.label), tag("small", notes)
        )
        rows.append((name, bar(f"{value:.2f}", value), f"{share:.2f}", choices[candidate]))
    left_out = "; ".join(candidate.label for candidate in assessment.left_out)
    lost = "; ".join(candidate.label for candidate in assessment.screened_out)
    # Two standard errors, with the variance doubled as it is for the intervals.
    luck = min(2 * np.sqrt(2 / len(np.unique(selector.groups))), 1)
    slow = assessment.slow and f"The model for verdicts. {assessment.slow.validation.summary}"
    return joined(
        table(("Method", _metric_name(fit), "R²", "Folds won"), rows),
        len(rows) > 1
        and tag(
            "p", "The best row is flattered by luck; the figures above allow for the choosing."
        ),
        not targets.classes and tag("p", f"Luck alone can move Spearman by about ± {luck:.1f}."),
        bool(lost) and tag("p", f"These lost on the first {SCREENING_TRACKS} tracks: {lost}."),
        slow and tag("p", slow),
        bool(left_out) and tag("p", f"Too few tracks were long and clean enough for: {left_out}."),
    )


def _learning(fit: FitResult, selector: ModelSelection) -> Html:
    targets, curve = (
        selector.targets,
        selector.learning_curve(fit.assessment.quick.candidate),
    )
    points = [(size, main_metric(decisions(outputs), targets)) for size, outputs in curve]
    chance, most = 1 / len(targets.classes) if targets.classes else 0, 1.1 * points[-1][0]
    low = -1 if min(value for _, value in points) < 0 else 0
    chart = Chart(
        Axis("tracks trained on", 0, most, [size for size, _ in points]),
        Axis(_metric_name(fit), low, 1, np.linspace(low, 1, 5).tolist()),
    )
    dots = (chart.dot(size, value, f"{value:.2f}") for size, value in points)
    guessing = chart.line((0, chance), (most, chance), "guide")
    note = "If the line is still rising on the right, they should. The dashes mark guessing."
    return joined(tag("p", note), chart.drawn(guessing, chart.path(points), *dots))


def in_words(scores: Metrics | None) -> str:
    return ", ".join(f"{_NAMES.get(name, name)} {v:.2f}" for name, v in (scores or {}).items())


def _papers(fit: FitResult) -> Html:
    parts = [tag("p", "These reproduce the papers' tests. They say nothing about new songs.")]
    for paper in fit.papers:
        rows = [
            ("The paper's protocol, on this study", paper.problem or in_words(paper.paper)),
            ("Ours, by track, on the same features", in_words(paper.by_track) or "not run"),
            ("Published, on the paper's own data", paper.published),
        ]
        parts.append(table((paper.method, paper.scheme), rows))
    return joined(*parts)


def _feature_in_words(name: str) -> str:
    kind, *rest = name.split(":")
    if kind == "level":
        return f"overall level at {rest[-1]}"
    if kind == "codewave":
        rest.pop()
    bands = " and ".join(rest[:-1]).replace("_low", " (low)").replace("_high", " (high)")
    return f"{_KINDS.get(kind, kind)} {bands} at {rest[-1]}"


def _reliance(fit: FitResult) -> Html:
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
