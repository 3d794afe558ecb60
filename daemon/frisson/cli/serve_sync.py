"""`frisson serve-sync`: what `frisson-train sync` runs on the device, through ssh."""

import sys
from argparse import ArgumentParser, Namespace

from frisson.api.sync.server import SyncServer
from frisson.cli.arguments import bind
from frisson.cli.lookup import state_folder
from frisson.errors import FrissonError
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, serve, ("state_dir",))


def serve(settings: Settings, arguments: Namespace) -> None:
    if sys.stdin.isatty():
        raise FrissonError("this is not for a terminal; run `frisson-train sync` on the laptop")
    state = state_folder(settings)
    if not state.exists:
        raise FrissonError(f"no daemon has used {state.path}; start it, or check --state-dir")
    SyncServer(state, sys.stdin.buffer, sys.stdout.buffer).serve()
