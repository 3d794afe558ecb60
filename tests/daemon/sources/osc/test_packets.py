import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pythonosc.osc_bundle_builder import OscBundleBuilder
from pythonosc.osc_message_builder import OscMessageBuilder, build_msg
from pythonosc.osc_packet import OscPacket

from frisson.sources.osc.packet import leading_numbers, split_messages
from rigs import shared
from rigs.osc import Receiver
from rigs.signals import osc_sample

SAMPLE = osc_sample([1, 2, 3, 4])
BUNDLE_HEADER = b"#bundle\0" + bytes(8)

typed_numbers = st.one_of(
    st.tuples(st.floats(width=32, allow_nan=False), st.just("f")),
    st.tuples(st.floats(allow_nan=False), st.just("d")),
    st.tuples(st.integers(-(2**31), 2**31 - 1), st.just("i")),
    st.tuples(st.integers(-(2**63), 2**63 - 1), st.just("h")),
)


@st.composite
def messages(draw):
    builder = OscMessageBuilder(draw(st.from_regex(r"(/[a-z0-9]{1,7}){1,3}", fullmatch=True)))
    for value, tag in draw(st.lists(typed_numbers, min_size=1, max_size=9)):
        builder.add_arg(value, tag)
    return builder.build()


def bundle(contents):
    builder = OscBundleBuilder(0)
    for content in contents:
        builder.add_content(content)
    return builder.build()


packets = st.recursive(
    messages(), lambda inner: st.lists(inner, max_size=3).map(bundle), max_leaves=5
)


def received(*datagrams):
    receiver = Receiver()
    for datagram in datagrams:
        receiver.receive(datagram)
    return receiver.rows(), receiver.telemetry.counters


@settings(max_examples=150)
@given(packets)
def test_decoding_agrees_with_python_osc(packet):
    expected = [timed.message for timed in OscPacket(packet.dgram).messages]
    for ours, theirs in zip(split_messages(packet.dgram), expected, strict=True):
        assert ours.address.decode() == theirs.address
        assert list(leading_numbers(ours.body, len(theirs.params))) == theirs.params


@settings(max_examples=400)
@given(
    st.sampled_from([b"", SAMPLE, BUNDLE_HEADER + struct.pack(">i", len(SAMPLE)) + SAMPLE]),
    st.integers(0, 60),
    st.binary(max_size=40),
    st.integers(0, 60),
)
def test_arbitrary_bytes_never_disturb_the_samples_around_them(base, keep, junk, resume):
    rows, _ = received(SAMPLE, base[:keep] + junk + base[resume:], SAMPLE)
    assert rows[0].tolist() == rows[-1].tolist() == [1, 2, 3, 4]
    assert not np.isinf(rows).any()


@pytest.mark.parametrize(
    "datagram",
    [
        b"",
        b"hello",
        b"\xff\xfe\0\0,f\0\0",
        b"#bundle\0",
        BUNDLE_HEADER + struct.pack(">i", -4),
        BUNDLE_HEADER + struct.pack(">i", 999) + SAMPLE,
        BUNDLE_HEADER + b"\0\0",
        b"".join(BUNDLE_HEADER + struct.pack(">i", 20 * n + 16) for n in range(2999, -1, -1))
        + BUNDLE_HEADER,
    ],
    ids=range(8),
)
def test_a_datagram_that_is_not_osc_is_counted_and_takes_no_place(datagram):
    rows, counters = received(SAMPLE, datagram, SAMPLE)
    assert (len(rows), counters["malformed"]) == (2, 1)


@pytest.mark.parametrize(
    "datagram",
    [
        SAMPLE[:-2],
        SAMPLE[:12],
        osc_sample([1, 2, 3]),
        build_msg("/muse/eeg", [1.0, "a", 3.0, 4.0]).dgram,
    ],
)
def test_a_broken_sample_is_counted_and_missing(datagram):
    rows, counters = received(SAMPLE, datagram, SAMPLE)
    assert np.isnan(rows).all(axis=1).tolist() == [False, True, False]
    assert counters["malformed"] == 1


def test_a_broken_sample_does_not_start_the_stream_and_is_logged_once(caplog):
    rows, counters = received(*[osc_sample([1, 2, 3])] * 50)
    assert (len(rows), counters["malformed"]) == (0, 50)
    (record,) = caplog.records
    assert "fewer values than its channels" in record.getMessage()


def test_other_addresses_and_extra_values_are_ignored():
    rows, counters = received(
        osc_sample([9] * 4, "/muse/eeg/quantization"),
        build_msg("/muse/config", "{}").dgram,
        osc_sample([1, 2, 3, 4, 5, 6]),
        build_msg("/muse/eeg", [5.0, 6.0, 7.0, 8.0, 1700000000, 5]).dgram,
    )
    assert rows.tolist() == [[1, 2, 3, 4], [5, 6, 7, 8]]
    assert counters["malformed"] == 0


def test_a_real_mind_monitor_bundle_is_missing_where_it_is_nan():
    datagram = shared("data/osc/mind-monitor-datagram.bin").read_bytes()
    (row,), _ = received(datagram)
    expected = OscPacket(datagram).messages[0].message.params[:4]
    assert np.isnan(row).sum() >= 3
    np.testing.assert_allclose(row, expected, atol=1 / 64)
