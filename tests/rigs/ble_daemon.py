"""The daemon on the fake BlueZ, with short timeouts."""

import sys

from rigs import wait_until
from rigs.processes import Daemon

# The real daemon, in a hurry. It prints its count of live objects on SIGUSR1.
HURRIED = """
import asyncio, functools, gc, signal, sys
from frisson.cli import main
from frisson.sources.ble import source
source.BleTiming = functools.partial(
    source.BleTiming, scan=0.5, first_samples=0.5, keep_alive=0.5, stall=2, first_retry=0.001,
    longest_retry=0.001, command_pace=0.01,
)
def count(*_):
    gc.collect()
    # asyncio drops cancelled timers, and their contexts, only when it has a hundred or more.
    timers = [each for each in asyncio.get_running_loop()._scheduled if each.cancelled()]
    waiting = {id(part) for timer in timers for part in (timer, timer._context)}
    live = sum(id(each) not in waiting for each in gc.get_objects())
    print("objects", live, file=sys.stderr, flush=True)
signal.signal(signal.SIGUSR1, count)
sys.exit(main())
"""


def hurried(bluez, *flags):
    return Daemon("--source", "ble", *flags, env=bluez.env, command=[sys.executable, "-c", HURRIED])


def wait_for_status(daemon, **wanted):
    def reached():
        statuses = daemon.payloads("status")
        return statuses and wanted.items() <= statuses[-1].items() and statuses[-1]

    return wait_until(reached, wanted)


def wait_for_problem(daemon, text):
    def reported():
        return any(text in (status["problem"] or "") for status in daemon.payloads("status"))

    wait_until(reported, text)
