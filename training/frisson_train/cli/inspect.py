"""`frisson-train inspect`: describes one recording."""

from argparse import Namespace

from frisson.errors import printable
from frisson.messages import encode
from frisson_train.cli.arguments import hints_from
from frisson_train.features.inspection import describe, in_lines
from frisson_train.readers import read_recording


def run(arguments: Namespace) -> None:
    description = describe(read_recording(arguments.file, hints_from(arguments)))
    print(
        encode(description) if arguments.json else "\n".join(map(printable, in_lines(description)))
    )
