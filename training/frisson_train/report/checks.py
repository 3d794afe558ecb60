"""The report's sections on how far to trust the verdict: its checks, and looking more than once."""

from frisson_train.report.markup import Html, joined, table, tag, with_code
from frisson_train.report.result import FitResult
from frisson_train.validation.criteria import CAUSES, LUCK, NEW_DAY, STRENGTH, Outcome

_QUESTIONS = {
    LUCK: "Does it do better than luck?",
    CAUSES: "Does it still, allowing for other causes?",
    STRENGTH: "Is it strong enough to act on?",
    NEW_DAY: "Does it work on another day?",
}
_ANSWERS = {Outcome.PASSED: "Yes", Outcome.FAILED: "No", Outcome.NOT_MADE: "Not checked"}
_REFITTING = (
    "With no effect at all, one fit passes by luck at most 1 time in 100. Fitting again on more "
    "tracks, or with another method, is another chance each time: ten fits could pass up to 1 time "
    "in 10. If this is one pass after many failures, trust it only once it holds on new tracks."
)


def what_was_checked(fit: FitResult) -> Html:
    rows = (
        (_QUESTIONS[name], joined(tag("strong", _ANSWERS[outcome]), tag("small", detail)))
        for name, outcome, detail in fit.assessment.quick.checks
    )
    return table(("Check", "Result"), rows)


def fitting_again() -> Html:
    return tag("p", f"{_REFITTING} The backtest's evidence allows for any number of looks.")


def backtest(fit: FitResult) -> Html:
    about = tag(
        "p",
        with_code(
            "`frisson-train backtest` runs the daemon's own learner over the plays in order, so "
            "each guess rests only on earlier plays. It tests the listener's signal, and not the "
            "model above."
        ),
    )
    if isinstance(fit.backtest, str):
        return joined(about, tag("p", with_code(f"Not made: {fit.backtest}.")))
    status, figures = fit.backtest.status, fit.backtest.figures()
    return joined(
        about, tag("p", with_code(status["summary"])), table(("Figure", "Value"), figures.items())
    )
