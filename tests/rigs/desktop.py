"""A private session bus, with Debian's mpDris2 on it as a real MPRIS player, or made-up ones."""

import os
import subprocess
from contextlib import ExitStack

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from rigs import LOOPBACK, program
from rigs.bluez import CONFIG

PATH, PLAYER = "/org/mpris/MediaPlayer2", "org.mpris.MediaPlayer2.Player"


class Desktop(ExitStack):
    """The bus, not yet started, and the programs on it."""

    def __init__(self, folder):
        super().__init__()
        self._folder, self._socket = folder, folder / "session"
        self.address = f"unix:path={self._socket}"

    def _run(self, *command, **options):
        process = self.enter_context(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, **options)
        )
        self.callback(process.kill)
        return process

    def start_bus(self):
        config = self._folder / "session.conf"
        config.write_text(CONFIG.format(self._socket))
        self._socket.unlink(missing_ok=True)
        flags = f"--config-file={config}", "--nofork", "--print-address"
        bus = self._run(program("dbus-daemon"), *flags, stdout=subprocess.PIPE)
        assert bus.stdout.readline()
        return bus

    def start_mpdris(self, mpd):
        config = self._folder / "mpDris2.conf"
        config.write_text("[Bling]\nmmkeys = False\nnotify = False\n")
        flags = [f"--config={config}", f"--host={LOOPBACK}", f"--port={mpd.port}"]
        flags += [f"--music-dir={mpd.folder / 'music'}"]
        env = {"PATH": os.defpath, "DBUS_SESSION_BUS_ADDRESS": self.address}
        return self._run(program("mpDris2"), *flags, env=env)


class MadeUpPlayer:
    """An MPRIS player in the test's event loop. Its position is always 0, as some players' is."""

    def __init__(self, *titles):
        self._titles, self._index, self._status = titles, 0, "Playing"
        self.calls, self.frozen, self.can_go_next, self.position_us = [], False, True, 0

    async def join(self, desktop, name):
        self._bus = await MessageBus(desktop.address).connect()
        self._bus.add_message_handler(self._handle)
        await self._bus.request_name(f"org.mpris.MediaPlayer2.{name}")
        return self

    def quit(self):
        self._bus.disconnect()

    def become(self, status):
        self._status = status
        changed = [PLAYER, {"PlaybackStatus": Variant("s", status)}, []]
        properties = "org.freedesktop.DBus.Properties"
        self._bus.send(
            Message.new_signal(PATH, properties, "PropertiesChanged", "sa{sv}as", changed)
        )

    def _handle(self, call):
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        self.calls.append(call.member)
        if call.member == "GetAll":
            return self.frozen or Message.new_method_return(call, "a{sv}", [self._properties()])
        if call.member == "Previous" and self.position_us > 3 * 10**6:
            self.position_us = 0
        else:
            self._index += {"Next": 1, "Previous": -1}.get(call.member, 0)
        self.become(self._status)
        return Message.new_method_return(call)

    def _properties(self):
        metadata = {
            "mpris:trackid": Variant("o", f"/entry/{len(self.calls)}"),
            "mpris:length": Variant("t", 200 * 10**6),
            "xesam:title": Variant("s", self._titles[self._index]),
            "xesam:artist": Variant("as", ["Band"]),
        }
        return {
            "PlaybackStatus": Variant("s", self._status),
            "Metadata": Variant("a{sv}", metadata),
            "Position": Variant("x", self.position_us),
            "CanGoNext": Variant("b", self.can_go_next),
            "CanGoPrevious": Variant("b", True),
        }
