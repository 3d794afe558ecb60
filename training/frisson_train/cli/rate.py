"""`frisson-train rate`: goes through the recorded tracks that have no rating yet."""

import time
from argparse import Namespace

from frisson.errors import FrissonError, counted, printable
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.history import History, read_history
from frisson.state.later_ratings import add_later_rating
from frisson.state.rows import PlayRow
from frisson.state.trainable import is_trainable
from frisson_train.study.damage import note_damage
from frisson_train.study.unrecorded import unrecorded_plays

_RATINGS = ("1", "2", "3", "4", "5")


def run(arguments: Namespace) -> None:
    path, listener = arguments.state, arguments.listener
    folder = StateFolder(path)
    listeners = [folder.known_listener(listener)] if listener else folder.listeners()
    if not listeners:
        raise FrissonError(f"{path} has no listeners; give a copy of the daemon's state folder")
    if len(listeners) > 1:
        names = ", ".join(known.name for known in listeners)
        raise FrissonError(f"whose tracks? Pass --listener with one of: {names}")
    note_damage(listeners)
    songs = unrated_songs(read_history(listeners[0]), arguments.again)
    # With nothing to ask about, the unrated plays that were passed over explain why.
    if lacking := unrecorded_plays(listeners) or (not songs and unrecorded_plays(listeners, False)):
        print(f"{lacking}.")
    ask_about(songs, folder, listeners[0])


def ask_about(songs: list[list[PlayRow]], state: StateFolder, listener: ListenerFolder) -> int:
    """Ask for each song's rating, and store it at once. Returns how many were rated."""
    if songs:
        print("1 (dislike) to 5 (love). Enter passes over a track, and q stops.")
    rated = 0
    for number, plays in enumerate(songs, 1):
        when = time.strftime("%a %d %b %H:%M", time.localtime(plays[0].started))
        # The model's estimate is not shown: it would sway the rating that it is judged by.
        answer = _ask(printable(f"[{number}/{len(songs)}] {when}  {plays[0].name}: "))
        if answer == "q":
            break
        if answer:
            with state.as_owner():
                for play in plays:
                    add_later_rating(listener, play.id, float(answer))
            rated += 1
    print(f"Rated {rated} of {counted(len(songs), 'unrated track')}.")
    return rated


def unrated_songs(history: History, again: bool = False) -> list[list[PlayRow]]:
    """Each song's unrated plays that a fit could use. The latest, best remembered, come first.

    A song that was rated at another play is passed over, unless `again`.
    """
    rated = {play.song.casefold() for play in history.plays if play.rating and not again}
    heard_s = {play.id: play.heard_s for play in history.plays}
    trainable = {
        recording.row.play
        for recording in history.recordings
        if is_trainable(recording.seconds, heard_s.get(recording.row.play or "", 0))
    }
    songs: dict[str, list[PlayRow]] = {}
    for play in reversed(history.plays):
        if play.rating is None and play.id in trainable and play.song.casefold() not in rated:
            songs.setdefault(play.song.casefold(), []).append(play)
    return list(songs.values())


def _ask(question: str) -> str:
    while True:
        try:
            answer = input(question).strip().lower()
        except EOFError:
            print()
            return "q"
        if answer in (*_RATINGS, "", "q"):
            return answer
        print("Type a number from 1 to 5, Enter or q.")
