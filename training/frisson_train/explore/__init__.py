"""Each paper's tables and figures, from the user's own study. They never validate a model."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from frisson.methods import MODULES
from frisson_train.explore.sheet import Sheet
from frisson_train.features.sensor_choice import reliable_together
from frisson_train.job import Job
from frisson_train.progress import note


def explore_study(job: Job, out: Path) -> list[Path]:
    name = job.method
    sheet = Sheet(out, name, job.simulated)
    import_module(f"{__name__}.{MODULES[name]}").explore(_on_reliable_sensors(job), sheet)
    return sheet.written


def _on_reliable_sensors(job: Job) -> Job:
    """The figures compare sensors, so they are all drawn from the same ones."""
    channels, needed = job.layout.channels, job.trainer().layout.channels
    rows = reliable_together(job.request().usable_sensors)
    kept = tuple(name for row, name in enumerate(channels) if row in rows or name in needed)
    if kept != channels:
        note(f"Using {' '.join(kept)}: the other sensors were too often unusable.")
    return replace(job, channels=kept, drops_sensors=False)
