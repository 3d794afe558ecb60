"""`status.learning`: what the learner has found, in figures and in words."""

from collections import Counter
from typing import NamedTuple

from frisson.eeg.samples import Floats
from frisson.learning.bundle_test import BundleTest
from frisson.learning.evidence import DETECTED, STRONG, RunningTest
from frisson.learning.model import LearnedModel
from frisson.learning.priors import FROM_THE_FACE
from frisson.messages import BundleEvidence, Evidence, LearningState, LearningStatus, Shortfall
from frisson.methods.signals import SIGNAL_NAMES

_LISTED_SHARE, _MOST_LISTED = 0.1, 3
_ENOUGH_TO_TELL = 20
_HOW_TO_COUNT = (
    " Most so far could not be tested: a song counts once, after 25 s of clean EEG, and only "
    "beside others in the same sitting."
)
_LACKS = {
    Shortfall.EVIDENCE: f"evidence of {STRONG}",
    Shortfall.DAYS: "ratings on three days",
    Shortfall.STRENGTH: "a stronger effect",
    Shortfall.UNDONE: "fewer wrong skips than it has lately made",
    Shortfall.THRESHOLD: "a threshold with few wrong skips, which it may never have",
}


class Learned(NamedTuple):
    """All that the daemon takes from the learner."""

    status: LearningStatus
    model: LearnedModel


class Findings(NamedTuple):
    """The learner's test and state, what it lacks, each signal's share, and a bundle's test."""

    test: RunningTest
    state: LearningState
    lacking: Shortfall | None
    shares: Floats
    bundle: BundleTest | None


def learning_status(
    findings: Findings, tracks: int, ratings: int, simulated: bool
) -> LearningStatus:
    test, state, lacking, shares, bundle = findings
    detected = test.state is LearningState.DETECTED
    status = LearningStatus(
        **_evidence(test, tracks),
        ratings=ratings,
        tracks_needed=test.ratings_needed,
        lacking=lacking,
        relies_on=_largest(shares) if detected else [],
        face_share=round(float(shares @ FROM_THE_FACE), 2) if detected else None,
        simulated=simulated,
        catching_up=False,
        bundle=_bundle_evidence(bundle) if bundle else None,
        summary="",
    )
    status["state"] = state
    status["summary"] = _in_words(status) + " The EEG was simulated." * simulated
    return status


def _evidence(test: RunningTest, tracks: int) -> Evidence:
    r, interval = test.correlation, test.interval
    return Evidence(
        state=test.state,
        evidence=float(f"{test.evidence:.6g}"),
        detected_at=test.detected_at,
        tracks=tracks,
        tested=test.tested,
        r=None if r is None else round(r, 3),
        r_interval=[round(end, 3) for end in interval] if interval else None,
    )


def _bundle_evidence(bundle: BundleTest) -> BundleEvidence:
    return BundleEvidence(**_evidence(bundle.test, bundle.tracks), id=bundle.model)


def _largest(shares: Floats) -> list[str]:
    """The signals that matter most, with a band's left and right taken together."""
    totals: Counter[str] = Counter()
    for name, share in zip(SIGNAL_NAMES, shares.tolist(), strict=True):
        totals[name.replace("left_", "").replace("right_", "")] += share
    ranked = totals.most_common(_MOST_LISTED)
    return [name for name, share in ranked if share >= min(_LISTED_SHARE, ranked[0][1])]


def _in_words(status: LearningStatus) -> str:
    state, tracks = status["state"], f"{status['tracks']} track{'s' * (status['tracks'] != 1)}"
    if state is LearningState.LEARNING:
        untested = status["tracks"] >= _ENOUGH_TO_TELL and 2 * status["tested"] < status["tracks"]
        return (
            f"No answer yet after {tracks}: the evidence is {status['evidence']:.2g}, and "
            f"{DETECTED} would show an effect. Rate about {status['tracks_needed']} more new songs."
        ) + _HOW_TO_COUNT * untested
    if state is LearningState.NOT_FOUND:
        return (
            f"Nothing found in {tracks}. If your signal follows your liking at all, it is too weak "
            "to be worth wearing the headset for."
        )
    strength = "" if status["r"] is None else f" (r = {status['r']:.2f})"
    source = (
        "It probably comes mostly from your eyes and face muscles, and not from your brain."
        if (status["face_share"] or 0) > 0.5
        else "It comes mostly from rhythms that are usually the brain's."
    )
    lacking = status["lacking"]
    use = f"Skipping also needs {_LACKS[lacking]}." if lacking else "It is good enough to act on."
    return f"Your signal follows your liking{strength}. {source} {use}"
