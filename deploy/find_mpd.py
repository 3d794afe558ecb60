"""Finds this machine's MPD for install.sh, at an address that the sandboxed service can reach."""

import os
import re
import socket
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PORT, _SOCKET, _LOCALHOST = 6600, "/run/mpd/socket", "localhost"
_EVERY_ADDRESS = ("any", "0.0.0.0", "::")
_SYSTEM_CONFIGS = ("/etc/mpd.conf", "/usr/local/etc/mpd.conf")
_USER_CONFIGS = (".config/mpd/mpd.conf", ".mpdconf", ".mpd/mpd.conf")
# By the unit's ProtectHome and PrivateTmp.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_NEEDED_COMMANDS, _NEEDED_PERMISSIONS = {"status", "next"}, {"read", "control"}
_PATIENCE_S, _MAX_BYTES, _MAX_INCLUDES = 5, 2**20, 4
_PASSWORD = "It wants a password: set mpd_password, and restart the service."

Config = list[tuple[str, str]]


class Address(NamedTuple):
    """A host and its port, or a socket's path and no port."""

    host: str
    port: int | None = None

    @property
    def settings(self) -> dict[str, str | int]:
        port = {"mpd_port": self.port} if self.port and self.port != _PORT else {}
        return {"mpd_host": self.host, **port}

    def __str__(self) -> str:
        return f"{self.host}, port {self.port}" if self.port else self.host


def find_mpd(root: Path) -> tuple[dict[str, str | int], str]:
    """The settings that follow MPD, and what to tell the user."""
    if re.search("^VOLUMIO_", _text(root / "etc/os-release"), re.M):
        return {}, (
            "Volumio keeps a queue of its own, which a skip through its MPD would upset, so that "
            "is left alone. Reach it through Home Assistant; see docs/players.md."
        )
    configs = [list(_entries(root, path)) for path in _config_files(root) if path.is_file()]
    configured = [(address, config) for config in configs for address in _addresses(root, config)]
    usual = [Address(_LOCALHOST, _PORT), Address(str(_under(root, _SOCKET)))]
    candidates = dict.fromkeys([*(address for address, _ in configured), *usual])
    reachable = [address for address in candidates if _service_reaches(root, address)]
    answers = {address: allowed for address in reachable if (allowed := _commands(address))}
    for address, allowed in answers.items():
        if allowed >= _NEEDED_COMMANDS:
            return address.settings, f"Found MPD at {address}."
    for address in answers:
        return address.settings, f"Found MPD at {address}. {_PASSWORD}"
    for address, config in configured:
        if address in reachable:
            password = f" {_PASSWORD}" * _wants_password(config)
            return address.settings, (
                f"MPD is set up for {address}, but is not running; it is followed once it "
                f"starts.{password}"
            )
    if configs:
        return {}, (
            'MPD listens only where the service cannot reach. Add bind_to_address "localhost" to '
            'mpd.conf, set mpd_host = "localhost", and restart both.'
        )
    return {}, "No MPD was found. To follow another player, see docs/players.md."


def _under(root: Path, path: str | Path) -> Path:
    return root / str(path).lstrip("/")


def _text(path: Path) -> str:
    try:
        with path.open(errors="replace") as file:
            return file.read(_MAX_BYTES)
    except OSError:
        return ""


def _config_files(root: Path) -> list[Path]:
    """First those of the user who ran sudo, since a package leaves the system's even if unused."""
    user = os.environ.get("SUDO_USER")
    home = os.path.expanduser(f"~{user}") if user else None  # noqa: PTH111 (Path's own can raise)
    own = [f"{home}/{name}" for name in _USER_CONFIGS] if home else []
    return [_under(root, path) for path in (*own, *_SYSTEM_CONFIGS)]


def _entries(root: Path, path: Path, depth: int = 0) -> Iterator[tuple[str, str]]:
    """The settings of an mpd.conf outside its blocks, where `port` is another server's."""
    in_block = False
    for line in _text(path).splitlines():
        if re.match(r"\s*(\w+\s*\{|\})", line):
            in_block = not line.lstrip().startswith("}")
        elif not in_block and (entry := re.match(r'\s*(\w+)\s+"(.*?)"', line)):
            key, value = entry.groups()
            if key in ("include", "include_optional") and depth < _MAX_INCLUDES:
                included = _under(root, value) if value.startswith("/") else path.parent / value
                for file in sorted(included.parent.glob(included.name or "*")):
                    yield from _entries(root, file, depth + 1)
            else:
                yield key, value


def _addresses(root: Path, config: Config) -> list[Address]:
    """Ports come first, since no mode or sandbox stands in their way."""
    ports, sockets = [], []
    for bound in [value for key, value in config if key == "bind_to_address"] or ["any"]:
        if bound.startswith("/"):
            sockets.append(Address(str(_under(root, bound))))
            continue
        parts = re.fullmatch(r"\[(.+)\]:?(.*)", bound) or re.fullmatch("([^:]+):([^:]+)", bound)
        host, port = parts.groups() if parts else (bound, "")
        port = port or dict(config).get("port", str(_PORT))
        # That leaves out sockets in a home folder (~ and $), and abstract ones (@).
        if re.fullmatch(r"[\w.:-]+", host, re.ASCII) and re.fullmatch("[0-9]{1,5}", port):
            ports.append(Address(_LOCALHOST if host in _EVERY_ADDRESS else host, int(port)))
    return [*(address for address in ports if 0 < (address.port or 0) < 2**16), *sockets]


def _service_reaches(root: Path, address: Address) -> bool:
    if address.port:
        return _is_own(address.host)
    path = Path(address.host).resolve()
    if any(path.is_relative_to(_under(root, hidden)) for hidden in _HIDDEN):
        return False
    # The service's user is in none of MPD's groups. What does not exist yet is taken to be open.
    folders = [folder for folder in path.parents if folder.is_relative_to(root) and folder != root]
    needs = [(path, stat.S_IWOTH), *((folder, stat.S_IXOTH) for folder in folders)]
    return all(part.stat().st_mode & bit for part, bit in needs if part.exists())


def _is_own(host: str) -> bool:
    """An address in an old mpd.conf may be another machine's by now."""
    with suppress(OSError, UnicodeError):
        for family, *_, address in socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM):
            with suppress(OSError), socket.socket(family) as probe:
                probe.bind(address)
                return True
    return False


def _commands(address: Address) -> set[str]:
    """What MPD allows there with no password. It is empty unless MPD answers."""
    with suppress(OSError), _connect(address) as mpd, mpd.makefile(errors="replace") as answer:
        if answer.readline(100).startswith("OK MPD "):
            mpd.sendall(b"commands\nclose\n")
            return {"close", *re.findall(r"^command: (\w+)", answer.read(_MAX_BYTES), re.M)}
    return set()


def _connect(address: Address) -> socket.socket:
    if address.port:
        return socket.create_connection((address.host, address.port), _PATIENCE_S)
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(_PATIENCE_S)
    try:
        connection.connect(address.host)
    except OSError:
        connection.close()
        raise
    return connection


def _wants_password(config: Config) -> bool:
    settings = dict(config)
    allowed = set(settings.get("default_permissions", "").split(","))
    return "password" in settings and not allowed >= _NEEDED_PERMISSIONS
