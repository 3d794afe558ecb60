"""`python -m compatibility.scenario`: runs the scenario with whichever code is on PYTHONPATH."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import frisson
from compatibility.scenario.script import run_scenario
from compatibility.scenario.transcript import differences, store

_SHOWN = 40


def main():
    parser = argparse.ArgumentParser(prog="python -m compatibility.scenario", description=__doc__)
    parser.add_argument("--write", type=Path, metavar="FILE", help="keep the whole transcript")
    parser.add_argument("--compare", type=Path, metavar="FILE", help="with one from --write")
    parser.add_argument("--store", action="store_true", help="as what test_scenario.py expects")
    arguments = parser.parse_args()
    print(f"Running {Path(frisson.__file__).parent}")
    with tempfile.TemporaryDirectory() as folder:
        transcript = run_scenario(Path(folder))
    if arguments.write:
        arguments.write.write_text(json.dumps(transcript, indent=1))
    if arguments.store:
        store(transcript)
    if arguments.compare:
        lines = list(differences(json.loads(arguments.compare.read_text()), transcript, exact=True))
        print(*lines[:_SHOWN], f"{len(lines)} differences", sep="\n")
        return bool(lines)
    return 0


if __name__ == "__main__":
    sys.exit(main())
