"""The report's glossary, of only those terms that apply to the fit."""

import re
from collections.abc import Iterator

from frisson_train.report.markup import Html, joined, tag
from frisson_train.report.result import FitResult

_ALWAYS = {
    "Validated": "Good enough for Frisson to skip and like with. Every check that could be made "
    "has passed.",
    "Held out, fold": "The tracks are split into groups, called folds. Each group in turn is held "
    "out: it is predicted by a model that was fitted on the others.",
    "p": "How often shuffled answers did as well as the true ones. The smaller it is, the less "
    "likely the result is luck.",
    "95 % interval": "The range in which a figure would probably lie, given endless tracks. If it "
    "includes what guessing gives, the figure may be luck.",
    "R²": "The share of guessing's squared error that the model removes: 1 is perfect, and 0 or "
    "less is no help.",
    "Evidence, r": "The backtest's evidence starts at 1, and with no effect reaches 20 for at most "
    "1 listener in 20. Its r is the correlation of its guesses with the ratings.",
    "Delta, theta, alpha, beta, gamma": "The EEG's rhythms, from the slowest, under 4 Hz, to the "
    "fastest, over 30 Hz.",
}
_OF_RATINGS = {
    "Spearman": "How well the model puts tracks in the order of their ratings: 1 is perfect, and 0 "
    "is guessing. Luck moves it to either side of 0, so a negative figure is no reason to reverse "
    "the scores.",
    "nRMSE": "The typical error, as a share of the scale from 1 to 5: 0.25 is one point out.",
}
_OF_LABELS = {
    "Balanced accuracy": "The share of tracks given the right label, with each label counting "
    "equally however rare it is."
}
# By the letters of the 10-20 system.
_PLACES = {
    "FP": "forehead",
    "AF": "forehead",
    "F": "front of the head",
    "FT": "temple",
    "FC": "top of the head",
    "C": "top of the head",
    "CP": "top of the head",
    "T": "side of the head",
    "TP": "side of the head",
    "P": "back of the head",
    "PO": "back of the head",
    "O": "back of the head",
}
_BEHIND_THE_EARS = {"TP9": "behind the left ear", "TP10": "behind the right ear"}


def glossary(fit: FitResult) -> Html:
    terms = {**(_OF_LABELS if fit.examples.targets.classes else _OF_RATINGS), **_ALWAYS}
    places = "; ".join(_places(fit.manifest.channels))
    terms["Sensors"] = f"{places}." if places else "They have the names in the recordings."
    return tag("dl", *(joined(tag("dt", term), tag("dd", text)) for term, text in terms.items()))


def _places(channels: tuple[str, ...]) -> Iterator[str]:
    for name in channels:
        match = re.fullmatch(r"([A-Z]+?)(\d+|Z)", name.upper())
        if name.upper() in _BEHIND_THE_EARS:
            yield f"{name} is {_BEHIND_THE_EARS[name.upper()]}"
        elif match and match[1] in _PLACES:
            side = "middle" if match[2] == "Z" else "left" if int(match[2]) % 2 else "right"
            yield f"{name} is on the {_PLACES[match[1]]} ({side})"
