"""The script: a listener records and rates, fits a model, and then has tracks skipped and liked."""

import os
import time
from contextlib import closing
from itertools import count

import numpy as np

from compatibility.drivers.daemon import Driver, despite_stalls
from compatibility.drivers.headset import simulated_eeg
from compatibility.scenario.stored_files import read_folder
from compatibility.scenario.timing import without_timing
from rigs.broker import Mosquitto

_RATINGS = (4, 1, 5, 2, 3, 1, 4, 5, 2, 3, 5, 1, 4, 2, 3)
_TRACK_S = 32
# The daemon looks for a new model with a score, if it has not looked for this long.
_MODEL_POLL_S = 2.05


def run_scenario(folder):
    """The transcript: each step with its messages, and every file that is left at the end."""
    umask = os.umask(0o022)
    try:
        return despite_stalls(_run, folder)
    finally:
        os.umask(umask)


def _run(folder):
    model, export, seeds = folder / "model", folder / "export", count(1)

    def eeg(rating, seconds):
        return simulated_eeg(rating, seconds, next(seeds))

    with (
        Mosquitto(folder / "mosquitto") as broker,
        closing(Driver(folder, broker.start().port)) as driver,
    ):
        with driver.daemon("--listener", "Zoë"):
            _rest(driver, eeg)
            _rate_tracks(driver, eeg)
        flags = "--method power --window 10 --permutations 199 --jobs 1 --no-cache --json"
        driver.train("fit", driver.state, "--out", model, *flags.split())
        with driver.daemon("--listener", "Zoë", "--persistence", 4, "--cooldown", 5):
            _install(driver, eeg, model)
            _skip_and_like(driver, eeg)
            _change_listener(driver, eeg)
            _lose_sensors(driver, eeg)
        for command in ("data list", "data list --json", "model list", "model list --json"):
            driver.frisson(*command.split(), running=False)
        driver.frisson("data", "export", export, running=False)
        driver.frisson("undo", running=False)
    files = {path.name: read_folder(path) for path in (driver.state, export, model)}
    return without_timing(driver.steps, files, folder, driver.ports)


def _rest(driver, eeg):
    driver.stream(eeg(3, 6))
    driver.request("rate", rating=3, transaction="before any track")
    driver.frisson("record", "on")
    driver.stream(eeg(3, 4))
    driver.set_track(state="stopped")
    driver.request("rest", seconds=20, transaction=1)
    driver.stream(eeg(3, 24))


def _rate_tracks(driver, eeg):
    """The first three are rated later: by counting back, by play and by track."""
    for number, rating in enumerate(_RATINGS):
        tags = {"title": f"Étude {number}", "artist": "=Trio"} if number % 2 else {}
        driver.set_track(id=f"t{number}", state="playing", position=0, duration=600, **tags)
        signal = eeg(rating, _TRACK_S)
        if number == 4:
            signal[10, 40:60, 1] = np.nan
        driver.stream(signal)
        if number == 0:
            first = driver.request("rate", rating=2)["data"]["track"]["play"]
        elif number == 3:
            driver.request("rate", rating=_RATINGS[0], play=first)
            driver.frisson("rate", _RATINGS[1], "--back", 2)
            driver.request("rate", rating=_RATINGS[2], track="t2")
            driver.frisson("rate", rating)
        elif number > 3:
            driver.request("rate", rating=rating)
    driver.request("rate", rating=6, transaction="out of range")
    driver.request("rate", rating=3, bakc=1)
    driver.request("rate", rating=3, expires=1)
    driver.frisson("rest")
    driver.request("undo")
    driver.set_track(state="rewinding")
    driver.set_track(id="spotify:ad:1", state="playing")
    driver.stream(eeg(3, 3))
    driver.set_track(id="unrated", state="playing", position=42.5)
    driver.stream(eeg(3, 5))


def _install(driver, eeg, model):
    driver.set_track(state="stopped")
    driver.stream(eeg(3, 4))
    driver.frisson("model", "install", model)
    time.sleep(max(0, driver.scored_at + _MODEL_POLL_S - time.monotonic()))
    driver.stream(eeg(3, 1), until_status=lambda status: status["model"])
    driver.frisson("rest", "--seconds", 20)
    driver.stream(eeg(3, 24))


def _skip_and_like(driver, eeg):
    driver.set_track(id="announced", state="playing")
    driver.stream_until("skip", eeg(1, 40))
    driver.frisson("auto-skip", "on")
    driver.set_track(id="skipped", state="playing", reread_state=True)
    driver.stream_until("skip", eeg(1, 40))
    driver.set_track(id="liked", title="Blue", artist="Quartet", reread_state=True)
    driver.request("undo", rating=4)
    driver.stream_until("like", eeg(5, 40))
    driver.set_track(state="paused")
    driver.stream(eeg(3, 2))
    driver.set_track(state="playing")
    driver.request("rate", rating=5)
    # The undo said that this song must not be skipped again.
    driver.set_track(id="skipped", state="playing", reread_state=True)
    driver.frisson("undo")
    driver.stream(eeg(1, 26))


def _change_listener(driver, eeg):
    driver.request("listener", name="Guest")
    driver.set_track(id="the guest's", state="playing")
    driver.stream(eeg(4, 8))
    driver.request("rate", rating=4.5)
    driver.request("auto_skip", on=True)
    driver.request("record", on=False)
    driver.set_track(state="stopped")
    driver.frisson("listener", "ZOË")
    driver.restart_home_assistant()
    driver.frisson("status", "--json")
    driver.frisson("status")


def _lose_sensors(driver, eeg):
    driver.stream(eeg(3, 20))
    driver.set_track(id="last", state="playing")
    signal = eeg(3, 32)
    signal[16:, :, 0] = signal[26:] = 0
    driver.stream(signal)
