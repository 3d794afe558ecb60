"""`--source lsl` against real pylsl outlets, in a network namespace that has only loopback."""

import os
import re
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from frisson.eeg.layout import MUSE
from frisson.sources.simulate import SimulatedListener
from rigs import program, strict_json, wait_until
from rigs.lsl import Network, Sender
from rigs.lsl_apps import APPS, labelled, regular
from rigs.processes import BIN, Systemd, offline_scores, run, system_calls_of
from rigs.signals import write_csv

COLUMNS = labelled(MUSE.channels)
# The real daemon with short waits. It ends by listing the modules that it loaded.
HURRIED = """
import json, sys
from functools import partial
from frisson.cli import main
from frisson.sources.lsl import source
source.LslTiming = partial(
    source.LslTiming, search={search}, first_retry=0.01, longest_retry=0.05, poll=0.02,
    search_again=0.1,
)
status = main()
print(json.dumps({{"topic": "test/modules", "names": list(sys.modules)}}))
sys.exit(status)
"""
# As on a Pi.
NO_LIBRARY_IN_THE_WHEEL = (
    "real = os.path.isfile; os.path.isfile = lambda p: 'pylsl/lib' not in str(p) and real(p);"
    "import ctypes.util; ctypes.util.find_library = lambda _: None"
)


def hurried(search=0.05):
    return [sys.executable, "-c", HURRIED.format(search=search)]


@pytest.fixture
def network():
    with Network() as network:
        yield network


@pytest.fixture
def sender(network, tmp_path):
    with Sender(network, tmp_path) as sender:
        yield sender


@pytest.fixture(scope="module")
def recording(model, tmp_path_factory):
    """Simulated EEG with some lost packets, and what `frisson-train score` makes of it."""
    values = SimulatedListener(5, 1.5).listen(5, 30).microvolts()
    values[0, 4200:4212] = values[2, 6132:6156] = 0
    expected = offline_scores(write_csv(tmp_path_factory.mktemp("lsl") / "a.csv", values), model)
    assert sum(score["liking"] is not None for score in expected) > 10
    return values.round(4), expected


def status_when(daemon, condition):
    def latest():
        assert daemon.process.poll() is None, "".join(daemon.log)
        return [status for status in daemon.payloads("status")[-1:] if condition(status)]

    return wait_until(latest, "a status")[0]


def problem_says(daemon, text):
    return status_when(daemon, lambda status: text in (status["problem"] or ""))


def timed_scores(daemon, count):
    def scores():
        return [score for score in daemon.payloads("score") if score["time"]]

    wait_until(lambda: len(scores()) >= count, "every score")
    return scores()[:count]


@pytest.mark.parametrize(
    ("stamped", "speed", "chunk"),
    [
        (True, None, 12),
        (False, None, 1),
        (False, 20, 256),
        pytest.param(True, 1, 12, marks=pytest.mark.only_thorough),
        pytest.param(False, 1, 1, marks=pytest.mark.only_thorough),
        pytest.param(False, 1, 32, marks=pytest.mark.only_thorough),
    ],
)
def test_it_gives_the_scores_that_training_gives(
    network, sender, model, recording, stamped, speed, chunk
):
    values, expected = recording
    with network.daemon("--model", model) as daemon:
        sender.open("Muse", COLUMNS)
        sender.push("Muse", values, regular(values, 256, 0) if stamped else (), speed, chunk)
        assert timed_scores(daemon, len(expected)) == expected
        assert daemon.stop() == 0
    assert all(re.match("INFO|WARNING", line) for line in daemon.log), daemon.log


