"""A real Mopidy on loopback, with its MPD frontend and local files. It announces nothing."""

import os
import subprocess
from pathlib import Path

from mpd import MPDClient

from rigs import LOOPBACK, require, wait_for_server
from rigs.mpd import Server, write_song

CONFIG = """
[core]
cache_dir = {folder}/cache
config_dir = {folder}/config
data_dir = {folder}/data
restore_state = true
[audio]
output = fakesink sync=true
[file]
media_dirs = {folder}/music|Music
metadata_timeout = 30000
[stream]
timeout = 30000
[local]
enabled = false
[http]
enabled = false
[mpd]
hostname = {host}
port = {port}
zeroconf =
"""


class Mopidy(Server):
    """Debian's Mopidy, which plays silent WAVs in real time, to no sound card."""

    def __init__(self, folder):
        super().__init__("mopidy", folder)
        require(Path("/usr/lib/python3/dist-packages/mopidy_mpd").exists(), "mopidy-mpd")

    def add_song(self, name, seconds=200, album=None, *, title=None, artist=None):
        """Returns Mopidy's name for it."""
        write_song(path := self.folder / "music" / name, seconds, album, title, artist)
        return path.as_uri()

    def start(self):
        config = self.folder / "mopidy.conf"
        config.write_text(CONFIG.format(folder=self.folder, host=LOOPBACK, port=self.port))
        # It runs on the system's Python, so it gets none of our environment.
        environment = {"HOME": str(self.folder), "PATH": os.defpath}
        self.process = subprocess.Popen(
            [self._program, "--config", config], env=environment, stderr=subprocess.DEVNULL
        )
        wait_for_server(self.process, self.port)
        self.client = MPDClient()
        self.client.connect(LOOPBACK, self.port)
        return self.client
