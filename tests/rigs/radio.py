"""An internet radio station on loopback: silent MP3, with titles in ICY metadata."""

import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from rigs import LOOPBACK

# MPEG-1 layer III, 128 kbit/s, 48 kHz, mono: 24 ms in 384 bytes.
FRAME = b"\xff\xfb\x94\xc0".ljust(384, b"\0")
FRAMES = 10


class _Broadcast(BaseHTTPRequestHandler):
    def do_GET(self):
        titled = self.headers.get("Icy-MetaData") == "1"
        self.send_response(200)
        self.send_header("Content-Type", "audio/mpeg")
        self.send_header("icy-name", "Station")
        if titled:
            self.send_header("icy-metaint", FRAMES * len(FRAME))
        self.end_headers()
        with suppress(OSError):
            while self.server.on_air:
                text = f"StreamTitle='{self.server.title}';".encode().ljust(64, b"\0")
                self.wfile.write(FRAME * FRAMES + (b"\4" + text) * titled)
                time.sleep(0.2)  # a little faster than it plays

    def log_message(self, *_):
        pass


class Station(ThreadingHTTPServer):
    """Set `title` to announce a song."""

    def __init__(self):
        super().__init__((LOOPBACK, 0), _Broadcast)
        self.url, self.title, self.on_air = f"http://{LOOPBACK}:{self.server_port}/live", "", True
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.on_air = False
        self.shutdown()
        self.server_close()