def test_it_waits_and_recovers_and_feeds_the_watchdog(network, sender, model, recording, tmp_path):
    values, _ = recording

    def wear(sender, source_id):
        before = len(daemon.payloads("score"))
        sender.open("Muse", COLUMNS, source_id=source_id)
        sender.push("Muse", values)
        wait_until(lambda: any(s["liking"] for s in daemon.payloads("score")[before:]), "a score")
        assert source_id in status_when(daemon, lambda s: s["headset"] == "streaming")["device"]

    def wait_for_the_loss():
        status = status_when(daemon, lambda status: status["headset"] == "scanning")
        assert (status["device"], bool(status["problem"])) == (None, True)
        assert daemon.payloads("score")[-1]["reason"] == "no_signal"

    with (
        Systemd(tmp_path, watchdog_s=1, abstract=False) as systemd,
        Sender(network, tmp_path) as doomed,
        network.daemon("--model", model, command=hurried(), env=systemd.env) as daemon,
    ):
        for _ in range(2):
            systemd.wait_for("WATCHDOG=1")
        assert problem_says(daemon, "no LSL stream of type EEG found")["headset"] == "scanning"
        wear(doomed, "first")
        doomed.process.kill()
        wait_for_the_loss()
        for source_id in ("first", "second"):
            wear(sender, source_id)
            sender.close("Muse")
            wait_for_the_loss()
        assert daemon.stop() == 0
    assert daemon.payloads("status")[-1]["counters"]["connections"] == 3
    assert sum("takes the place of" in line for line in daemon.log) == 1
    packages = {name.partition(".")[0] for name in daemon.payloads("modules")[0]["names"]}
    assert {"pylsl", "scipy", "sklearn", "frisson_train", "bleak", "mne"} & packages == {"pylsl"}


@pytest.mark.only_thorough
def test_a_computer_that_goes_to_sleep_is_given_up_and_found_again(network, sender, recording):
    with network.daemon() as daemon:
        sender.open("Muse", COLUMNS)
        sender.push("Muse", recording[0])
        status_when(daemon, lambda status: status["headset"] == "streaming")
        sender.process.send_signal(signal.SIGSTOP)
        assert problem_says(daemon, "silent")["headset"] == "stalled"
        problem_says(daemon, "no LSL stream")
        sender.process.send_signal(signal.SIGCONT)
        status_when(daemon, lambda status: status["counters"]["connections"] == 2)
        sender.push("Muse", recording[0])
        status_when(daemon, lambda status: status["headset"] == "streaming")


@pytest.mark.long
def test_each_app_in_turn_gets_its_layout_and_nothing_leaks(network, sender, thorough):
    with network.daemon(command=hurried()) as daemon:
        process, held = Path(f"/proc/{daemon.process.pid}"), []
        for make in APPS * (30 if thorough else 1):
            app = make(4, np.random.default_rng(0))
            header = app.layout.rate_hz, "EEG", app.source_id, app.format
            sender.open(app.name, app.columns, *header)
            sender.push(app.name, app.values, app.stamps, chunk=app.chunk)
            status = status_when(daemon, lambda status: status["headset"] == "streaming")
            assert app.name in status["device"]
            assert status["channels"] == list(app.layout.channels)
            assert status["rate_hz"] == app.layout.rate_hz
            sender.close(app.name)
            status_when(daemon, lambda status: status["headset"] == "scanning")
            if not len(held):
                held = least_held(process)
        wait_until(lambda: (least_held(process) <= held).all(), "threads and descriptors to go")


def least_held(process):
    """Threads and descriptors between searches."""
    counts = []

    def count():
        counts.append([len(os.listdir(process / kind)) for kind in ("task", "fd")])  # noqa: PTH208
        return len(counts) > 20

    wait_until(count, "counts")
    return np.min(counts, axis=0)


def test_it_names_an_unusable_stream_and_takes_nobody_elses(network, sender, recording):
    values = recording[0][:, :1024]
    with network.daemon("--lsl-channels", "C3,C4", command=hurried(search=0.7)) as daemon:
        sender.open("Words", 1, rate_hz=0, format="string")
        problem_says(daemon, "holds text")
        sender.open("Mine", 4, format="int16")
        sender.push("Mine", values.astype(int))
        assert status_when(daemon, lambda s: s["headset"] == "streaming")["channels"] == [
            "C3",
            "C4",
        ]
        sender.open("Theirs", 4)
        sender.push("Mine", values[:, :640].astype(int), speed=1)
        sender.close("Mine")
        assert problem_says(daemon, "another person's")["counters"]["connections"] == 1


