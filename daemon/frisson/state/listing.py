"""Stored plays as a listener is shown them, by `frisson data list` and on the page."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from frisson.bundle import Bundle
from frisson.errors import printable
from frisson.learning.sealing import passed_models
from frisson.messages import LearningStatus
from frisson.state.database import Database
from frisson.state.folder import ListenerFolder
from frisson.state.history import measure_recordings
from frisson.state.rows import PlayRow

_MOST_WORDS = 8
_ACCENTS = re.compile("[\u0300-\u036f]")

ListedPlay = dict[str, Any]


class Disclosure(NamedTuple):
    """Which verdicts may be shown before a rating, and which bundle's are known to be validated."""

    # None unless the listener learns, since only then is anything sealed.
    passed: set[str] | None
    validated_bundle: str | None

    @classmethod
    def of(cls, learns: bool, status: LearningStatus | None, bundle: Bundle | None) -> Self:
        validated = bundle.id if bundle and bundle.manifest.validated else None
        return cls(passed_models(status, bundle) if learns else None, validated)

    def seals(self, model: str | None, rating: float | None) -> bool:
        return self.passed is not None and rating is None and model not in self.passed


def listed(
    database: Database, folder: ListenerFolder, plays: Iterable[PlayRow], disclosure: Disclosure
) -> list[ListedPlay]:
    has_outcomes, entries = database.version >= 3, []
    for play in plays:
        query = "SELECT ending, validated FROM outcomes WHERE play = ?"
        outcome = database.execute(query, (play.id,)).fetchone() if has_outcomes else None
        by_the_bundle = play.model is not None and play.model == disclosure.validated_bundle
        ending, validated = outcome or (None, by_the_bundle)
        recordings, _ = measure_recordings(folder, database.recordings_of(play.id))
        sealed = play.liking is not None and disclosure.seals(play.model, play.rating)
        entries.append(
            {
                **play.publishable._asdict(),
                "liking": None if sealed else play.liking,
                "eeg_s": sum(recording.seconds for recording in recordings),
                "ending": ending,
                "sealed": sealed,
                "validated": bool(validated),
                "replaced_ratings": database.replaced_ratings(play.id),
            }
        )
    return entries


def latest_numbers(database: Database, count: int, before: int | None, search: str) -> list[int]:
    """The numbers of the last plays below a number, newest first, whose song has every word."""
    words = [printable(word) for word in _folded(search).split()[:_MOST_WORDS]]
    database.create_function("folded", 1, _folded, deterministic=True)
    # `song` is in lower case already, so only a name with accents needs the call into Python.
    text = "CASE WHEN length(song) = length(CAST(song AS BLOB)) THEN song ELSE folded(song) END"
    conditions = " AND ".join(["number < ?", *[f"instr({text}, ?)"] * len(words)])
    query = f"SELECT number FROM plays WHERE {conditions} ORDER BY number DESC LIMIT ?"
    return [number for (number,) in database.execute(query, (before or 2**62, *words, count))]


def _folded(text: str) -> str:
    """Without case or accents."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
