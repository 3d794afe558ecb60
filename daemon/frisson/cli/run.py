"""`frisson run`: the daemon."""

import sys
from argparse import ArgumentParser, Namespace

from frisson import service
from frisson.changes import Changes
from frisson.cli.arguments import (
    ALL_SETTINGS,
    bind,
)
from frisson.errors import FrissonError
from frisson.outputs.lines import JsonLinesOutput
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, run, ALL_SETTINGS)


def run(settings: Settings, _arguments: Namespace) -> None:
    if sys.platform == "win32":
        raise FrissonError("the daemon needs Linux or macOS; on Windows, only frisson-train runs")
    changes = Changes()
    if settings.broker is None:
        JsonLinesOutput(changes, settings.topic_prefix)
    service.run(settings, changes)
