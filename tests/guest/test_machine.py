"""The guest itself."""

import subprocess
import sys

import psutil

from rigs import ROOT, wait_until
from rigs.guest.machine import cache

TEST_RUN = """
from rigs.guest.machine import Guest
with Guest() as guest:
    guest.boot().start("yes >/dev/null")
    print(flush=True)
    input()
"""


def test_a_test_run_that_is_killed_leaves_no_part_of_its_guest(tmp_path, monkeypatch):
    cache()
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", TEST_RUN], cwd=ROOT / "tests", **pipes) as run:
        assert run.stdout.readline()
        parts = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    assert len(parts) > 3
    wait_until(lambda: not psutil.wait_procs(parts, timeout=1)[1], "the guest's end")
    next(tmp_path.glob("*/disk.img")).unlink()
