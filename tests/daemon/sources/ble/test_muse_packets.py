import json
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE
from frisson.sources import Telemetry
from frisson.sources.ble import athena, classic, control
from frisson.sources.ble.protocols import COUNTERS, AthenaProtocol, ClassicProtocol, protocol_for
from frisson.sources.timeline import Timeline
from rigs import muse, shared
from rigs.pipeline import reasons, scores
from rigs.signals import real_eeg

CAPTURES = ["battery-58", "firmware-2026", "firmware-2026-short", "mains-and-bad-contact"]
CAPTURES += ["p1034", "p1041", "p21"]
SIGNAL = np.random.default_rng(0).normal(0, 100, (4, 12 * 400))
ENCODERS = {ClassicProtocol: muse.classic_packets, AthenaProtocol: muse.athena_packets}
both = pytest.mark.parametrize("kind", [ClassicProtocol, AthenaProtocol])


def expected(name):
    return json.loads(shared(f"data/ble/{name}.expected.json").read_text())


def receive(kind, notifications):
    telemetry = Telemetry(dict.fromkeys(COUNTERS, 0))
    timeline = Timeline(MUSE, telemetry.counters)
    protocol = kind(timeline, telemetry)
    for uuid, data in notifications:
        protocol.receive(uuid, data, now=0.0)
    block = timeline.take(now=0.0)
    return (block.microvolts() if block else np.zeros((4, 0))), telemetry


def flat(groups):
    return [notification for group in groups for notification in group]


def assert_signal(received, wanted):
    np.testing.assert_allclose(received, wanted, atol=0.27)


def test_the_list_of_captures_is_complete():
    assert {f"athena-{name}" for name in CAPTURES} | {"classic-constructed"} == {
        path.stem for path in shared("data/ble").glob("*.txt")
    }


@pytest.mark.parametrize("name", CAPTURES)
def test_real_athena_captures_decode_to_their_expected_values(name):
    notifications, wanted = muse.capture(f"athena-{name}"), expected(f"athena-{name}")
    packets = [packet for _, data in notifications for packet in athena.decode_packets(data)]
    blocks = [block for packet in packets for block in packet.blocks]
    eeg = np.vstack([athena.decode_eeg(b) for b in blocks if b.tag in athena.EEG_CHANNELS])
    assert all(packet.whole for packet in packets)
    assert wanted["totals"] == {
        "notifications": len(packets),
        "blocks_by_tag": Counter(f"{block.tag:#x}" for block in blocks),
        "eeg_samples": len(eeg),
        "eeg_raw_sum_per_channel": muse.athena_steps(eeg).sum(axis=0).tolist(),
    }
    for wanted_packet in wanted["packets"]:
        packet = packets[wanted_packet["notification_index"]]
        assert packet.counter == wanted_packet["packet_counter"]
        for block, wanted_block in zip(packet.blocks, wanted_packet["blocks"], strict=True):
            assert (f"{block.tag:#x}", block.counter) == (
                wanted_block["tag"],
                wanted_block["block_counter"],
            )
            if "eeg_uv" in wanted_block:
                np.testing.assert_allclose(
                    athena.decode_eeg(block), wanted_block["eeg_uv"], atol=1e-3
                )
            if "accel_g" in wanted_block:
                motion = [wanted_block["accel_g"], wanted_block["gyro_dps"]]
                np.testing.assert_allclose(athena.decode_motion(block), motion, atol=1e-3)
            if "battery_percent" in wanted_block:
                percent = athena.decode_battery_percent(block)
                assert percent == pytest.approx(wanted_block["battery_percent"], abs=0.01)
    received, telemetry = receive(AthenaProtocol, notifications)
    np.testing.assert_allclose(received, eeg[:, :4].T, atol=1 / 60)
    assert not any(telemetry.counters.values())
    assert name != "battery-58" or telemetry.battery_percent == pytest.approx(58.27, abs=0.1)


def test_classic_test_vectors():
    vectors = expected("classic-vectors")
    eeg = vectors["eeg_payload_without_counter"]
    assert classic.decode_eeg(b"\x01\x02" + bytes.fromhex(eeg["hex"])) == (258, eeg["uv"])
    battery = classic.decode_battery_percent(bytes.fromhex(vectors["telemetry"]["hex"]))
    assert battery == vectors["telemetry"]["battery_percent"]
    for key, scale in (
        ("accelerometer_g", control.ACCELEROMETER_G),
        ("gyroscope_dps_looks_hand_edited", control.GYRO_DPS),
    ):
        decoded = classic.decode_motion(bytes.fromhex(vectors[key]["hex"]), scale)
        np.testing.assert_allclose(decoded, vectors[key]["xyz"], atol=1e-5)
    reader = control.ReplyReader()
    fragments = [
        bytes([len(text)]) + text.encode() + b"}x" for text in vectors["control_fragments"]
    ]
    replies = [reply for fragment in fragments for reply in reader.push(fragment)]
    assert len(replies) == vectors["control_objects_expected"]
    assert (replies[0]["fw"], replies[3]["bp"]) == ("1.2.13", 82)


def test_the_constructed_classic_stream_gives_its_real_samples_through_a_wrap():
    received, telemetry = receive(ClassicProtocol, muse.capture("classic-constructed"))
    assert received.shape[1] > 12 * 300
    np.testing.assert_allclose(received, real_eeg(1)[:, : received.shape[1]], atol=1 / 60)
    assert not any(telemetry.counters.values())


