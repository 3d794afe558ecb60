"""The time and memory of `fit`, on a simulated study and on one ten times as large."""

import subprocess
import time

import psutil

from rigs.processes import BIN, train


def fit(study, *flags):
    """Seconds, and the peak in MB of the resident memory of all its processes together."""
    command = [BIN / "frisson-train", "fit", study, "--out", study / "model", "--no-cache", *flags]
    began, peak = time.monotonic(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(each.memory_info().rss for each in family))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.2)
    assert process.returncode == 0
    return time.monotonic() - began, peak / 1e6


def measure(scratch):
    for tracks in (30, 300):
        train("simulate", scratch / str(tracks), "--tracks", tracks)
    took, _ = fit(scratch / "30", "--method", "composite")
    yield f"composite, 30 tracks: {took:.0f} s (target: under 60)", took < 60
    took, mb = fit(scratch / "30")
    yield f"auto, 30 tracks: {took:.0f} s, {mb:.0f} MB (target: under 300 s)", took < 300
    longer, mb = fit(scratch / "300")
    text = f"auto, 300 tracks: {longer:.0f} s, {longer / took:.1f} times that (target: 10 or less)"
    yield text, longer <= 10 * took
    yield f"auto, 300 tracks: {mb:.0f} MB (target: under 2000)", mb < 2000
