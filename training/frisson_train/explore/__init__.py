"""Each paper's tables and figures, from the user's own study. They never validate a model.

Each method has a module with `explore(job, output)`. `output` writes the files, and `comodulogram`,
`contrast`, `scalp` and `time_course` are shared calculations and drawings.
"""

from importlib import import_module
from pathlib import Path

from frisson.methods import MODULES
from frisson_train.explore.output import OutputFolder
from frisson_train.job import Job
from frisson_train.methods.sensor_choice import reliable_together
from frisson_train.progress import each_note_once, note


@each_note_once()
def explore_study(job: Job, out: Path) -> list[Path]:
    name = job.method
    output = OutputFolder(out, name, job.simulated)
    import_module(f"{__name__}.{MODULES[name]}").explore(_on_reliable_sensors(job), output)
    return output.written


def _on_reliable_sensors(job: Job) -> Job:
    """The job on one set of reliable sensors, so that all its figures compare the same ones."""
    channels, needed = job.layout.channels, job.trainer().layout.channels
    rows = reliable_together(job.spec().usable_sensors)
    kept = tuple(name for row, name in enumerate(channels) if row in rows or name in needed)
    if kept != channels:
        note(f"Using {' '.join(kept)}: the other sensors were too often unusable.")
    return job.variant(channels=kept, drops_sensors=False)
