"""Whose verdicts have earned a part in picks."""

from frisson.bundle import Bundle
from frisson.learning.model import LEARNER
from frisson.messages import LearningState, LearningStatus, Standing, TrackRecord


def trusted_models(
    status: LearningStatus | None,
    bundle: Bundle | None,
    record: TrackRecord | None,
    bars_simulated: bool = False,
) -> frozenset[str]:
    """The ids of the models that are detected or validated, and have not failed since.

    With `bars_simulated`, what was shown on a simulated listener does not count.
    """
    found = (LearningState.DETECTED, LearningState.VALIDATED)
    trusted = set()
    if status and status["state"] in found and not (bars_simulated and status["simulated"]):
        trusted.add(LEARNER)
    if bundle:
        tested = status["bundle"] if status else None
        state = tested["state"] if tested and tested["id"] == bundle.id else None
        failed = state == LearningState.NOT_FOUND or (
            record and record["standing"] == Standing.FAILING
        )
        validated = bundle.manifest.validated and not (bars_simulated and bundle.manifest.simulated)
        if state in found or (validated and not failed):
            trusted.add(bundle.id)
    return frozenset(trusted)
