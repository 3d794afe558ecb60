"""A Bluetooth LE controller that speaks HCI (H4), with one headset in its range.

The packets are those of the Core specification, volume 4, part E.
"""

import asyncio
import struct
import threading
from contextlib import suppress

COMMAND, ACL, EVENT = 1, 2, 4
DISCONNECT, RESET = 0x0406, 0x0C03
SET_SCAN_PARAMETERS, SET_SCAN_ENABLE, CONNECT, CANCEL_CONNECT = 0x200B, 0x200C, 0x200D, 0x200E
UPDATE_CONNECTION, READ_REMOTE_FEATURES = 0x2013, 0x2016
DISCONNECTED, COMMAND_COMPLETE, COMMAND_STATUS, PACKETS_SENT, LE_EVENT = 5, 0x0E, 0x0F, 0x13, 0x3E
CONNECTED, ADVERTISED, CONNECTION_UPDATED, REMOTE_FEATURES = 1, 2, 3, 4
UNKNOWN_COMMAND, UNKNOWN_CONNECTION, TIMED_OUT, DISALLOWED = 0x01, 0x02, 0x08, 0x0C
ENDED_BY_HOST, NOT_ESTABLISHED = 0x16, 0x3E
HANDLE, ATTRIBUTE_CHANNEL, RSSI = 64, 4, -60
FIRST_FRAGMENT, NEXT_FRAGMENT = 0x2000, 0x1000

SUPPORTED = bytearray(64)
SUPPORTED[0], SUPPORTED[5], SUPPORTED[14], SUPPORTED[15] = 0x20, 0xC0, 0x28, 0x02
SUPPORTED[25:29] = b"\xf7\xff\x7f\x08"
FIXED_ANSWERS = {
    0x1001: struct.pack("<BHBHH", 7, 0, 7, 0xFFFF, 0),  # version 4.1
    0x1002: bytes(SUPPORTED),
    0x1003: struct.pack("<4xB3x", 0x60),  # features: LE, and nothing else
    0x1009: bytes.fromhex("020000000001")[::-1],  # address
    0x1405: struct.pack("<Hb", HANDLE, RSSI),
    0x2002: struct.pack("<HB", 27, 8),  # buffers
    0x2003: struct.pack("<B7x", 0x09),  # LE features
    0x2007: bytes(1),  # transmit power
    0x200F: bytes([8]),  # length of the accept list
    0x201C: struct.pack("<Q", 2**42 - 1),  # states
    # Event masks, and settings for advertising and the accept list, which change nothing here.
    **dict.fromkeys((0x0C01, 0x0C6D, 0x2001, 0x2005, 0x2006, 0x2008, 0x2009, 0x200A), b""),
    **dict.fromkeys((0x2010, 0x2011, 0x2012), b""),
}


