"""`frisson link`: the link that opens the page, and its QR code."""

import json
import shutil
from argparse import ArgumentParser, Namespace
from contextlib import chdir
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from frisson.cli.addresses import home_addresses, local_name
from frisson.cli.arguments import add_json, bind
from frisson.errors import FrissonError
from frisson.process.files import make_folder
from frisson.settings import Settings
from frisson.state.folder import StateFolder
from frisson.state.page_token import renew_token, stored_token

_ONLY_HERE = 'A phone cannot reach this address. Set web_host = "0.0.0.0", and restart the daemon.'
_NO_ADDRESS = (
    "No address on a home network was found. If this name fails, connect, and run `frisson link`."
)
# The width that is assumed when the output is not a terminal.
_ANY_WIDTH = 1000


class Hosts(NamedTuple):
    """Where the page is reached, likeliest first, and what may keep a phone from it."""

    names: list[str]
    problem: str | None = None


def configure(parser: ArgumentParser) -> None:
    bind(parser, link, ("state_dir", "web_host", "web_port"))
    parser.add_argument(
        "--revoke", action="store_true", help="make a new link, and shut out every earlier one"
    )
    add_json(parser)


def link(settings: Settings, arguments: Namespace) -> None:
    if settings.web_port is None:
        raise FrissonError(
            'the page is off; set web_port = 3747 and web_host = "0.0.0.0" and restart the daemon, '
            "or run `sudo deploy/install.sh --page`"
        )
    token, hosts = _token(settings, arguments.revoke), _hosts(settings.web_host)
    first, *others = (page_link(host, settings.web_port, token) for host in hosts.names)
    if arguments.json:
        found = {"link": first, "other_links": others, "token": token, "problem": hosts.problem}
        print(json.dumps(found))
        return
    if arguments.revoke:
        print("Every earlier link is revoked, and each phone needs this one.")
    if hosts.problem != _ONLY_HERE:
        from frisson.cli.qr_code import qr_code  # segno, only for the code

        columns = shutil.get_terminal_size((_ANY_WIDTH, 0)).columns
        print(qr_code(first, columns) or "The QR code needs a wider window.")
        print("Scan the code with a phone on the same network, or open:")
    print(f"  {first}")
    if others:
        print("If that fails, or this machine's address changes:", *others, sep="\n  ")
    print(hosts.problem or "Whoever has the link can use the page, until `frisson link --revoke`.")


def page_link(host: str, port: int, token: str) -> str:
    """The token is in the fragment, which a browser does not send."""
    host = f"[{host}]" if ":" in host else host
    return f"http://{host}:{port}/#token={quote(token, safe='')}"


def _token(settings: Settings, revoke: bool) -> str:
    if settings.web_token and revoke:
        raise FrissonError("web_token sets the token; change or remove it, and restart the daemon")
    if settings.web_token:
        return settings.web_token.get_secret_value()
    if (path := settings.state_dir) is None:
        raise FrissonError(
            "with no state folder the link is only in the daemon's log; give the daemon's "
            "--state-dir or --config, or set web_token"
        )
    if revoke and not path.is_dir():
        raise FrissonError(f"{path} is not a folder, so nothing was revoked; check state_dir")
    try:
        make_folder(path)
        # From within, since under `install.sh --root` its owner may not pass the folders above.
        with chdir(path), (folder := StateFolder(Path())).as_owner():
            return renew_token(folder) if revoke else stored_token(folder)
    except PermissionError:
        raise FrissonError(f"{path} is closed to this user; run this with sudo") from None


def _hosts(served: str) -> Hosts:
    try:
        address = ip_address(served)
    except ValueError:
        return Hosts([served], _ONLY_HERE if served.lower() == "localhost" else None)
    if not address.is_unspecified:
        return Hosts([served], _ONLY_HERE if address.is_loopback else None)
    found = home_addresses()
    return Hosts([*found, local_name()], None if found else _NO_ADDRESS)
