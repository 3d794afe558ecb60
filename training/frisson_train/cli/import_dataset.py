"""`frisson-train import`: turns a public data set into a study."""

from argparse import Namespace
from importlib import import_module

from frisson.process.files import new_folder


def run(arguments: Namespace) -> None:
    module = import_module(f"frisson_train.importers.{arguments.dataset.replace('-', '_')}")
    with new_folder(arguments.out) as folder:
        tables = module.convert(arguments.source, folder)
        (folder / "CREDIT.txt").write_text(f"{module.CREDIT}\n")
    print(f"Wrote {', '.join(table.name for table in tables)} in {arguments.out}. {module.CREDIT}")
