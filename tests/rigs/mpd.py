"""A real MPD on loopback."""

import struct
import subprocess
import wave
from contextlib import ExitStack

from mpd import MPDClient

from rigs import LOOPBACK, free_port, program, wait_for_server, wait_until


def _chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)


class Mpd(ExitStack):
    """An MPD server that plays silent WAVs in real time, to no sound card."""

    def __init__(self, folder):
        super().__init__()
        self._program = program("mpd")
        self.folder, self.port = folder, free_port()
        (folder / "music").mkdir(parents=True)
        self.process = None
        self.callback(self.stop)

    def add_song(self, name, seconds=200, album=None, *, title=None, artist=None):
        path = self.folder / "music" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with wave.open(str(path), "wb") as song:
            song.setparams((1, 1, 8000, 0, "NONE", ""))
            song.writeframes(b"\x80" * 8000 * seconds)
        tags = {b"INAM": title, b"IART": artist, b"IPRD": album}
        chunks = [_chunk(key, text.encode() + b"\0") for key, text in tags.items() if text]
        if chunks:
            info = _chunk(b"LIST", b"INFO" + b"".join(chunks))
            path.write_bytes(_chunk(b"RIFF", path.read_bytes()[8:] + info))
        return name

    def start(self, password=None):
        settings = {
            "music_directory": self.folder / "music",
            "db_file": self.folder / "database",
            "sticker_file": self.folder / "stickers",
            "bind_to_address": LOOPBACK,
            "port": self.port,
            "zeroconf_enabled": "no",
            **({"password": f"{password}@read,add,control,admin"} if password else {}),
        }
        lines = [f'{key} "{value}"' for key, value in settings.items()]
        config = self.folder / "mpd.conf"
        config.write_text("\n".join([*lines, 'audio_output {\ntype "null"\nname "none"\n}\n']))
        command = [self._program, "--no-daemon", config]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_for_server(self.process, self.port)
        client = self.client = MPDClient()
        client.connect(LOOPBACK, self.port)
        if password:
            client.password(password)
        client.update()
        wait_until(lambda: "updating_db" not in client.status(), "mpd's database")
        return client

    def stop(self):
        if self.process:
            self.client.disconnect()
            self.process.kill()
            self.process.wait()
            self.process = None
