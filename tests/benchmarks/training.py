"""The time and memory of `fit`: against the first release, and on a large state folder.

Every listener here is simulated.
"""

import os
import subprocess
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

from rigs import ROOT
from rigs.processes import run, train
from rigs.state_folders import add_recorded, listener_folder

RELEASE = "720d422"
PLAYS, PLAY_S = 5000, 40


class Cost(NamedTuple):
    """Of all of a fit's processes together. `mb` is the peak of their resident memory."""

    seconds: float
    cpu_s: float
    mb: float

    def __str__(self):
        return f"{self.seconds:.0f} s, {self.cpu_s:.0f} s of CPU, {self.mb:.0f} MB"


def fit(study, *flags, source=ROOT):
    variables = {"PYTHONPATH": f"{source}/daemon:{source}/training", "XDG_CACHE_HOME": study.parent}
    command = [sys.executable, "-m", "frisson_train", "fit", study, *flags]
    command += ["--out", study.with_name(f"model-of-{source.name}")]
    began, before, peak = time.monotonic(), os.times(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | variables) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
    assert process.returncode == 0
    after = os.times()
    cpu_s = after.children_user + after.children_system
    cpu_s -= before.children_user + before.children_system
    return Cost(time.monotonic() - began, cpu_s, peak / 1e6)


def ratio(what, ours, theirs, most):
    return f"{what}: {ours / theirs:.2f} (target: {most:.2f} or less)", ours / theirs <= most


def against_the_release(scratch):
    release, study = scratch / "release", scratch / "30"
    run("git", "-C", ROOT, "archive", "--prefix=release/", "-o", scratch / "release.tar", RELEASE)
    run("tar", "-C", scratch, "-xf", scratch / "release.tar")
    train("simulate", study, "--tracks", 30)
    for method, share in (("auto", 1 / 2), ("vq", 1 / 3)):
        flags = ("--no-cache", "--method", method)
        then, now = fit(study, *flags, source=release), fit(study, *flags)
        yield f"{method}, 30 tracks: {now}; the release: {then}", None
        yield ratio(f"{method}'s time, against the release", now.seconds, then.seconds, share)
        if method == "auto":
            yield ratio("auto's memory, against the release", now.mb, then.mb, share)


def at_scale(scratch, songs):
    state = scratch / f"{songs} songs" / "state"
    state.mkdir(parents=True)
    add_recorded(listener_folder(state), range(PLAYS), songs, PLAY_S)
    first = fit(state)
    yield f"auto, {PLAYS} plays of {songs} songs: {first} (target: under 2000 MB)", first.mb < 2000
    add_recorded(listener_folder(state), range(PLAYS, PLAYS + 10), songs, PLAY_S)
    again = fit(state)
    yield f"again, after ten more: {again}", None
    yield ratio("its time, against the first fit", again.seconds, first.seconds, 1 / 5)


def measure(scratch):
    yield from against_the_release(scratch)
    for songs in (1000, PLAYS + 10):
        yield from at_scale(scratch, songs)
