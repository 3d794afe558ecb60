"""`frisson run`."""

from argparse import Namespace

from frisson import service
from frisson.outputs import open_output
from frisson.settings import Settings


def run(settings: Settings, _arguments: Namespace) -> None:
    service.run(settings, open_output(settings))
