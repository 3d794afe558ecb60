"""New Python environments in a second, by linking libraries that the tests' own has already.

Only those that pyproject.toml declares are linked, so one that it forgets is missing, as it would
be for a user. pip then resolves them all as usual. It replaces files and never writes into one, so
it cannot change the originals.
"""

import os
import shutil
import sys
import tomllib
import venv
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
_PYTHON = """#!/bin/sh
[ "$1 $2" = "-m venv" ] || exec "{python}" "$@"
for folder; do :; done
exec "{python}" -P "{script}" "$folder" "{requirement}"
"""


def python_with_libraries(folder, requirement):
    """A `python` whose new environments start with the libraries that a requirement needs."""
    path = folder / f"python-{len(list(folder.glob('python-*')))}"
    path.write_text(_PYTHON.format(python=sys.executable, script=__file__, requirement=requirement))
    path.chmod(0o755)
    return path


def build_tools(built_once, isolated):
    """Variables with which pip builds with one shared copy of its tools, unless `isolated`."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if isolated:
        return variables
    tools = [*PYPROJECT["build-system"]["requires"], "editables"]
    folder = built_once("build-tools", lambda folder: _pip("install", "--target", folder, *tools))
    # To pip, "false" here switches the isolation off.
    return variables | {"PYTHONPATH": str(folder), "PIP_NO_BUILD_ISOLATION": "false"}


def pinned_wheels(built_once, all_):
    """Variables that give pip the installer's pins with no network: all, or those not linked."""

    def download(folder):
        lines = (ROOT / "deploy" / "constraints.txt").read_text().splitlines()
        linked = set() if all_ else {f"{d.name}=={d.version}" for d in libraries("frisson")}
        pins = [line for line in lines if not line.startswith("#") and line not in linked]
        _pip("download", "--dest", folder, "--no-deps", *pins)
        if all_:
            _pip("download", "--dest", folder, *PYPROJECT["build-system"]["requires"])

    return {"PIP_NO_INDEX": "true", "PIP_FIND_LINKS": str(built_once("pinned-wheels", download))}


def _pip(*arguments):
    from rigs.processes import run  # not when this file runs as a script

    run(sys.executable, "-m", "pip", *arguments)


def libraries(requirement):
    """The installed distributions that a requirement needs, without Frisson itself."""
    project, found, seen = PYPROJECT["project"], {}, set()
    waiting = [Requirement(requirement)]
    while waiting:
        wanted = waiting.pop()
        if (key := (wanted.name, frozenset(wanted.extras))) in seen:
            continue
        seen.add(key)
        needs = []
        if wanted.name == project["name"]:
            extras = (project["optional-dependencies"][extra] for extra in wanted.extras)
            needs = [need for group in (project["dependencies"], *extras) for need in group]
        else:
            with suppress(metadata.PackageNotFoundError):  # then pip installs it
                distribution = metadata.distribution(wanted.name)
                found[distribution.name], needs = distribution, distribution.requires or []
        waiting += [
            need
            for need in map(Requirement, needs)
            if not need.marker
            or any(need.marker.evaluate({"extra": extra}) for extra in ("", *wanted.extras))
        ]
    return list(found.values())


def _create(folder, requirement):
    venv.create(folder, clear=True, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for distribution in (*libraries("pip"), *libraries(requirement)):
        names = {str(file) for file in distribution.files if file.parts[0] != ".."}
        # Compiled modules too, which the record lacks if they were made on first use.
        caches = (f"{name.rpartition('/')[0] or '.'}/__pycache__" for name in names)
        origin = distribution.locate_file("")
        for cache in set(caches) - {"./__pycache__"}:
            names |= {f"{cache}/{file.name}" for file in (origin / cache).glob("*.pyc")}
        for parent in {name.rpartition("/")[0] for name in names}:
            (packages / parent).mkdir(parents=True, exist_ok=True)
        for name in names:
            with suppress(FileNotFoundError):
                _link(f"{origin}/{name}", f"{packages}/{name}")


def _link(source, destination):
    try:
        os.link(source, destination)
    except FileExistsError:
        pass  # of a folder that several distributions share
    except OSError:
        shutil.copy2(source, destination)  # to another file system


if __name__ == "__main__":
    _create(Path(sys.argv[1]), sys.argv[2])
