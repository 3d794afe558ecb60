"""The environment of every test, and the fixtures that several folders share."""

import fcntl
import logging
import os

os.environ["ORT_DISABLE_TELEMETRY"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# dcor, an oracle, would spend a minute optimising code that runs for a moment.
os.environ["NUMBA_OPT"] = "0"
# No test may reach this machine's own Bluetooth.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent/frisson-tests"
for variable in [name for name in os.environ if name.upper().startswith("FRISSON_")]:
    del os.environ[variable]

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from rigs.broker import Mosquitto  # noqa: E402
from rigs.bundles import stored_model  # noqa: E402
from rigs.mpd import Mpd  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="the full-length form of long tests")


@pytest.fixture(scope="session")
def thorough(request):
    return request.config.getoption("--thorough")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory, thorough):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
    if not thorough:
        # The tests already fill the cores, and starting workers takes longer than a small fit.
        os.environ["LOKY_MAX_CPU_COUNT"] = "1"


def pytest_runtest_setup(item):
    if item.get_closest_marker("only_thorough") and not item.config.getoption("--thorough"):
        pytest.skip("it takes minutes; run it with `make test-thorough`")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Puts four other files after each file of system tests, when workers share the run.

    System tests mostly wait, so the cores would idle if every worker ran them at the same time.
    """
    if "PYTEST_XDIST_WORKER" in os.environ:
        files = list(dict.fromkeys(item.path for item in items))
        system = [path for path in files if "system" in path.parts[-3:-1]]
        others = [path for path in files if path not in system]
        position = {path: number for number, path in enumerate(others)}
        position |= {path: 4 * number - 0.5 for number, path in enumerate(system)}
        items.sort(key=lambda item: position[item.path])


def pytest_collection_finish():
    # Importing the emd package disables every logger that exists by then.
    for logger in logging.root.manager.loggerDict.values():
        logger.disabled = False


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """Gives a named folder, which `build(folder)` fills once for all workers. Only read it."""
    own = tmp_path_factory.getbasetemp()
    common = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "built-once"
    common.mkdir(exist_ok=True)

    def folder_for(name, build):
        folder, finished = common / name, common / f"{name}.finished"
        with (common / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not finished.exists():
                folder.mkdir(exist_ok=True)
                build(folder)
                finished.touch()
        return folder

    return folder_for


@pytest.fixture(scope="session")
def simulated_study(built_once):
    """The table of the 20 tracks that `model` and `power_model` were fitted on."""

    def write(folder):
        from rigs.stored_models import write_simulated_study

        write_simulated_study(folder)

    return built_once("simulated", write) / "trials.csv"


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    """A validated model of the simulated listener, with a 10 s window. Copy it to change it."""
    return stored_model("composite", tmp_path_factory.mktemp("model"))


@pytest.fixture(scope="session")
def power_model(tmp_path_factory):
    """The same by the method that can do without sensors."""
    return stored_model("power", tmp_path_factory.mktemp("model"))


@pytest.fixture
def mpd(tmp_path):
    """Debian's mpd, not yet started."""
    with Mpd(tmp_path / "mpd") as server:
        yield server


@pytest.fixture
def broker(tmp_path):
    """Debian's mosquitto, not yet started."""
    with Mosquitto(tmp_path / "mosquitto") as mosquitto:
        yield mosquitto
