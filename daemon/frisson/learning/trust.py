"""Whose verdicts have earned a part in picks."""

from frisson.bundle import Bundle
from frisson.learning.model import LEARNER
from frisson.messages import LearningState, LearningStatus, Standing, TrackRecord


def trusted_models(
    status: LearningStatus | None, bundle: Bundle | None, record: TrackRecord | None
) -> frozenset[str]:
    """The ids of the models that are detected or validated, and have not failed since."""
    found = (LearningState.DETECTED, LearningState.VALIDATED)
    trusted = {LEARNER} if status and status["state"] in found else set()
    if bundle:
        tested = status["bundle"] if status else None
        state = tested["state"] if tested and tested["id"] == bundle.id else None
        failed = state == LearningState.NOT_FOUND or (
            record and record["standing"] == Standing.FAILING
        )
        if state in found or (bundle.manifest.validated and not failed):
            trusted.add(bundle.id)
    return frozenset(trusted)
