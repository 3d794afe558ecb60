"""What `status` says about traffic that gives no EEG."""

from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigs import shared, wait_until
from rigs.osc import PHONE, STRANGER, Receiver, message
from rigs.pipeline import osc_daemon
from rigs.processes import Daemon

SAMPLE = message("/muse/eeg", 1.0, 2.0, 3.0, 4.0)
BANDS = ("delta", "theta", "alpha", "beta", "gamma")
OTHER_ADDRESSES = [
    *(f"/muse/elements/{band}_{kind}" for band in BANDS for kind in ("absolute", "relative")),
    *(f"/muse/{name}" for name in ("acc", "gyro", "ppg", "optics", "elements/horseshoe")),
    *(f"/openbci/{name}" for name in ("band-power/0", "average-band-power/alpha", "fft/ch1/bin2")),
    *("/Marker/1", "/crown1a2/alpha", "/PetalStream/gyroscope"),
]


def problems(datagrams, seconds, receiver=None, start=0, per_second=20, sender=PHONE):
    """The problem after each datagram, while they are repeated."""
    receiver, seen = receiver or Receiver(), []
    for number in range(seconds * per_second):
        receiver.receive(datagrams[number % len(datagrams)], start + number / per_second, sender)
        seen.append(receiver.telemetry.problem)
    return seen


def changes(values):
    return [value for value, _ in groupby(values)]


def test_band_powers_alone_are_reported_by_a_real_daemon():
    datagram = shared("data/faults/osc-bands-only.bin").read_bytes()

    def problem():
        daemon.send(datagram)
        return [status["problem"] for status in daemon.payloads("status") if status["problem"]]

    with Daemon() as daemon:
        (text,) = set(wait_until(problem, "the problem"))
    assert "without raw EEG, at '/muse/elements/alpha_absolute'; switch raw EEG on" in text


@given(st.lists(st.sampled_from(OTHER_ADDRESSES), min_size=1, unique=True), st.integers(1, 8))
def test_any_known_traffic_without_eeg_is_one_steady_problem(addresses, values):
    datagrams = [message(address, *[0.5] * values) for address in addresses]
    before, problem = changes(problems(datagrams, 30))
    assert before is None
    assert "without raw EEG" in problem
    assert repr(addresses[0]) in problem


@given(
    st.text(st.characters(min_codepoint=1, max_codepoint=127), max_size=300),
    st.lists(st.floats(width=32) | st.text("ab"), max_size=5),
)
def test_any_unknown_address_is_named_briefly_and_escaped(ending, values):
    address = f"/headband{ending}x"
    others = [message(other, 0.5) for other in OTHER_ADDRESSES[:5]]
    _, problem = changes(problems([*others, message(address, *values)], 12))
    assert "'/headband" in problem or '"/headband' in problem
    assert "set osc_address" in problem
    assert problem.isprintable()
    assert len(problem) < 500


def test_addresses_that_never_repeat_change_the_problem_seldom():
    seen = changes(problems([message(f"/x/{number}", 1.0) for number in range(1200)], 60))
    assert 2 <= len(seen) <= 14
    assert all(problem.count("/x/") <= 3 for problem in seen[1:])


@pytest.mark.parametrize(
    ("datagram", "options", "words"),
    [
        (message("/muse/eeg", 1.0, 2.0), {}, "'/muse/eeg' (a message with fewer values"),
        (message("/muse/eeg", *"abcd"), {}, "'/muse/eeg' (arguments cut short, or not numbers)"),
        (message("/neurosity/notion/1/raw", 1.0), {}, "/raw' (a Neurosity sample without"),
        (message("/openbci", 1, *[0.5] * 5), {}, "without raw EEG, at '/openbci'"),
        (SAMPLE, {"osc_address": "/epoc"}, "'/muse/eeg', which osc_address does not match"),
        (b'{"type":"eeg"}', {}, f"from '{PHONE}' that are not OSC"),
        (SAMPLE, {"osc_allowed_senders": STRANGER}, f"'{PHONE}', which osc_allowed_senders"),
    ],
    ids=range(7),
)
def test_other_causes_are_named(datagram, options, words):
    _, problem = changes(problems([datagram], 12, Receiver(**options)))
    assert words in problem


def test_the_problem_ends_with_eeg_or_with_the_traffic_and_returns_when_eeg_stops():
    receiver, _, statuses = osc_daemon(None)
    others = [message(address, 0.5) for address in (*OTHER_ADDRESSES, "/unknown")]
    problems(others, 5, receiver)
    assert statuses[-1]["problem"]
    mixed = [datagram for other in others for datagram in (other, SAMPLE)]
    assert not any(problems(mixed, 8, receiver, start=5, per_second=512)[512:])
    assert (statuses[-1]["headset"], statuses[-1]["problem"]) == ("streaming", None)
    problems(others, 5, receiver, start=13)
    assert statuses[-1]["problem"]
    receiver.wait(24)
    assert statuses[-1]["problem"] is None


def test_other_addresses_just_before_the_first_sample_are_no_problem():
    receiver = Receiver().receive(message("/muse/acc", 0.5), now=0.9)
    assert not any(problems([SAMPLE], 3, receiver, start=1.1, per_second=256))
