"""`python -m benchmarks [NAME ...]`. Only those of the daemon run unless others are named."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from frisson.process.command_line import use_one_blas_thread

OF_THE_DAEMON = ("features", "daemon", "memory", "long_history", "page", "methods")


def main():
    use_one_blas_thread()
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or OF_THE_DAEMON:
            for text, met in import_module(f"benchmarks.{name}").measure(Path(scratch)):
                print({True: "met    ", False: "MISSED ", None: "       "}[met] + text, flush=True)
                missed |= met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
