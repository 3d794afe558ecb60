"""Power cuts that are aimed at one step of an operation."""

import json
import shlex
import shutil
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from rigs.guest.machine import PATIENCE_S, eventually


class Aim(NamedTuple):
    """The `count`th change under `root` that matches the pattern `change`, or the first after it
    at which the operation is under way: each `present` glob has a file with bytes, and no `absent`.
    """

    root: str
    change: str
    count: int = 1
    present: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()


def cut_during(guest, script, aim):
    """Runs a script, and cuts the power at the aim. It fails if the script ends first."""
    signals = Path(tempfile.mkdtemp(dir=guest.share))
    shutil.copy(Path(__file__).with_name("trigger.py"), guest.share)
    orders = json.dumps({"signals": f"/mnt/host/{signals.name}", **aim._asdict()})
    guest.start(f"python3 /mnt/host/trigger.py {shlex.quote(orders)}")
    eventually((signals / "armed").exists, "the trigger")
    (status, output), deadline = guest.start(script), time.monotonic() + PATIENCE_S
    while not (signals / "held").exists():
        assert not status.done(), f"it ended before {aim}:\n{output.read_text()}"
        assert time.monotonic() < deadline, f"it never came to {aim}"
        time.sleep(0.01)
    guest.cut_power()
    assert status.result() is None
    print(f"Cut at: {(signals / 'seen').read_text()}")
