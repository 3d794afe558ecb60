"""A fake BlueZ on a private D-Bus, with simulated headsets. It tests neither radio nor firmware."""

import asyncio
import itertools
import select
import socket
import struct
import subprocess
import threading
from contextlib import ExitStack, suppress
from functools import partial

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from frisson.sources.simulate import SimulatedListener
from rigs import PATIENCE_S, program
from rigs.ble_headset import SERVICE
from rigs.muse import athena_packet, athena_packets, classic_packets, reply_fragments, uuid

DEVICE, CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
MANAGER = "org.freedesktop.DBus.ObjectManager"
CHARACTERISTICS = {"classic": (1, 3, 4, 5, 6, 7, 9, 10, 11), "athena": (1, 0x13, 0x14)}
CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


class FakeBluez(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._program = program("dbus-daemon")
        self._socket, self._config = folder / "bus", folder / "bus.conf"
        self._config.write_text(CONFIG.format(self._socket))
        self.env = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self._socket}"}
        self.headsets, self.connected_while_scanning, self.powered = [], False, True
        self.scanned_services, self.fails_to_stop_scans = [], False
        self._bus = self._dbus = self._ticker = None
        self._eeg = SimulatedListener(seed=3, strength=1.5).listen(5, 60).microvolts()
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        self.callback(self._loop.close)
        self.callback(thread.join)
        self.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        self.callback(self.stop_bus)
        self.start_bus()

    def start_bus(self):
        self._socket.unlink(missing_ok=True)
        command = [self._program, f"--config-file={self._config}", "--nofork", "--print-address"]
        self._dbus = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert self._dbus.stdout.readline()

    def stop_bus(self):
        self.crash()
        self._dbus.kill()
        self._dbus.communicate()

    def start(self, *headsets):
        self.headsets = list(headsets) or self.headsets
        self._call(self._serve())
        return self

    def crash(self):
        """Vanish as a killed bluetoothd does: no signal about any device."""
        self._call(self._crash())

    def drop(self, headset):
        async def drop():
            self._disconnect(headset)

        self._call(drop())

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE_S)

    async def _serve(self):
        self._bus = await MessageBus(*self.env.values(), negotiate_unix_fd=True).connect()
        self._bus.add_message_handler(self._handle)
        self._objects, self._scanners, self._packets = {}, {}, {}
        await self._bus.request_name("org.bluez")
        for adapter in ("hci0", "hci1"):
            properties = {
                "Powered": Variant("b", self.powered),
                "Roles": Variant("as", ["central"]),
            }
            self._add(f"/org/bluez/{adapter}", "org.bluez.Adapter1", properties)
        for headset in self.headsets:
            if headset.connected:
                self._add_device(headset)
                self._connect(headset)
        self._ticker = asyncio.create_task(self._tick())

    async def _crash(self):
        if self._bus:
            self._ticker.cancel()
            await asyncio.wait([self._ticker])
            self._bus.disconnect()
            await self._bus.wait_for_disconnect()
            self._bus = None
        for headset in self.headsets:
            headset.end_link()

    def _signal(self, path, interface, member, signature, body):
        self._bus.send(Message.new_signal(path, interface, member, signature, body))

    def _add(self, path, interface, properties):
        self._objects[path] = {interface: properties}
        self._signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", [path, self._objects[path]])

    def _set(self, path, **changes):
        ((interface, properties),) = self._objects[path].items()
        properties.update(changes)
        body = [interface, changes, []]
        self._signal(path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body)

    def _add_device(self, headset):
        texts = {"Address": headset.address, "Alias": headset.name, "Name": headset.name}
        properties = {key: Variant("s", value) for key, value in texts.items()} | {
            "Adapter": Variant("o", f"/org/bluez/{headset.adapter}"),
            "Connected": Variant("b", False),
            "ServicesResolved": Variant("b", False),
            "UUIDs": Variant("as", headset.listed_services),
            "RSSI": Variant("n", -60),
        }
        self._add(headset.path, DEVICE, properties)

    def _connect(self, headset):
        headset.connected = True
        headset.connections += 1
        self._set(headset.path, Connected=Variant("b", True))
        # Handles differ from one connection to the next, as they do between models.
        base = 0x10 + 0x40 * (headset.connections % 3)
        service = f"{headset.path}/service{base:04x}"
        properties = {"UUID": Variant("s", SERVICE), "Device": Variant("o", headset.path)}
        self._add(service, "org.bluez.GattService1", properties)
        for number in headset.characteristics or CHARACTERISTICS[headset.kind]:
            properties = {
                "UUID": Variant("s", uuid(number)),
                "Service": Variant("o", service),
                "Flags": Variant("as", ["notify", "write-without-response"]),
                "Value": Variant("ay", b""),
            }
            if headset.sockets != "absent":
                properties["NotifyAcquired"] = Variant("b", False)
            self._add(f"{service}/char{base + number:04x}", CHARACTERISTIC, properties)
        self._set(headset.path, ServicesResolved=Variant("b", True))

    def _disconnect(self, headset):
        """BlueZ then forgets the device, as it does one that is not paired."""
        headset.end_link()
        if headset.path in self._objects:
            self._set(headset.path, Connected=Variant("b", False))
        for path in sorted((p for p in self._objects if p.startswith(headset.path)), reverse=True):
            self._signal(
                "/", MANAGER, "InterfacesRemoved", "oas", [path, list(self._objects.pop(path))]
            )

    def _fail_after_answer(self, headset):
        self._set(headset.path, Connected=Variant("b", True))
        self._loop.call_later(0.2, partial(self._set, headset.path, Connected=Variant("b", False)))

    def _uuid_at(self, path):
        return self._objects[path][CHARACTERISTIC]["UUID"].value

    def _notify(self, headset, wanted, data):
        for path, channel in headset.subscribed.items():
            if self._uuid_at(path) != wanted:
                continue
            if channel is None:
                self._set(path, Value=Variant("ay", data))
            elif headset.sockets != "silent":
                with suppress(OSError):
                    channel.send(data, socket.MSG_DONTWAIT)

    def _give_socket(self, headset, message):
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        headset.subscribed[message.path] = ours
        reply = Message.new_method_return(message, "hq", [0, 23], [theirs.fileno()])
        self._bus.send(reply).add_done_callback(lambda _: theirs.close())
        return True

    def _handle(self, message):
        if message.message_type != MessageType.METHOD_CALL:
            return None
        if message.member == "GetManagedObjects":
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [self._objects])
        if message.path not in self._objects:
            return Message.new_error(message, "org.freedesktop.DBus.Error.UnknownObject", "gone")
        headset = next((h for h in self.headsets if message.path.startswith(h.path)), None)
        match message.member:
            case "StopDiscovery" if self.fails_to_stop_scans:
                return Message.new_error(message, "org.bluez.Error.Failed", "the adapter is gone")
            case "StartDiscovery" | "StopDiscovery":
                self._scanners[message.path] = message.member == "StartDiscovery"
            case "SetDiscoveryFilter" if message.body[0]:
                self.scanned_services = message.body[0].get("UUIDs", Variant("as", [])).value
            case "Connect" if headset.refusals:
                headset.refusals -= 1
                return Message.new_error(message, "org.bluez.Error.Failed", "le-connection-refused")
            case "Connect" if headset.aborts:
                headset.aborts -= 1
                self._fail_after_answer(headset)
                cause = "le-connection-abort-by-local"
                return Message.new_error(message, "org.bluez.Error.Failed", cause)
            case "Connect" if headset.failed_discoveries:
                headset.failed_discoveries, headset.is_misremembered = (
                    headset.failed_discoveries - 1,
                    True,
                )
                self._set(headset.path, UUIDs=Variant("as", headset.listed_services))
                self._fail_after_answer(headset)
            case "RemoveDevice":
                (removed,) = (each for each in self.headsets if each.path == message.body[0])
                removed.is_misremembered = False
                self._disconnect(removed)
            case "Connect":
                self.connected_while_scanning |= any(self._scanners.values())
                self._connect(headset)
            case "Disconnect" if headset.connected:
                self._disconnect(headset)
            case "StartNotify":
                headset.subscribed[message.path] = None
            case "AcquireNotify" if headset.sockets == "refused":
                return Message.new_error(message, "org.bluez.Error.NotPermitted", "in use")
            case "AcquireNotify":
                return self._give_socket(headset, message)
            case "WriteValue":
                data = bytes(message.body[0])
                framed = self._uuid_at(message.path) == uuid(1) and data[0] == len(data) - 1
                self._command(headset, data[1:-1].decode() if framed and data[-1] == 10 else "?")
        return Message.new_method_return(message)

    def _command(self, headset, command):
        headset.commands.append(command)
        replies = {
            "s": '{"hn":"Muse","bp":77,"rc":0}',
            "v1": '{"fw":"1.2.3"}',
            "v6": '{"fw":"3.1"}',
        }
        for fragment in reply_fragments(replies.get(command, "")):
            self._notify(headset, uuid(1), fragment)
        if command == "h":
            headset.streaming = False
        elif command == (
            headset.start_command or {"classic": "d", "athena": "dc001"}[headset.kind]
        ):
            if headset.deaf_starts:
                headset.deaf_starts -= 1
            elif not headset.streaming:
                self._packets[headset.path] = self._stream(headset)
                headset.streaming = True

    def _stream(self, headset):
        """Groups of notifications, each 12 samples long, through a wrap of the counter."""
        counter, length = 65500, self._eeg.shape[1] // 12
        if headset.kind == "athena":
            gyroscope = struct.pack("<6h", 0, 0, 16384, 0, 4012, 0) * 3
            blocks = [(0x88, 0, struct.pack("<H18x", 55 * 256)), (0x47, 0, gyroscope)]
            yield [(uuid(0x13), athena_packet(counter - 1, blocks))]
        else:
            gyroscope = struct.pack(">H9h", 0, *[0, 4012, 0] * 3)
            yield [(uuid(11), struct.pack(">2H16x", 0, 55 * 512)), (uuid(9), gyroscope)]
        encode = athena_packets if headset.kind == "athena" else classic_packets
        for lap in itertools.count():
            yield from encode(self._eeg, counter + lap * length)

    async def _tick(self):
        owed, before = 0.0, self._loop.time()
        while True:
            await asyncio.sleep(0.01)
            elapsed, before = min(self._loop.time() - before, 0.05), self._loop.time()
            for headset in self.headsets:
                scanning = self._scanners.get(f"/org/bluez/{headset.adapter}")
                passes = headset.advertises_service or not self.scanned_services
                if scanning and passes and headset.present and not headset.connected:
                    self._add_device(headset)
                # At many times real time, a busy machine would overflow the sockets.
                has_room = select.select([], headset.open_sockets, [], 0)[1] == headset.open_sockets
                owed += headset.streaming * has_room * elapsed * headset.speed * 256 / 12
                while headset.streaming and owed >= 1:
                    owed -= 1
                    for wanted, data in next(self._packets[headset.path]):
                        self._notify(headset, wanted, data)
