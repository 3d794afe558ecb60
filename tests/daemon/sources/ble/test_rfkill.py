"""When the daemon asks for Bluetooth to be unblocked."""

import pytest

from frisson.sources.ble.rfkill import REQUEST_NAME, Unblocker
from rigs import ROOT


@pytest.fixture
def asks(tmp_path, monkeypatch):
    """Sets the radios' blocks, and says whether the scan that follows leads to a request."""
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    unblocker, request = Unblocker(tmp_path / "radios"), tmp_path / REQUEST_NAME

    def after(name, kind, is_blocked):
        radio = tmp_path / "radios" / name
        radio.mkdir(parents=True, exist_ok=True)
        (radio / "type").write_text(f"{kind}\n")
        (radio / "soft").write_text(f"{is_blocked:d}\n")
        request.unlink(missing_ok=True)
        (unblocker.ask_if_blocked if is_blocked else unblocker.note_working)()
        return request.exists()

    return after


def test_only_a_bluetooth_adapter_that_starts_blocked_is_unblocked(asks):
    assert not asks("rfkill0", "wlan", True)
    assert asks("rfkill1", "bluetooth", True)
    assert not asks("rfkill1", "bluetooth", False)
    assert not asks("rfkill1", "bluetooth", True)
    assert asks("rfkill2", "bluetooth", True)


def test_the_units_watch_the_file_that_the_daemon_writes():
    daemon, path, service = (
        (ROOT / "systemd" / name).read_text()
        for name in ("frisson.service", "frisson-unblock.path", "frisson-unblock.service")
    )
    assert "\nRuntimeDirectory=frisson\n" in daemon
    assert all(f"/run/frisson/{REQUEST_NAME}\n" in unit for unit in (path, service))