class Controller:
    """Serves the socket `line` in a thread, until the other end closes.

    Set `aborts` to end that many connections with error 0x3e, as a Pi's radio often does, and
    `neighbours` to the number of other devices that advertise.
    """

    def __init__(self, line, headset):
        self.headset, self.aborts, self.neighbours = headset, 0, 0
        self._address = bytes.fromhex(headset.address.replace(":", ""))[::-1]
        self._scanning = self._asks_name = False
        self._wanted = self._receive = None
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(line)], daemon=True)
        self._thread.start()

    @property
    def linked(self):
        return self._receive is not None

    def join(self):
        self._thread.join()

    async def _serve(self, line):
        reader, self._writer = await asyncio.open_unix_connection(sock=line)
        radio = asyncio.create_task(self._run_radio())
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                (kind,) = await reader.readexactly(1)
                header = struct.Struct({COMMAND: "<HB", ACL: "<HH"}[kind])
                first, length = header.unpack(await reader.readexactly(header.size))
                handle = self._obey if kind == COMMAND else self._pass_to_headset
                handle(first, await reader.readexactly(length))
        radio.cancel()
        self._unlink()
        self._writer.close()

    def _event(self, code, layout, *values):
        body = struct.pack(f"<{layout}", *values)
        self._writer.write(bytes([EVENT, code, len(body)]) + body)

    def _obey(self, opcode, body):
        def complete(status=0, answer=b""):
            self._event(COMMAND_COMPLETE, f"BHB{len(answer)}s", 1, opcode, status, answer)

        def begin(status=0):
            self._event(COMMAND_STATUS, "BBH", status, 1, opcode)

        if opcode in FIXED_ANSWERS:
            complete(answer=FIXED_ANSWERS[opcode])
        elif opcode == RESET:
            self._scanning, self._wanted = False, None
            self._unlink()
            complete()
        elif opcode == SET_SCAN_PARAMETERS:
            self._asks_name = bool(body[0])
            complete()
        elif opcode == SET_SCAN_ENABLE:
            self._scanning, self._hides_repeats, self._reported = *map(bool, body), set()
            complete()
        elif opcode == CONNECT:
            self._wanted = body
            begin()
        elif opcode == CANCEL_CONNECT:
            complete(0 if self._wanted else DISALLOWED)
            if self._wanted:
                self._report_connection(UNKNOWN_CONNECTION)
        elif opcode not in (READ_REMOTE_FEATURES, UPDATE_CONNECTION, DISCONNECT):
            complete(UNKNOWN_COMMAND)
        elif not self.linked:
            begin(UNKNOWN_CONNECTION)
        else:
            begin()
            self._obey_on_link(opcode, body)

    def _obey_on_link(self, opcode, body):
        if opcode == DISCONNECT:
            self._drop(ENDED_BY_HOST)
        elif opcode == UPDATE_CONNECTION:
            self._event(LE_EVENT, "BBH6s", CONNECTION_UPDATED, 0, HANDLE, body[4:10])
        elif self.aborts:
            self.aborts -= 1
            self._event(LE_EVENT, "BBH8x", REMOTE_FEATURES, NOT_ESTABLISHED, HANDLE)
            self._drop(NOT_ESTABLISHED)
        else:
            # The exchange takes a connection interval or two.
            answer = LE_EVENT, "BBHB7x", REMOTE_FEATURES, 0, HANDLE, 1
            asyncio.get_running_loop().call_later(0.1, self._event, *answer)

    def _report_connection(self, status):
        timing, self._wanted = self._wanted[15:21], None
        self._event(LE_EVENT, "BBH2x6s6sx", CONNECTED, status, HANDLE, self._address, timing)

    def _unlink(self):
        self._receive = None
        self.headset.halt()

    def _drop(self, cause):
        self._unlink()
        self._event(DISCONNECTED, "BHB", 0, HANDLE, cause)

    async def _run_radio(self):
        while True:
            await asyncio.sleep(0.2)
            for number in range(self.neighbours * self._scanning):
                maker_data = struct.pack("<3B2BH8x", 2, 0x01, 6, 11, 0xFF, 0xFFFF)
                self._report_advertisement(struct.pack("<H3xB", number + 1, 2), maker_data, b"")
            if not self.headset.in_range:
                if self.linked:
                    self._drop(TIMED_OUT)
            elif self._wanted:
                self._report_connection(0)
                self._receive, self._frame = self.headset.connect(self._pass_to_host), b""
            elif self._scanning and not self.linked:
                packets = self.headset.advertisement(), self.headset.scan_response()
                self._report_advertisement(self._address, *packets)

    def _report_advertisement(self, address, advertisement, scan_response):
        if self._hides_repeats and address in self._reported:
            return
        self._reported.add(address)
        for kind, data in [(0, advertisement), (4, scan_response)][: 1 + self._asks_name]:
            layout = f"BBBx6sB{len(data)}sb"
            self._event(LE_EVENT, layout, ADVERTISED, 1, kind, address, len(data), data, RSSI)

    def _pass_to_host(self, pdu):
        if self.linked and self.headset.in_range and not self._writer.is_closing():
            sizes = len(pdu) + 4, len(pdu)
            head = struct.pack("<B4H", ACL, FIRST_FRAGMENT | HANDLE, *sizes, ATTRIBUTE_CHANNEL)
            self._writer.write(head + pdu)

    def _pass_to_headset(self, flags, fragment):
        self._event(PACKETS_SENT, "BHH", 1, HANDLE, 1)
        if self.linked and self.headset.in_range:
            self._frame = self._frame + fragment if flags & NEXT_FRAGMENT else fragment
            if struct.unpack("<HH", self._frame[:4]) == (len(self._frame) - 4, ATTRIBUTE_CHANNEL):
                self._receive(self._frame[4:])
