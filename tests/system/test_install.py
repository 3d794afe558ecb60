"""Frisson as users get it: in a new environment, away from the checkout."""

import os
import shutil
import sys
import tomllib
from collections import namedtuple

import pytest

from rigs import ROOT, program, strict_json, wait_until
from rigs.processes import Daemon, run

pytestmark = pytest.mark.slow

Environments = namedtuple("Environments", "base train")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a new git repository, so that uncommitted work is tested too."""
    git, folder = program("git"), tmp_path_factory.mktemp("repository") / "frisson"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(git, "init", "-q", cwd=folder)
    run(git, "add", ".", cwd=folder)
    run(git, *identity, "-c", "commit.gpgsign=false", "commit", "-qm", "Snapshot", cwd=folder)
    return folder


def wheel(repository, folder):
    run(sys.executable, "-m", "build", "--outdir", folder / "dist", repository)
    (path,) = (folder / "dist").glob("*.whl")
    return path.as_uri()


def git_url(repository, folder):
    # Older pips insist on a host.
    return f"git+file://localhost{repository}"


def linked_copy(environment, destination):
    """pip replaces files and never writes into one, so the copy cannot change the original."""
    return shutil.copytree(environment, destination, symlinks=True, copy_function=os.link)


def install(origin, repository, folder):
    """The Makefile's new environment with Frisson alone, and then with the `train` extra."""
    url, environment = origin(repository, folder), folder / "train"
    variables = [f"PYTHON={sys.executable}", f"VENV={environment}"]
    run(program("make"), environment / ".created", *variables, cwd=repository)
    pip_install = [environment / "bin" / "pip", "install", "--quiet", "--no-compile"]
    run(*pip_install, f"frisson @ {url}")
    base = linked_copy(environment, folder / "base")
    run(*pip_install, f"frisson[train] @ {url}")
    return Environments(base, environment)


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    return install(wheel, repository, tmp_path_factory.mktemp("wheel"))


@pytest.fixture
def from_git(repository, tmp_path_factory):
    return install(git_url, repository, tmp_path_factory.mktemp("git"))


@pytest.mark.parametrize(
    "origin", ["from_wheel", pytest.param("from_git", marks=pytest.mark.only_thorough)]
)
def test_an_installed_frisson_does_the_main_job(origin, request, tmp_path, broker):
    base, bin_ = (environment / "bin" for environment in request.getfixturevalue(origin))

    def train(*arguments):
        return run(bin_ / "frisson-train", *arguments, cwd=tmp_path)

    # The script's first line names the environment that it was copied from.
    fit = [base / "python", base / "frisson-train", "fit", "study", "--out", "model"]
    refused = run(*fit, cwd=tmp_path, check=False)
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "`train` extra" in refused.stderr
    assert run(base / "python", "-c", "import sklearn", check=False).returncode == 1

    train("simulate", "study", "--tracks", 15)
    flags = ["--out", "model", "--method", "blend", "--permutations", 99, "--json"]
    assert strict_json(train("fit", "study", *flags).stdout)["validated"]
    assert "<svg" in (tmp_path / "model" / "report.html").read_text()
    recording = "study/simulated-01.csv.gz"
    lines = train("score", recording, "--model", "model", "--json").stdout.splitlines()

    subscriber = broker.start().subscribe()
    flags = ["--model", "model", "--mqtt-port", broker.port]
    for command in ([bin_ / "frisson"], [base / "python", "-m", "frisson"]):
        subscriber.messages.clear()
        with Daemon(*flags, command=command, cwd=tmp_path) as daemon:
            subscriber.wait_for_availability("online")
            train("replay", recording, "--osc-port", daemon.osc_port, "--speed", 40)
            wait_until(lambda: set(lines) <= set(subscriber.texts("score")), "every score")
        subscriber.wait_for_availability("offline")
    assert strict_json(lines[-1])["liking"] is not None


def test_make_demo_works_in_a_new_clone(repository, from_wheel, tmp_path):
    """Its environment starts with the `train` extra's libraries, which it would install anyway."""
    clone = shutil.copytree(repository, tmp_path / "frisson")
    project = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
    assert "frisson[train]" in project["optional-dependencies"]["demo"]
    environment = linked_copy(from_wheel.train, clone / ".venv")
    run(environment / "bin" / "python", "-m", "pip", "uninstall", "--yes", "frisson")
    result = run(program("make"), "demo", f"PYTHON={sys.executable}", "VENV=.venv", cwd=clone)
    assert "SIMULATED" in result.stdout
    rows = [line.split() for line in result.stdout.splitlines() if line.endswith("#")]
    assert sorted(int(row[1]) for row in rows) == [1, 2, 3, 4, 5]
    assert all(abs(float(row[2]) - int(row[1])) < 1 for row in rows)
    assert "Traceback" not in result.stderr
