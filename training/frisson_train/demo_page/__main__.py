"""Serves the demo's page on loopback until Ctrl-C."""

import os
import socket
import sys
import tempfile
import threading
import webbrowser
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from frisson.cli.link import page_link
from frisson.errors import FrissonError
from frisson.process.command_line import Parser, between, exit_status, use_one_blas_thread
from frisson.process.logs import start_logging
from frisson.settings import ENV_PREFIX, LOOPBACK, Settings
from frisson.settings.loading import load_settings
from frisson.state.page_token import random_token

_SEED = 1


def _parse() -> Namespace:
    parser = Parser(prog="python -m frisson_train.demo_page", description=__doc__)
    parser.add_argument("--port", type=between(1, 65535), help="(default: any that is free)")
    parser.add_argument("--token", help="(default: a random one)")
    parser.add_argument("--state-dir", type=Path, help="a new folder to keep (default: temporary)")
    parser.add_argument(
        "--days", type=between(0, 30), default=4, help="of earlier plays; 0 shows a first visit"
    )
    return parser.parse_args()


def _demo() -> None:
    arguments = _parse()
    if arguments.state_dir and arguments.state_dir.exists() and any(arguments.state_dir.iterdir()):
        raise FrissonError(
            f"{arguments.state_dir} is not empty; name a new folder for the simulated plays"
        )
    # The user's own settings could point the demo at their real broker or player.
    for variable in [name for name in os.environ if name.upper().startswith(ENV_PREFIX)]:
        del os.environ[variable]
    start_logging("error")
    with ExitStack() as held:
        state = arguments.state_dir or held.enter_context(
            tempfile.TemporaryDirectory(prefix="frisson-demo-")
        )
        flags = {
            "id": "demo",
            "source": "simulate",
            "state_dir": state,
            "web_port": arguments.port or _free_port(),
            "web_token": arguments.token or random_token(),
        }
        _serve(load_settings(flags, None), arguments.days)


def _serve(settings: Settings, days: int) -> None:
    use_one_blas_thread()  # before numpy loads
    import numpy as np

    from frisson import service
    from frisson.changes import Changes, StatusUpdated
    from frisson_train.demo_page.earlier_days import listen_for_days
    from frisson_train.demo_page.headset import SimulatedHeadset
    from frisson_train.demo_page.player import PretendPlayer
    from frisson_train.demo_page.songs import made_up_songs

    print("Frisson's page. The listener is SIMULATED, and the player is pretend: the EEG, the")
    print("songs and the earlier ratings are all made up.", flush=True)
    random = np.random.default_rng(_SEED)
    player = PretendPlayer(made_up_songs(random), random)
    listen_for_days(settings, player, days, random)
    changes, serving = Changes(), threading.Event()

    def announce_once(_: StatusUpdated) -> None:
        if not serving.is_set():
            serving.set()
            _show_link(settings)

    changes.subscribe(StatusUpdated, announce_once)
    headset = SimulatedHeadset(player, _SEED, head_start=days > 0)
    service.run(
        # Only now, since picks are random and the earlier days should be the same each time.
        settings.model_copy(update={"pick_next": days > 0 or None}),
        changes,
        lambda _settings: headset,
        lambda _settings, _broker, on_report: [player.reporting_to(on_report)],
    )


def _show_link(settings: Settings) -> None:
    assert settings.web_port
    assert settings.web_token
    link = page_link(LOOPBACK, settings.web_port, settings.web_token.get_secret_value())
    print(f"\n    {link}\n\nCtrl-C stops it.", flush=True)
    on_a_desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if sys.stdout.isatty() and on_a_desktop:
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


if __name__ == "__main__":
    sys.exit(exit_status("frisson demo-page", _demo))
