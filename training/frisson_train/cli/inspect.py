"""`frisson-train inspect`: describes one recording."""

from argparse import Namespace

from frisson.errors import FrissonError, printable
from frisson.messages import encode
from frisson_train.cli.arguments import hints_from
from frisson_train.features.inspection import describe, in_lines
from frisson_train.readers import read_recording
from frisson_train.study.damage import damage_in, listener_folders


def run(arguments: Namespace) -> None:
    if arguments.file.is_dir():
        damage = damage_in(listener_folders(arguments.file, None))
        raise FrissonError(
            f"{arguments.file}: Is a directory; name one recording, or use `fit` or `backtest` for "
            "a study" + f". {damage}" * bool(damage)
        )
    description = describe(read_recording(arguments.file, hints_from(arguments)))
    print(
        encode(description) if arguments.json else "\n".join(map(printable, in_lines(description)))
    )
