"""`frisson-train simulate`: writes a simulated listener's study."""

from argparse import Namespace

from frisson.process.files import new_folder
from frisson_train.study.simulated import write_study


def run(arguments: Namespace) -> None:
    with new_folder(arguments.out) as folder:
        table = write_study(
            folder, arguments.tracks, arguments.seed, arguments.strength, arguments.effect
        )
    print(f"Wrote a simulated listener's study: {table}")
