"""Fills a state folder with days of listening, by running the daemon's core on a pretend clock."""

import asyncio
import json
import time
from contextlib import closing
from unittest.mock import patch

import numpy as np

from frisson.changes import Changes, PlayerReported
from frisson.errors import FrissonError
from frisson.service import build_core
from frisson.settings import Settings
from frisson.state.folder import StateFolder
from frisson.state.storage import Storage
from frisson_train.demo_page.headset import SimulatedHeadset
from frisson_train.demo_page.player import PretendPlayer

PLAYS_A_DAY = 9
_DAY_S = 86400
_RATED_SHARE = 0.85
# The listener gives up on a song that they would give one star after this long.
_PATIENCE_S = 35


def listen_for_days(
    settings: Settings, player: PretendPlayer, days: int, random: np.random.Generator
) -> None:
    """One sitting on each of the last so many days, with `learn` on and most songs rated."""
    for day in range(days, 0, -1):
        began = time.time() - day * _DAY_S - random.uniform(0, 3600)
        asyncio.run(_sitting(settings, player, began, random))


async def _sitting(
    settings: Settings, player: PretendPlayer, began: float, random: np.random.Generator
) -> None:
    assert settings.state_dir
    now, changes = 0.0, Changes()
    headset = SimulatedHeadset(player, seed=int(random.integers(2**32)))
    seconds = iter(headset.pieces)
    player.reporting_to(lambda report: changes.publish(PlayerReported(report, now)))
    with (
        patch("time.time", lambda: began + now),
        closing(Storage(StateFolder(settings.state_dir), settings.quota_mb)) as storage,
    ):
        core = build_core(settings, headset, [player], storage, changes, lambda: now)

        async def ask(verb: str, **payload: object) -> None:
            response = await core.api.answer(verb, json.dumps(payload).encode())
            if response["status"] != "ok":
                raise FrissonError(response["error"])

        await ask("learn", on=True)
        player.start()
        for number in range(PLAYS_A_DAY):
            song = player.song
            for _ in range(_PATIENCE_S if song.rating == 1 else song.duration_s - 1):
                now += 1
                core.pipeline.handle(next(seconds), now)
            if random.random() < _RATED_SHARE:
                await ask("rate", rating=song.rating)
            if number < PLAYS_A_DAY - 1:
                player.next()
                await core.context.learning.settled()
        core.pipeline.stop(now)
        await core.context.learning.stop()
