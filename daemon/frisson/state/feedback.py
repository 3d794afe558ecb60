"""What picks need from a listener's database: each play's feedback, and the tracks played."""

from collections.abc import Collection, Iterator

from frisson.music.track import Track
from frisson.picks.choice import RECENT_PLAYS
from frisson.picks.feedback import Feedback, PlayFeedback
from frisson.state.database import Database

# Stand-ins for the tables that an older database lacks. Picks are no reason to migrate it.
_NO_SIGNALS = "(SELECT NULL play, NULL album, NULL ending, NULL signals)"
_NO_OUTCOMES = "(SELECT NULL play, NULL album, NULL ending, NULL player)"


def _joined(database: Database) -> str:
    version = database.version
    return (
        f"plays LEFT JOIN {'signals' if version >= 2 else _NO_SIGNALS} s ON s.play = id "
        f"LEFT JOIN {'outcomes' if version >= 3 else _NO_OUTCOMES} o ON o.play = id"
    )


def add_plays(feedback: Feedback, database: Database, trusted_models: Collection[str]) -> None:
    """Add every play in order, with the verdicts of these models alone."""
    marks = ", ".join("?" * len(trusted_models))
    query = (
        "SELECT song, artist, coalesce(o.album, s.album, ''), rating, "
        "coalesce(o.ending, s.ending), undone, "
        f"CASE WHEN plays.model IN ({marks}) THEN liking END, "
        "rating NOT NULL AND coalesce(length(s.signals), 0) "
        f"FROM {_joined(database)} ORDER BY number"
    )
    for row in database.execute(query, tuple(trusted_models)):
        feedback.add(PlayFeedback._make(row))


def played_tracks(database: Database) -> Iterator[tuple[Track, str | None]]:
    """Each track as it was last played, with its player if that was stored."""
    query = (
        "SELECT track, title, artist, coalesce(o.album, s.album, ''), o.player "
        f"FROM {_joined(database)} WHERE number IN (SELECT max(number) FROM plays GROUP BY track)"
    )
    for *tags, player in database.execute(query):
        yield Track(*tags), player


def last_player(database: Database) -> str | None:
    query = f"SELECT o.player FROM {_joined(database)} ORDER BY number DESC LIMIT 1"
    return next((player for (player,) in database.execute(query)), None)


def latest_songs(database: Database) -> dict[str, tuple[str, str]]:
    """The song and artist of the latest plays, by their ids, oldest first."""
    query = "SELECT id, song, artist FROM plays ORDER BY number DESC LIMIT ?"
    rows = database.execute(query, (RECENT_PLAYS,)).fetchall()
    return {play: (song, artist) for play, song, artist in reversed(rows)}