def test_doctor_and_monitor(network, sender, recording):
    def doctor(*flags):
        words = ["doctor", "--json", "--source", "lsl", *flags]
        result = run(*network.enter, BIN / "frisson", *words)
        assert result.stderr == ""
        return {row["check"]: (row["result"], row["detail"]) for row in strict_json(result.stdout)}

    for name in ("Left", "Right"):
        sender.open(name, COLUMNS)
    result, detail = doctor()["headset"]
    assert (result, "2 LSL streams: 'Left'" in detail) == ("note", True)
    rows = doctor("--lsl-stream", "Left")
    assert (rows["headset"][0], "Left" in str(rows)) == ("ok", False)
    with network.daemon("--lsl-stream", "Left", verb="monitor") as monitor:
        sender.push("Left", recording[0])
        wait_until(lambda: re.search(r"AF7 +#### good", "".join(monitor.lines)), "contact")


def test_it_keeps_to_the_users_lsl_settings_and_to_the_units_sandbox(
    network, sender, recording, tmp_path
):
    (config := tmp_path / "lsl_api.cfg").write_text("[multicast]\nResolveScope = machine\n")
    trace = tmp_path / "trace"
    command = [program("strace"), "-f", "-qq", "-o", trace, BIN / "frisson"]
    with network.daemon(command=command, env={"LSLAPICFG": str(config)}) as daemon:
        sender.open("Muse", COLUMNS)
        sender.push("Muse", recording[0][:, :1024])
        status_when(daemon, lambda status: status["headset"] == "streaming")
        os.kill(int(trace.read_text().split()[0]), signal.SIGTERM)
        assert daemon.wait() == 0
    text = trace.read_text()
    assert set(re.findall(r"^\d+ +(\w+)\(", text, re.M)) <= system_calls_of("@system-service")
    families = set(re.findall(r"socket(?:pair)?\((AF_\w+)", text))
    assert {"AF_INET"} <= families <= {"AF_UNIX", "AF_INET", "AF_INET6", "AF_NETLINK"}
    outward = re.findall(r'(?:connect|sendto|sendmsg)\(.*?inet_\w+\([^"]*"(.*?)"', text)
    assert "127.0.0.1" in set(outward) <= {"127.0.0.1", "::1"}


@pytest.mark.parametrize(
    ("before", "remedy"),
    [
        ("sys.modules['pylsl'] = None", "install.sh --lsl"),
        ("os.environ['PYLSL_LIB'] = sys.executable", "PYLSL_LIB is"),
        (NO_LIBRARY_IN_THE_WHEEL, "--no-deps mne-lsl"),
    ],
    ids=["extra", "wrong library", "no library"],
)
def test_a_missing_library_is_one_line_with_its_remedy(network, before, remedy):
    script = f"import os, sys; {before}; from frisson.cli import main; sys.exit(main())"
    with network.daemon(command=[sys.executable, "-c", script]) as daemon:
        assert daemon.wait() == 2
    (line,) = daemon.log
    assert remedy in line


def test_the_library_in_mne_lsls_wheel_stands_in(network, tmp_path):
    library = tmp_path / "mne_lsl/lsl/lib/liblsl.so.1.17.7"
    library.parent.mkdir(parents=True)
    library.symlink_to(Path(find_spec("pylsl").origin).parent / "lib/liblsl.so")
    (tmp_path / "mne_lsl/__init__.py").write_text("raise ImportError('it needs mne')")
    script = f"import os; {NO_LIBRARY_IN_THE_WHEEL}; from frisson.sources.lsl.liblsl import Liblsl;"
    script += "Liblsl(quiet=True); import pylsl; print(pylsl.lib.libpath)"
    result = run(*network.enter, sys.executable, "-c", script, cwd=tmp_path)
    assert Path(result.stdout.strip()) == library
