"""A real MPD on loopback."""

import struct
import subprocess
import wave
from contextlib import ExitStack
from pathlib import Path

from mpd import MPDClient

from rigs import LOOPBACK, free_port, program, wait_for_server, wait_until


def _chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)


def write_song(path, seconds=200, album=None, title=None, artist=None):
    """A silent WAV with tags."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as song:
        song.setparams((1, 1, 8000, 0, "NONE", ""))
        song.writeframes(b"\x80" * 8000 * seconds)
    tags = {b"INAM": title, b"IART": artist, b"IPRD": album}
    chunks = [_chunk(key, text.encode() + b"\0") for key, text in tags.items() if text]
    if chunks:
        info = _chunk(b"LIST", b"INFO" + b"".join(chunks))
        path.write_bytes(_chunk(b"RIFF", path.read_bytes()[8:] + info))


class Server(ExitStack):
    """A program that speaks MPD's protocol, with a music folder. Once started it has a `client`."""

    def __init__(self, name, folder):
        super().__init__()
        self._program = program(name)
        self.folder, self.port = folder, free_port()
        (folder / "music").mkdir(parents=True)
        self.process = None
        self.callback(self.stop)

    def stop(self, gently=False):
        """Only when stopped gently can it store its queue."""
        if self.process:
            self.client.disconnect()
            self.process.terminate() if gently else self.process.kill()
            self.process.wait()
            self.process = None


class Mpd(Server):
    """An MPD server that plays silent WAVs in real time, to no sound card."""

    def __init__(self, folder):
        super().__init__("mpd", folder)

    def add_song(self, name, seconds=200, album=None, *, title=None, artist=None):
        write_song(self.folder / "music" / name, seconds, album, title, artist)
        return name

    def add_cue_sheet(self, name, titles, seconds=60):
        """One WAV, and a sheet that divides it into tracks. Returns the sheet's name."""
        audio = Path(self.add_song(f"{name}.wav", seconds * len(titles))).name
        lines = ['PERFORMER "Live Band"', f'TITLE "{name}"', f'FILE "{audio}" WAVE']
        for number, title in enumerate(titles):
            minute, second = divmod(number * seconds, 60)
            lines += [f"TRACK {number + 1:02} AUDIO", f'TITLE "{title}"']
            lines += [f"INDEX 01 {minute:02}:{second:02}:00"]
        (self.folder / "music" / f"{name}.cue").write_text("\n".join([*lines, ""]))
        return f"{name}.cue"

    def write_database(self, songs):
        """A database of made-up songs, with no files. Then start with `update=False`."""
        with (self.folder / "database").open("w") as database:
            database.write("info_begin\nformat: 2\nmpd_version: 0.23\nfs_charset: UTF-8\n")
            database.writelines(f"tag: {tag}\n" for tag in ("Artist", "Album", "Title"))
            database.write("info_end\n")
            for first in range(0, songs, 10):
                album, artist = f"Album {first // 10:05}", f"Artist {first // 50:05}"
                database.write(f"directory: {album}\nbegin: {album}\n")
                for number in range(first, min(first + 10, songs)):
                    database.write(
                        f"song_begin: Song {number:06}.wav\nTime: 200\nArtist: {artist}\n"
                        f"Album: {album}\nTitle: Song {number}\nmtime: 1\nsong_end\n"
                    )
                database.write(f"end: {album}\n")

    def start(self, password=None, update=True, **more_settings):
        """Settings are those of mpd.conf, and None leaves one out."""
        (self.folder / "playlists").mkdir(exist_ok=True)
        settings = {
            "playlist_directory": self.folder / "playlists",
            "music_directory": self.folder / "music",
            "db_file": self.folder / "database",
            "sticker_file": self.folder / "stickers",
            "bind_to_address": LOOPBACK,
            "port": self.port,
            "zeroconf_enabled": "no",
            **({"password": f"{password}@read,add,control,admin"} if password else {}),
            **({} if update else {"metadata_to_use": "artist,album,title"}),
            **more_settings,
        }
        lines = [f'{key} "{value}"' for key, value in settings.items() if value is not None]
        config = self.folder / "mpd.conf"
        config.write_text("\n".join([*lines, 'audio_output {\ntype "null"\nname "none"\n}\n']))
        command = [self._program, "--no-daemon", config]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_for_server(self.process, self.port)
        client = self.client = MPDClient()
        client.connect(LOOPBACK, self.port)
        if password:
            client.password(password)
        if update:
            self.update()
        return client

    def update(self):
        self.client.update()
        wait_until(lambda: "updating_db" not in self.client.status(), "mpd's database")
