"""Frisson as users get it: in a new environment, away from the checkout."""

import shutil
import sys

import pytest

from rigs import ROOT, program, strict_json, wait_until
from rigs.processes import Daemon, run

pytestmark = pytest.mark.slow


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


def wheel(repository, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", repository)
    (path,) = (tmp_path / "dist").glob("*.whl")
    return path.as_uri()


def git_url(repository, tmp_path):
    # Older pips insist on a host.
    return f"git+file://localhost{repository}"


@pytest.mark.parametrize("origin", [wheel, pytest.param(git_url, marks=pytest.mark.only_thorough)])
def test_an_installed_frisson_does_the_main_job(origin, repository, tmp_path, broker):
    url, bin_ = origin(repository, tmp_path), tmp_path / "env" / "bin"
    run(sys.executable, "-m", "venv", tmp_path / "env")

    def install(name):
        run(bin_ / "pip", "install", "--quiet", "--no-compile", f"{name} @ {url}")

    def train(*arguments, check=True):
        return run(bin_ / "frisson-train", *arguments, cwd=tmp_path, check=check)

    install("frisson")
    refused = train("fit", "study", "--out", "model", check=False)
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "`train` extra" in refused.stderr
    base = shutil.copytree(tmp_path / "env", tmp_path / "base", symlinks=True) / "bin"
    assert run(base / "python", "-c", "import sklearn", check=False).returncode == 1

    install("frisson[train]")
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


def test_make_demo_works_from_nothing(repository, tmp_path):
    clone = shutil.copytree(repository, tmp_path / "frisson")
    result = run(program("make"), "demo", f"PYTHON={sys.executable}", "VENV=.venv", cwd=clone)
    assert "SIMULATED" in result.stdout
    rows = [line.split() for line in result.stdout.splitlines() if line.endswith("#")]
    assert sorted(int(row[1]) for row in rows) == [1, 2, 3, 4, 5]
    assert all(abs(float(row[2]) - int(row[1])) < 1 for row in rows)
    assert "Traceback" not in result.stderr
