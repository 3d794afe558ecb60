"""A real daemon with the page, beside one without. Both have 20 000 simulated plays."""

import compileall
import shutil
import socket
import statistics
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.daemon import usage
from benchmarks.long_history import PAUSE_S, PLAYS, POLL_S, wait_until_idle, write_history
from frisson import web
from frisson.sources.simulate import SimulatedListener
from rigs import LOOPBACK, ROOT, wait_until
from rigs.bundles import stored_model
from rigs.headset import OscHeadset
from rigs.page import PageDaemon
from rigs.processes import Daemon
from rigs.signals import osc_sample
from rigs.state_folders import listener_folder, sql

PAGES, SETTLE_S, MEASURED_S, TIMED_SCORES, LONG_S, QUERIES = 20, 6, 25, 200, 1800, 9
STATIC = Path(web.__file__).with_name("static")
FILES = [path for path in STATIC.rglob("*") if path.is_file()]
HISTORY = {
    "the first page": "",
    "the last page": "&before=51",
    "a search that finds a few": "&search=title+number+100+artist",
    "a search that finds nothing": "&search=absent",
}


def with_none_open(daemons, when):
    """Both get the same datagrams at the same time, at a headset's pace."""
    rows = SimulatedListener(0).listen(3, SETTLE_S + MEASURED_S).microvolts().T
    time.sleep(3.5)  # until they have let go of any fast stream
    began = time.monotonic()
    for number, datagram in enumerate(map(osc_sample, rows)):
        if number == 256 * SETTLE_S:
            before = [usage(daemon.process)[0] for daemon in daemons]
        time.sleep(max(0, began + number / 256 - time.monotonic()))
        # Each is first in turn, since the second finds the processor awake.
        for daemon in daemons[:: 1 if number % 2 else -1]:
            daemon.send(datagram)
    plain, ours = (usage(d.process)[0] - used for d, used in zip(daemons, before, strict=True))
    assert all(daemon.payloads("score")[-1]["reason"] != "no_signal" for daemon in daemons)
    text = f"{when}: {ours / MEASURED_S:.2%} of a core, {ours / plain:.2f} times that with no page"
    yield f"{text} (target: 1.1 or less)", ours / plain <= 1.1
    added = added_mb(daemons)
    text = f"{when}: {daemons[1].resident_mb():.1f} MB resident, {added:.1f} more"
    yield f"{text} (target: 6 or less)", added <= 6


def added_mb(daemons):
    return daemons[1].resident_mb() - daemons[0].resident_mb()


def open_page(client):
    """What a browser asks for on a visit to each screen but the picks."""
    for path in FILES:
        address = f"/{path.relative_to(STATIC)}".removesuffix("index.html")
        assert client.send("GET", address).status == 200
    assert client.send("POST", "/api/session").status == 200
    for route in ("now", "plays?with=curve", "learning", "doctor"):
        client.get(f"/api/{route}")
    return client.events("?with=rhythms")


def never_reading(daemon):
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    connection.connect((LOOPBACK, daemon.port))
    head = f"host: localhost\r\nauthorization: Bearer {daemon.token}\r\n\r\n"
    connection.sendall(f"GET /api/events?with=rhythms HTTP/1.1\r\n{head}".encode())
    return connection


def delay_of_a_score(daemon, headset):
    """From the end of sending a second of EEG until its score is printed."""
    time.sleep(PAUSE_S)
    before = len(daemon.lines)
    headset.send(3, 1)
    sent = time.monotonic()
    while not any('/score"' in line for line in daemon.lines[before:]):
        time.sleep(0.001)
    return time.monotonic() - sent


def with_pages_open(daemons):
    ours, headsets = daemons[1], list(map(OscHeadset, daemons))
    with ExitStack() as held:
        streams = [held.enter_context(open_page(ours.client)) for _ in range(PAGES - 1)]
        sizes = []
        for _ in range(2):
            # The daemon drops such a reader in the end, so each round has a new one.
            held.enter_context(never_reading(ours))
            for headset in headsets:
                headset.wear(3, LONG_S)
            wait_until(lambda: ours.connections() == len(streams), "that reader to be dropped")
            sizes.append(added_mb(daemons))
        held.enter_context(never_reading(ours))
        headsets[1].wear(3, 400)
        wait_until_idle(ours)
        pairs = list(zip(daemons, headsets, strict=True))
        delays = [[delay_of_a_score(*pair) for pair in pairs] for _ in range(TIMED_SCORES)]
        assert not any(stream.ended for stream in streams)
        assert all(len(stream.payloads("rhythms")) > 2 * LONG_S for stream in streams)
    wait_until(lambda: not ours.connections(), "the pages to close")
    (plain, worst_plain), (middle, worst) = (
        (1000 * statistics.median(column), 1000 * max(column))
        for column in zip(*delays, strict=True)
    )
    text = f"{PAGES} pages: a score takes {middle:.0f} ms, against {plain:.0f} with no page; "
    text += f"the longest of {TIMED_SCORES}, {worst:.0f} against {worst_plain:.0f}"
    limit = 1000 * POLL_S
    yield f"{text} (target: under {limit:.0f} ms more)", worst - worst_plain < limit
    grown = sizes[1] - sizes[0]
    text = f"{PAGES} pages: {sizes[1]:.1f} MB more than with no page, {grown:+.2f} in {LONG_S} s"
    yield f"{text} of signal (target: under 0.3)", grown < 0.3


def history(daemon):
    for name, query in HISTORY.items():
        before, waits = usage(daemon.process)[0], []
        for _ in range(QUERIES):
            began = time.monotonic()
            page = daemon.client.get(f"/api/plays?with=curve{query}")
            waits.append(time.monotonic() - began)
        assert bool(page["plays"]) == ("nothing" not in name)
        cpu_ms = 1000 * (usage(daemon.process)[0] - before) / QUERIES
        text = f"history of {PLAYS} plays, {name}: {1000 * statistics.median(waits):.0f} ms, "
        yield f"{text}and {cpu_ms:.0f} ms of CPU (target: under 100 ms of CPU)", cpu_ms < 100


def measure(scratch):
    total = sum(path.stat().st_size for path in FILES) / 1000
    yield f"the page's {len(FILES)} files: {total:.0f} kB (target: under 150)", total < 150
    compileall.compile_dir(ROOT / "daemon", quiet=1)
    (scratch := scratch / Path(__file__).stem).mkdir()
    write_history(state := scratch / "plain")
    # A title with an accent is the slower kind to search.
    accents = "UPDATE plays SET song = replace(song, 'title', 'titlé') WHERE number % 2"
    sql(listener_folder(state), accents)
    flags = ["--model", stored_model("power", scratch / "model"), "--learn"]
    with (
        PageDaemon(shutil.copytree(state, scratch / "served"), *flags) as ours,
        Daemon("--state-dir", state, *flags) as plain,
    ):
        plain.wait_for_log("source: ")
        for daemon in (daemons := [plain, ours]):
            wait_until_idle(daemon)
        yield from with_none_open(daemons, "no page yet")
        yield from with_pages_open(daemons)
        yield from history(ours)
        yield from with_none_open(daemons, "all pages closed")
