"""`make demo-page`, as a real process."""

import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from frisson_train.demo_page.headset import SimulatedHeadset
from frisson_train.demo_page.player import PretendPlayer
from frisson_train.demo_page.songs import made_up_songs
from rigs import PATIENCE_S, wait_until
from rigs.page import Client
from rigs.processes import run

DEMO = [sys.executable, "-m", "frisson_train.demo_page"]


@pytest.mark.slow
def test_it_has_a_history_picks_and_a_sealed_guess_and_leaves_nothing_behind(tmp_path):
    # The user's own settings are ignored.
    env = os.environ | {"TMPDIR": str(tmp_path), "FRISSON_WEB_PORT": "none"}
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(DEMO, env=env, **output) as demo:
        try:
            assert "SIMULATED" in demo.stdout.readline()
            link = next(line for line in demo.stdout if "http" in line)
            port, token = re.search(r"http://127\.0\.0\.1:(\d+)/#token=(\S+)", link).groups()
            page = Client(int(port), token)
            status = page.status_when(lambda s: s["battery"] and not s["learning"]["catching_up"])
            learning = status["learning"]
            assert learning["state"] in ("learning", "detected")
            assert (learning["simulated"], learning["tested"] > 20) == (True, True)
            plays = page.get("/api/plays")["plays"]
            assert len({time.localtime(play["started"]).tm_yday for play in plays}) >= 4
            heard = {play["track"] for play in plays}
            wait_until(
                lambda: {pick["id"] for pick in page.get("/api/picks")["picks"]} - heard,
                "a pick from the library",
            )

            def playing():
                return page.get("/api/now")["plays"][0]

            sealed = wait_until(lambda: (play := playing())["sealed"] and play, "a guess")
            page.ask("rate", rating=4, play=sealed["id"])
            assert (sealed["liking"], 1 <= playing()["liking"] <= 5) == (None, True)
            demo.send_signal(signal.SIGINT)
            assert demo.wait(PATIENCE_S) == 0
        finally:
            demo.kill()
        assert "Traceback" not in demo.stdout.read()
    assert list(tmp_path.iterdir()) == []


def test_a_sensor_comes_loose_and_recovers_and_tracks_last_about_a_minute():
    random, reports = np.random.default_rng(0), []
    player = PretendPlayer(made_up_songs(random), random).reporting_to(reports.append)
    headset = SimulatedHeadset(player, seed=0)
    scorer, faults = Scorer(None, headset.layout), []
    player.start()
    for _, second in zip(range(160), headset.pieces, strict=False):
        scorer.push(second, Conditions())
        faults.append({name: fault["cause"] for name, fault in scorer.faults().items()})
    assert (faults[90], faults[120], faults[-1]) == ({}, {"TP9": "loose_sensor"}, {})
    assert len({report.track for report in reports}) in (3, 4)


def test_simulated_plays_are_kept_out_of_a_folder_that_is_in_use(tmp_path):
    (tmp_path / "state.json").write_text("{}")
    result = run(*DEMO, "--state-dir", tmp_path, check=False)
    assert (result.returncode, "name a new folder" in result.stderr) == (2, True)
