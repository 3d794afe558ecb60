"""Writes the service's settings for install.sh: those of a new install, or the page's alone.

It uses only the standard library, and keeps the file's comments.
"""

import json
import os
import re
import socket
import sys
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from find_mpd import find_mpd

_EXAMPLE = Path(__file__).with_name("frisson.example.toml")
_EVERY_ADDRESS, _PORTS = "0.0.0.0", range(3747, 4747)


def new_settings(root: Path, with_page: bool) -> str:
    """The example, with the state folder and this machine's MPD. What was found is printed."""
    mpd, finding = find_mpd(root)
    print(finding)
    text = with_values(_EXAMPLE.read_text(), {"state_dir": str(root / "var/lib/frisson"), **mpd})
    return with_page_on(text) if with_page else text


def with_page_on(text: str) -> str:
    """A port or a host that is set already stays."""
    values = tomllib.loads(text)
    port = {} if "web_port" in values else {"web_port": _free_port()}
    return with_values(text, port | ({} if "web_host" in values else {"web_host": _EVERY_ADDRESS}))


def with_page_off(text: str) -> str:
    return re.sub(r"""^([ \t]*["']?web_port\b)""", r"# \1", text, flags=re.M)


def with_values(text: str, values: Mapping[str, str | int]) -> str:
    """Each takes the place of the line that sets it, or of a commented one, or goes at the end."""
    lines = text.removesuffix("\n").split("\n")
    for key, value in values.items():
        places = (
            number
            for comment in ("", "# ?")
            for number, line in enumerate(lines)
            if re.match(f"{comment}{key} *=", line)
        )
        place = next(places, len(lines))
        lines[place : place + 1] = [f"{key} = {json.dumps(value, ensure_ascii=False)}"]
    return "\n".join(lines) + "\n" if values else text


def _free_port() -> int:
    for port in _PORTS:
        with suppress(OSError), socket.socket() as probe:
            # As the daemon does, so that a connection that has just closed is no clash.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((_EVERY_ADDRESS, port))
            return port
    sys.exit(f"install.sh: no port from {_PORTS[0]} to {_PORTS[-1]} is free; use --no-page")


def _replace(path: Path, text: str, owner: int, group: int, mode: int) -> None:
    """Atomically, and never open to others, since the settings may hold a password."""
    temporary = path.with_name(f".{path.name}.new")
    with open(temporary, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text.encode())
        file.flush()
        os.fchown(file.fileno(), owner, group)
        os.fchmod(file.fileno(), mode)
        os.fsync(file.fileno())
    temporary.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def main(action: str, file: str, *rest: str) -> int:
    """`new FILE ROOT GROUP WITH_PAGE`, `page-on FILE`, `page-off FILE` or `has-page FILE`."""
    path = Path(file).resolve()
    if action == "new":
        root, group, with_page = rest
        _replace(path, new_settings(Path(root), with_page == "true"), 0, int(group), 0o640)
        return 0
    text, status = path.read_bytes().decode("utf-8-sig"), path.stat()
    if action == "has-page":
        return "web_port" not in tomllib.loads(text)
    changed = {"page-on": with_page_on, "page-off": with_page_off}[action](text)
    if changed != text:
        _replace(path, changed, status.st_uid, status.st_gid, status.st_mode)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
