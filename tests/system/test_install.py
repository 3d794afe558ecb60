"""Frisson as users get it: in a new environment, away from the checkout.

Its libraries are linked from the tests' own environment, but with --thorough they are downloaded.
"""

import shutil
import sys
import zipfile

import pytest

from rigs import ROOT, program, strict_json, wait_until
from rigs.environments import build_tools, python_with_libraries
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


@pytest.fixture(scope="module")
def building(built_once, thorough):
    """The environment variables for whatever builds Frisson."""
    return build_tools(built_once, isolated=thorough)


@pytest.fixture(scope="module")
def wheel(repository, building, thorough, tmp_path_factory):
    """Built from the source archive, as a release is."""
    folder, flags = tmp_path_factory.mktemp("dist"), [] if thorough else ["--no-isolation"]
    run(sys.executable, "-m", "build", *flags, "--outdir", folder, repository, env=building)
    (path,) = folder.glob("*.whl")
    return path


@pytest.fixture
def from_wheel(wheel):
    return wheel.as_uri()


@pytest.fixture
def from_git(repository):
    # Older pips insist on a host.
    return f"git+file://localhost{repository}"


def test_the_wheel_holds_all_of_the_page(wheel):
    daemon = ROOT / "daemon"
    files = (path for path in (daemon / "frisson/web/static").rglob("*") if path.is_file())
    names = {str(path.relative_to(daemon)) for path in files}
    assert "frisson/web/static/index.html" in names
    with zipfile.ZipFile(wheel) as archive:
        assert names - set(archive.namelist()) == set()


@pytest.mark.parametrize(
    "origin", ["from_wheel", pytest.param("from_git", marks=pytest.mark.only_thorough)]
)
def test_an_installed_frisson_does_the_main_job(
    origin, request, repository, building, thorough, tmp_path, broker, monkeypatch
):
    def install(name):
        """Into the Makefile's new environment."""
        folder = tmp_path / name.replace("[", "-").rstrip("]")
        python = sys.executable if thorough else python_with_libraries(tmp_path, name)
        variables = [f"PYTHON={python}", f"VENV={folder}"]
        run(program("make"), folder / ".created", *variables, cwd=repository)
        pip_install = [folder / "bin" / "python", "-m", "pip", "install", "--quiet", "--no-compile"]
        run(*pip_install, f"{name} @ {request.getfixturevalue(origin)}", env=building)
        return folder / "bin"

    monkeypatch.delenv("PYTHONPATH", raising=False)
    base, bin_ = install("frisson"), install("frisson[train]")

    def train(*arguments):
        return run(bin_ / "frisson-train", *arguments, cwd=tmp_path)

    fit = [base / "frisson-train", "fit", "study", "--out", "model"]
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


def test_make_demo_works_in_a_new_clone(repository, building, thorough, tmp_path):
    clone = shutil.copytree(repository, tmp_path / "frisson")
    python = sys.executable if thorough else python_with_libraries(tmp_path, "frisson[demo]")
    make = [program("make"), "demo", f"PYTHON={python}", "VENV=.venv"]
    result = run(*make, cwd=clone, env=building)
    assert "SIMULATED" in result.stdout
    rows = [line.split() for line in result.stdout.splitlines() if line.endswith("#")]
    assert sorted(int(row[1]) for row in rows) == [1, 2, 3, 4, 5]
    assert all(abs(float(row[2]) - int(row[1])) < 1 for row in rows)
    assert "Traceback" not in result.stderr
