"""Each paper's tables and figures, from the user's own study. They never validate a model."""

from importlib import import_module
from pathlib import Path

from frisson.methods import MODULES
from frisson_train.explore.sheet import Sheet
from frisson_train.job import Job


def explore_study(job: Job, out: Path) -> list[Path]:
    name = job.method
    sheet = Sheet(out, name, job.simulated)
    import_module(f"{__name__}.{MODULES[name]}").explore(job, sheet)
    return sheet.written
