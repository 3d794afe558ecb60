"""What only the page may ask for: past plays, the learner's progress, and erasing a play."""

from collections.abc import Sequence

from frisson.api.context import Context, Data
from frisson.api.replies import with_rated_tracks
from frisson.music.play import Play
from frisson.state.database import Database
from frisson.state.erasure import erase_play
from frisson.state.folder import ListenerFolder
from frisson.state.listing import Disclosure, ListedPlay, latest_numbers, listed
from frisson.state.rows import PlayRow
from frisson.state.storage import require_storage

_CURVE_POINTS = 60
_PLAYS_NOW = 2


async def stored_plays(
    context: Context, count: int, before: int | None, search: str, with_curves: bool
) -> Data:
    """A page of the latest plays, oldest first, with the `before` that gives the next page."""
    listener, disclosure = context.listeners.current, _disclosure(context)

    def read(database: Database, folder: ListenerFolder) -> Data:
        numbers = latest_numbers(database, count + 1, before, search)
        page, more = numbers[:count], len(numbers) > count
        rows = database.plays_where(f"number IN ({', '.join('?' * len(page))})", *page)
        plays = (_with_curves if with_curves else listed)(database, folder, rows, disclosure)
        return {"listener": listener, "plays": plays, "before": page[-1] if more else None}

    if context.storage is None:
        return {"listener": listener, "plays": [], "before": None}
    return await context.storage.browse(listener, read)


async def plays_now(context: Context) -> Data:
    """The latest play and the one before it, stored or not, and any like or skip to undo."""
    recent, disclosure = context.controller.recent.newest_first()[:_PLAYS_NOW], _disclosure(context)

    def read(database: Database, folder: ListenerFolder) -> list[ListedPlay]:
        plays = [_unstored(play, database.play(play.id), disclosure) for play in recent]
        # After a restart the rest are in the database, and the track under way may be there too.
        ids, songs = {play.id for play in recent}, {play.track.song for play in recent}
        for back in range(2 * _PLAYS_NOW):
            row = database.latest_play(back) if len(plays) < _PLAYS_NOW else None
            if row and row.id not in ids and row.song not in songs:
                plays += _with_curves(database, folder, [row], disclosure)
        return plays

    if context.storage:
        plays = await context.storage.browse(context.listeners.current, read)
    else:
        plays = [_unstored(play, None, disclosure) for play in recent]
    acted = context.actions.undoable
    return {"plays": plays, "undo": acted and {"track": acted.name, "action": acted.action}}


def progress(context: Context) -> Data:
    evidence, guesses = context.learning.progress
    return {
        "evidence": [(tracks, float(f"{value:.4g}")) for tracks, value in evidence],
        "guesses": [(round(guess, 2), rating) for guess, rating in guesses],
    }


async def erase(context: Context, play_id: str) -> Data:
    storage, controller = require_storage(context.storage), context.controller
    remembered = controller.recent.by_id(play_id)
    controller.forget(play_id, context.clock())

    def job(database: Database, folder: ListenerFolder) -> Data:
        if remembered and database.play(play_id) is None:
            return {"plays": 1, "recordings": 0}
        return erase_play(database, folder, play_id)._asdict()

    return await with_rated_tracks(context, storage.browse(context.listeners.current, job))


def _disclosure(context: Context) -> Disclosure:
    listeners = context.listeners
    return Disclosure.of(listeners.is_on("learn"), context.learning.status, listeners.bundle)


def _with_curves(
    database: Database, folder: ListenerFolder, rows: list[PlayRow], disclosure: Disclosure
) -> list[ListedPlay]:
    plays = listed(database, folder, rows, disclosure)
    for play in plays:
        hidden = disclosure.seals(play["model"], play["rating"])
        play["curve"] = [] if hidden else _curve(database.scores(play["id"]))
    return plays


def _unstored(play: Play, row: PlayRow | None, disclosure: Disclosure) -> ListedPlay:
    """A play from memory, which is ahead of its row in all but the rating."""
    rating = row.rating if row else None
    # A play can have scores and no verdict, just after its model has changed.
    hidden = disclosure.seals(play.model, rating)
    return {
        "id": play.id,
        "started": play.started,
        "track": play.track.id,
        "title": play.track.title,
        "artist": play.track.artist,
        "heard_s": play.heard_s,
        "rating": rating,
        "liking": None if hidden else play.verdict,
        "sealed": hidden and play.verdict is not None,
        "validated": play.validated,
        "curve": [] if hidden else _curve(play.likings),
    }


def _curve(likings: Sequence[float | None]) -> list[float | None]:
    """The means of equal parts of a play, few enough to draw."""
    step, means = max(-(-len(likings) // _CURVE_POINTS), 1), []
    for first in range(0, len(likings), step):
        part = [liking for liking in likings[first : first + step] if liking]
        means.append(round(sum(part) / len(part), 2) if part else None)
    return means
