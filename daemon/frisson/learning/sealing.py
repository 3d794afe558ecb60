"""Whose guesses a listener may see before they have rated, while the learner runs its test."""

from frisson.bundle import Bundle
from frisson.learning.model import LEARNER
from frisson.messages import LearningState, LearningStatus


def passed_models(status: LearningStatus | None, bundle: Bundle | None) -> set[str]:
    """The ids of the models that have passed. Any other's guess is sealed until its rating."""
    passed = {LEARNER} if status and status["state"] == LearningState.VALIDATED else set()
    tested = status["bundle"] if status else None
    if bundle and bundle.manifest.validated and tested and tested["id"] == bundle.id:
        passed |= {bundle.id} if tested["state"] == LearningState.DETECTED else set()
    return passed
