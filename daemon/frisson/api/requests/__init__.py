"""Carries out `request/<verb>`.

A handler decides at once which play it means, before the next message can change the track. What
it returns finishes the work, and the answer goes out only when that is on the disk.
"""

import time
from collections.abc import Awaitable, Callable
from typing import Any

from frisson.api import payloads as commands
from frisson.errors import FrissonError, shown
from frisson.listening.room import Room
from frisson.messages import TrackName
from frisson.music.play import Play
from frisson.state.database import Database
from frisson.state.preferences import Switch

Data = dict[str, object]


def handle(room: Room, verb: str, payload: bytes) -> Awaitable[Data]:
    if verb not in _VERBS:
        raise FrissonError(f"no such request; there are {', '.join(_VERBS)}")
    kind, handler = _VERBS[verb]
    return handler(room, commands.parse(kind, payload))


def rate_in_log(log: Database, command: commands.Rate) -> Data:
    if command.play is not None:
        play = next(iter(log.plays("id = ?", command.play)), None)
    else:
        play = log.latest(command.back or 0, command.track)
    if play is None:
        named = command.play or command.track
        raise FrissonError(
            f"no play of {shown(named)} is known; `frisson data list` shows those that are"
            if named
            else "no such track has been played; is a player connected?"
        )
    log.rate(play.id, command.rating)
    return {
        "track": TrackName(id=play.track, title=play.title, artist=play.artist, play=play.id),
        "rating": command.rating,
        "recorded": log.has_eeg(play.id),
    }


def _rate(room: Room, command: commands.Rate) -> Awaitable[Data]:
    household = room.household
    household.needs_folder()
    if remembered := _remembered(room, command):
        remembered.logged = True
        command = commands.Rate(rating=command.rating, play=remembered.id)
    elif command.play is None and command.track is None:
        # The log has gaps where nothing was recorded, so counting back in it would be a guess.
        raise FrissonError(
            "no such track has played since the daemon started; name it by its `play`, "
            "which `frisson data list` shows"
        )

    def save(log: Database) -> Data:
        if remembered:
            log.save_play(remembered)
        return rate_in_log(log, command)

    room.flush()
    return _then_counted(room, household.in_log(household.listener, save))


def _remembered(room: Room, command: commands.Rate) -> Play | None:
    newest_first = list(reversed(room.plays))
    if command.play is not None:
        return next((play for play in newest_first if play.id == command.play), None)
    if command.track is not None:
        return next((play for play in newest_first if play.track.id == command.track), None)
    return next(iter(newest_first[command.back or 0 :]), None)


async def _then_counted(room: Room, saving: Awaitable[Data]) -> Data:
    data = await saving
    await room.household.refresh()
    return {**data, "rated_tracks": room.household.found.summary.rated_tracks}


def _undo(room: Room, command: commands.Undo) -> Awaitable[Data]:
    household = room.household
    household.needs_folder()
    play, taking_back = room.actor.undo()
    play.logged = True

    def save(log: Database) -> Data:
        log.save_play(play)
        log.correct(play.id)
        if command.rating is not None:
            log.rate(play.id, command.rating)
        return {"track": play.name, "action": play.action}

    saving = household.in_log(play.listener, save)

    async def finish() -> Data:
        # The correction first: a track that comes back must not be skipped again.
        data = await _then_counted(room, saving)
        return {**data, "reversed": taking_back is not None and await taking_back()}

    return finish()


def _rest(room: Room, command: commands.Rest) -> Awaitable[Data]:
    room.rest(command.seconds)
    return _answer({"seconds": command.seconds})


def _switching(switch: Switch) -> Callable[[Room, commands.Switch], Awaitable[Data]]:
    return lambda room, command: _answer(
        {"on": command.on}, room.household.switch(switch, command.on)
    )


def _listener(room: Room, command: commands.Listener) -> Awaitable[Data]:
    saving = room.choose(command.name, time.monotonic())
    return _then_counted(room, _answer({"name": room.household.listener}, saving))


async def _answer(data: Data, saving: Awaitable[bool] | None = None) -> Data:
    return data if saving is None else {**data, "saved": await saving}


_VERBS: dict[str, tuple[type[commands.Command], Callable[[Room, Any], Awaitable[Data]]]] = {
    "rate": (commands.Rate, _rate),
    "rest": (commands.Rest, _rest),
    "undo": (commands.Undo, _undo),
    "record": (commands.Switch, _switching("record")),
    "auto_skip": (commands.Switch, _switching("auto_skip")),
    "listener": (commands.Listener, _listener),
}
