"""What a real daemon leaves unloaded."""

import sys
from hashlib import sha256, shake_128
from pathlib import Path

from rigs import LOOPBACK
from rigs.headset import OscHeadset
from rigs.page import PageDaemon
from rigs.processes import Daemon, run


def has_openssl(daemon):
    return "libcrypto" in Path(f"/proc/{daemon.process.pid}/maps").read_text()


def test_openssl_is_loaded_only_for_tls(model, broker, tmp_path):
    certificate, key = broker.certificate("broker")
    guard = f"certfile {certificate}", f"keyfile {key}", "allow_anonymous true"
    remote = broker.start(*guard).subscribe()
    flags = ["--model", model, "--learn", "--mqtt-port", broker.port]
    with PageDaemon(tmp_path / "state", *flags) as daemon:
        remote.wait_for_availability("online")
        remote.announce("track")
        OscHeadset(daemon).wear(3, 5)
        assert daemon.client.get("/api/status")["track"]["id"] == "track"
        assert not has_openssl(daemon)
    remote.wait_for_availability("offline")
    flags = ["--mqtt-host", LOOPBACK, "--mqtt-port", broker.guarded_port]
    with Daemon(*flags, "--mqtt-ca-file", certificate) as daemon:
        remote.wait_for_availability("online")
        assert has_openssl(daemon)


def test_a_deferred_module_loads_on_any_use_and_hashes_are_unchanged():
    script = """
import inspect, sys
from frisson.process import imports
imports.defer_what_is_seldom_used()
import hashlib, lzma, ssl, urllib.request
inspect.stack()
assert not {"_lzma", "_ssl", "_hashlib", "http.client"} & sys.modules.keys()
assert lzma.decompress(lzma.compress(b"x")) == b"x"
assert urllib.request.Request("http://localhost/").host == "localhost"
from calendar import *
from pickle import dumps, loads
assert loads(dumps(isleap(2024)))
assert ssl.SSLContext is sys.modules["ssl"].SSLContext
for name in ("CERT_NONE", "PROTOCOL_TLS_SERVER"):
    assert getattr(ssl, name) == getattr(sys.modules["ssl"], name)
print(hashlib.sha256(b"x").hexdigest(), hashlib.shake_128(b"x").hexdigest(9))
"""
    expected = f"{sha256(b'x').hexdigest()} {shake_128(b'x').hexdigest(9)}\n"
    assert run(sys.executable, "-c", script).stdout == expected