def test_commands_are_framed():
    assert control.frame("dc001") == bytes.fromhex("0664633030310a")


@both
@given(st.integers(0, 65535) | st.integers(65200, 65535), st.randoms(use_true_random=True))
def test_reordering_duplicates_and_wrap_change_nothing(kind, counter, chance):
    first, *groups = ENCODERS[kind](SIGNAL, counter)
    copies = [
        (n, sent) for n, group in enumerate(groups) for sent in group * chance.choice([1, 1, 2])
    ]
    arrivals = [sent for _, sent in sorted(copies, key=lambda copy: copy[0] + chance.uniform(0, 6))]
    received, telemetry = receive(kind, first + arrivals)
    assert_signal(received, SIGNAL)
    assert telemetry.counters["late_or_repeated"] == len(copies) - len(flat(groups))


@both
def test_a_lost_packet_is_missing_in_its_own_channel_and_place(kind):
    chance, wanted, kept = random.Random(1), SIGNAL.copy(), []
    for number, group in enumerate(ENCODERS[kind](SIGNAL, 65400)):
        for uuid, data in group:
            if 0 < number < 380 and chance.random() < 0.1:
                rows = classic.EEG.index(uuid) if kind is ClassicProtocol else slice(None)
                wanted[rows, 12 * number : 12 * number + 12] = np.nan
            else:
                kept.append((uuid, data))
    assert_signal(receive(kind, kept)[0], wanted)


@both
@pytest.mark.parametrize("jump", ["loss of 256 blocks", "restart"])
def test_a_long_loss_or_a_restart_is_a_break_and_never_a_splice(kind, jump):
    groups = list(ENCODERS[kind](SIGNAL, 1000))
    later = groups[356:] if jump != "restart" else list(ENCODERS[kind](SIGNAL[:, 12 * 356 :], 0))
    received, _ = receive(kind, flat(groups[:100] + later))
    assert_signal(
        received, np.hstack([SIGNAL[:, :1200], np.full((4, 256), np.nan), SIGNAL[:, 12 * 356 :]])
    )


def test_an_unknown_tag_is_counted_and_keeps_the_blocks_before_it():
    eeg = (0x11, 0, bytes(range(28)))
    first = muse.athena_packet(0, [eeg, (0x77, 0, bytes(9)), (0x11, 1, bytes(28))])
    second = muse.athena_packet(1, [(0x11, 2, bytes(28))])
    received, telemetry = receive(AthenaProtocol, [(muse.uuid(0x13), first + second)])
    assert np.isnan(received[0]).tolist() == [False] * 4 + [True] * 4 + [False] * 4
    assert telemetry.counters["unknown_blocks"] == 1


@both
def test_the_status_reply_gives_the_battery_even_after_a_lost_fragment(kind):
    fragments = muse.reply_fragments('{"hn":"Muse-0000","sn":"0000-0000-0000","bp":9,"rc":0}')
    later = muse.reply_fragments('{"bp":82,"rc":0}')
    notifications = [(muse.uuid(1), data) for data in fragments[:1] + later]
    assert receive(kind, notifications)[1].battery_percent == 82


def test_the_protocol_comes_from_the_characteristics():
    def chosen(*numbers):
        return protocol_for({muse.uuid(number) for number in numbers})

    assert (chosen(1, 3, 4, 5, 6), chosen(1, 3, 4, 5, 6, 0x13)) == (ClassicProtocol, AthenaProtocol)
    assert chosen(1, 3, 4) is chosen(0x13) is None


blocks = st.tuples(
    st.sampled_from([0x11, 0x12, 0x47, 0x88, 0x53]),
    st.integers(0, 255),
    st.binary(min_size=20, max_size=36),
)
plausible = st.builds(muse.athena_packet, st.integers(0, 20), st.lists(blocks, max_size=4))
replies = st.sampled_from(['{"bp":NaN}', '{"bp":1e999}', '{"bp":"x","fw":[]}', "{" * 19, "[[[["])
payloads = (
    st.binary(max_size=260)
    | st.binary(min_size=20, max_size=20)
    | plausible
    | replies.map(lambda text: muse.reply_fragments(text)[0])
)


@both
@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from([1, 3, 4, 5, 6, 9, 11, 0x13]).map(muse.uuid), payloads),
        max_size=30,
    )
)
def test_arbitrary_bytes_never_crash_and_make_little_work(kind, notifications):
    received, telemetry = receive(kind, notifications)
    assert received.shape[1] <= 1100 * len(notifications)
    json.dumps([telemetry.battery_percent, telemetry.motion_dps], allow_nan=False)


@pytest.mark.parametrize("name", [name for name in CAPTURES if "short" not in name])
def test_the_railed_captures_give_no_score(name, model, power_model):
    signal = receive(AthenaProtocol, muse.capture(f"athena-{name}"))[0]
    if name == "mains-and-bad-contact":
        # Until then it is worn, with two good sensors: it is the first recording of athena-worn.
        signal = signal[:, 64 * 256 :]
    for folder in (model, power_model):
        messages = scores(folder, signal)
        assert not any(message["liking"] for message in messages)
        assert reasons(messages).count("bad_contact") >= 0.75 * len(messages)
