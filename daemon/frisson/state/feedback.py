"""What picks need from a listener's database: each play's feedback, and the tracks played."""

from collections.abc import Collection, Iterator

from frisson.music.track import Track
from frisson.picks.choice import RECENT_PLAYS
from frisson.picks.feedback import Feedback, PlayFeedback
from frisson.state.database import Database

# Stand-ins for the tables that an older database lacks. Picks are no reason to migrate it.
_NO_SIGNALS = "(SELECT NULL play, NULL album, NULL ending, NULL signals)"
_NO_OUTCOMES = "(SELECT NULL play, NULL album, NULL ending, NULL player)"
# A play's row may change in any way until this many have followed it.
_UNSETTLED_PLAYS = 100
_LAST = 2**62


def _signals(database: Database) -> str:
    return "signals" if database.version >= 2 else _NO_SIGNALS


def _joined(database: Database) -> str:
    return (
        f"plays LEFT JOIN {_signals(database)} s ON s.play = id "
        f"LEFT JOIN {'outcomes' if database.version >= 3 else _NO_OUTCOMES} o ON o.play = id"
    )


class StoredFeedback:
    """Reads plays' feedback, and keeps that of the earlier ones for as long as they are unchanged.

    Reading years of plays again for each pick would hold up the disk thread.
    """

    def __init__(self) -> None:
        self._settled, self._through = Feedback(), 0
        self._fingerprint: object = None

    def add_plays(
        self, feedback: Feedback, database: Database, trusted_models: frozenset[str]
    ) -> None:
        """Add every play in order, with the verdicts of these models alone."""
        # It is put back only once the plays are whole again, in case this is cut short.
        known, self._fingerprint = self._fingerprint, None
        fingerprint = trusted_models, _fingerprint(database, self._through)
        if fingerprint != known:
            self._settled, self._through = Feedback(), 0
        (latest,) = database.execute("SELECT coalesce(max(number), 0) FROM plays").fetchone()
        if not self._through or latest - self._through > 2 * _UNSETTLED_PLAYS:
            after, self._through = self._through, max(latest - _UNSETTLED_PLAYS, 0)
            _add_plays(self._settled, database, trusted_models, after, self._through)
            fingerprint = trusted_models, _fingerprint(database, self._through)
        self._fingerprint = fingerprint
        feedback.add_earlier_plays(self._settled)
        _add_plays(feedback, database, trusted_models, self._through, _LAST)


def _fingerprint(database: Database, through: int) -> object:
    """It changes when a play up to this number is rated, undone, erased or measured."""
    query = (
        "SELECT count(*), total(number), total(started), total(rated), total(rating * number), "
        f"total(undone * number), (SELECT count(play) FROM {_signals(database)} "
        "WHERE play NOT IN (SELECT id FROM plays WHERE number > :through)) "
        "FROM plays WHERE number <= :through"
    )
    return database.execute(query, {"through": through}).fetchone()


def _add_plays(
    feedback: Feedback,
    database: Database,
    trusted_models: Collection[str],
    after: int,
    through: int,
) -> None:
    marks = ", ".join("?" * len(trusted_models))
    query = (
        "SELECT song, artist, coalesce(o.album, s.album, ''), rating, "
        "coalesce(o.ending, s.ending), undone, "
        f"CASE WHEN plays.model IN ({marks}) THEN liking END, "
        "rating NOT NULL AND coalesce(length(s.signals), 0) "
        f"FROM {_joined(database)} WHERE number > ? AND number <= ? ORDER BY number"
    )
    for row in database.execute(query, (*trusted_models, after, through)):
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
