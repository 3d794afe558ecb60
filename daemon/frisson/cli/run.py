"""`frisson run`: the daemon."""

from argparse import ArgumentParser, Namespace

from frisson import service
from frisson.changes import Changes
from frisson.cli.arguments import (
    ALL_SETTINGS,
    bind,
)
from frisson.outputs.lines import JsonLinesOutput
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, run, ALL_SETTINGS)


def run(settings: Settings, _arguments: Namespace) -> None:
    changes = Changes()
    if settings.broker is None:
        JsonLinesOutput(changes, settings.topic_prefix)
    service.run(settings, changes)
