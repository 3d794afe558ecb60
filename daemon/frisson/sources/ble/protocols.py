"""Turns one connection's notifications into samples and telemetry. No I/O and no clock."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence

from frisson.eeg.layout import MUSE
from frisson.sources import Telemetry
from frisson.sources.ble import athena, classic
from frisson.sources.ble.control import CONTROL, GYRO_DPS, BadPacket, ReplyReader
from frisson.sources.ble.sequencer import Sequencer
from frisson.sources.timeline import Timeline

log = logging.getLogger(__name__)

COUNTERS = ("malformed", "gaps", "late_or_repeated", "restarts", "unknown_blocks", "connections")
# Any longer loss is a silence too, which the timeline measures by the clock.
_LONGEST_SKIP = MUSE.rate_hz
# No Athena preset puts fewer samples than this in a packet, on average.
_LEAST_SAMPLES_PER_PACKET = 6


class MuseProtocol(ABC):
    """What one generation of Muse needs to stream, and the decoder of its notifications.

    `required` and `optional` are the characteristics to subscribe to. `start` lists the commands to
    send, each with the seconds to wait after it.
    """

    name: str
    required: Sequence[str]
    optional: Sequence[str]
    start: Sequence[tuple[str, float]]
    # Tried after `start`, if that brings no samples.
    fallback_start: Sequence[tuple[str, float]] = ()

    def __init__(self, timeline: Timeline, telemetry: Telemetry) -> None:
        self._timeline = timeline
        self._telemetry = telemetry
        self._replies = ReplyReader()
        self.firmware: str | None = None
        self.last_samples_at: float | None = None

    def receive(self, uuid: str, data: bytes, now: float) -> None:
        try:
            if uuid == CONTROL:
                self._receive_reply(data)
            else:
                self._receive_data(uuid, data, now)
        except BadPacket:
            self._telemetry.counters["malformed"] += 1

    @abstractmethod
    def _receive_data(self, uuid: str, data: bytes, now: float) -> None: ...

    def _receive_reply(self, data: bytes) -> None:
        for reply in self._replies.push(data):
            if isinstance(percent := reply.get("bp"), int | float):
                self._set_battery(percent)
            if self.firmware is None and isinstance(firmware := reply.get("fw"), str):
                self.firmware = firmware[:32]
                log.info("headset firmware: %r", self.firmware)

    def _add_samples(self, lost: int, rows: Iterable[Sequence[float]], now: float) -> None:
        self._timeline.skip(min(lost, _LONGEST_SKIP))
        self._timeline.add(rows, now)
        self.last_samples_at = now

    def _set_battery(self, percent: float) -> None:
        if 0 <= percent <= 100:
            self._telemetry.battery_percent = percent

    def _set_rotation(self, samples: Sequence[Sequence[float]]) -> None:
        """The speed of rotation, smoothed over about a second: 17 packets of three samples."""
        speed, before = max(math.hypot(*xyz) for xyz in samples), self._telemetry.motion_dps
        self._telemetry.motion_dps = speed if before is None else before + (speed - before) / 17


class ClassicProtocol(MuseProtocol):
    """The Muse 2016, Muse 2 and Muse S, which have a characteristic for each channel."""

    name = "classic"
    required = classic.EEG
    optional = (classic.TELEMETRY, classic.GYROSCOPE)
    start = classic.START

    def __init__(self, timeline: Timeline, telemetry: Telemetry) -> None:
        super().__init__(timeline, telemetry)
        self._sequencer = Sequencer[list[float]](len(classic.EEG), telemetry.counters)

    def _receive_data(self, uuid: str, data: bytes, now: float) -> None:
        if uuid == classic.TELEMETRY:
            self._set_battery(classic.decode_battery_percent(data))
        elif uuid == classic.GYROSCOPE:
            self._set_rotation(classic.decode_motion(data, GYRO_DPS))
        elif uuid in classic.EEG:
            counter, samples = classic.decode_eeg(data)
            absent = [math.nan] * classic.SAMPLES_PER_PACKET
            for skipped, parts in self._sequencer.push(counter, classic.EEG.index(uuid), samples):
                rows = zip(*(parts.get(row, absent) for row in range(4)), strict=True)
                self._add_samples(skipped * classic.SAMPLES_PER_PACKET, rows, now)


class AthenaProtocol(MuseProtocol):
    """The Muse S Athena, which sends all its sensors in one stream of packets."""

    name = "Athena"
    required = athena.DATA[:1]
    optional = athena.DATA[1:]
    start = athena.START
    # Some firmware refuses dc001 and takes the classic command.
    fallback_start = (("d", 0.0),)

    def __init__(self, timeline: Timeline, telemetry: Telemetry) -> None:
        super().__init__(timeline, telemetry)
        self._sequencer = Sequencer[athena.Packet](1, telemetry.counters)
        self._last_block: athena.TaggedBlock | None = None
        self._packets_lost = 0

    def _receive_data(self, uuid: str, data: bytes, now: float) -> None:
        for packet in athena.decode_packets(data):
            self._telemetry.counters["unknown_blocks"] += not packet.whole
            for skipped, parts in self._sequencer.push(packet.counter, 0, packet):
                self._packets_lost += skipped
                for block in parts[0].blocks:
                    self._receive_block(block, now)

    def _receive_block(self, block: athena.TaggedBlock, now: float) -> None:
        if block.tag in athena.BATTERY:
            self._set_battery(athena.decode_battery_percent(block))
        elif block.tag == athena.MOTION:
            self._set_rotation(athena.decode_motion(block)[1])
        elif block.tag in athena.EEG_CHANNELS:
            rows = [row[:4] for row in athena.decode_eeg(block)]
            last, lost = self._last_block, 0
            if last and last.tag == block.tag:
                lost = (block.counter - last.counter - 1) % 256 * len(rows)
            # The block counter wraps within seconds, so only the packet counter shows a long loss.
            if self._packets_lost * _LEAST_SAMPLES_PER_PACKET >= _LONGEST_SKIP:
                lost = _LONGEST_SKIP
            self._last_block, self._packets_lost = block, 0
            self._add_samples(lost, rows, now)


def protocol_for(uuids: Collection[str]) -> type[MuseProtocol] | None:
    """The protocol for a device with these characteristics, or None if it is no Muse.

    The name cannot tell, since an Athena has the same name as an older Muse S.
    """
    for protocol in (AthenaProtocol, ClassicProtocol):
        if all(uuid in uuids for uuid in (CONTROL, *protocol.required)):
            return protocol
    return None
