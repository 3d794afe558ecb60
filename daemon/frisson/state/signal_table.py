"""The learner's tables in listening.db: a few numbers for each play, and its last status."""

import json
from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from frisson.eeg.samples import Floats
from frisson.learning.observation import Observation
from frisson.messages import BundleEvidence, LearningStatus, encode
from frisson.methods.signals import SIGNAL_NAMES, SPAN_ENDS_S
from frisson.music.play import Ending
from frisson.state.database import Database

_STORED = np.dtype("<f4")
_ENDINGS: dict[object, Ending] = {ending.value: ending for ending in Ending}
# The plus has SQLite read the plays in order, and not by their random ids, which is twice as slow.
_MEASURED = "+id IN (SELECT play FROM signals)"
# Beyond any play's number.
LAST = 2**62


class SignalRow(NamedTuple):
    """What is kept of one play's EEG. The fields mean what they do in an `Observation`."""

    play: str
    sitting: str
    day: str
    album: str
    ending: Ending | None
    simulated: bool
    signals: Floats
    model: str | None
    model_scores: Floats


class MeasuredPlay(NamedTuple):
    """A play as the learner takes it, with its id and its place in the order of play."""

    number: int
    id: str
    observation: Observation


class SignalTable:
    """The learner's queries and updates on an open database. It adds the tables if need be."""

    def __init__(self, database: Database) -> None:
        database.add_learning_tables()
        self._sql = database.execute

    def add(self, row: SignalRow) -> None:
        """The first row for a play stands, so that nothing after its label can change it."""
        signals, scores = (
            part.astype(_STORED).tobytes() for part in (row.signals, row.model_scores)
        )
        self._sql(
            f"INSERT OR IGNORE INTO signals ({', '.join(row._fields)}) "
            f"SELECT {', '.join('?' * len(row))} FROM plays WHERE id = ?",
            (*row[:6], signals, row.model, scores, row.play),
        )

    def add_all(self, rows: Iterable[SignalRow]) -> None:
        for row in rows:
            self.add(row)

    def plays(self, after: int = 0, through: int = LAST, most: int = -1) -> list[MeasuredPlay]:
        """The measured plays with numbers in a range, in order."""
        rows = self._sql(
            "SELECT number, id, signals, model_scores, ending, sitting, day, song, heard_s, "
            "rating, undone, artist, album, signals.model, simulated "
            "FROM plays JOIN signals ON play = id WHERE number > ? AND number <= ? "
            "ORDER BY number LIMIT ?",
            (after, through, most),
        )
        names, plays = [column[0] for column in rows.description[5:]], []
        for number, play, signal_bytes, score_bytes, ending, *others in rows:
            signals = _array(signal_bytes, len(SIGNAL_NAMES))
            observation = Observation(
                signals=signals,
                model_scores=_array(score_bytes, 1)[: len(signals), 0],
                ending=_ENDINGS.get(ending),
                **dict(zip(names, others, strict=True)),
            )
            plays.append(MeasuredPlay(number, play, observation))
        return plays

    def number_before_last(self, plays: int) -> int:
        """The number of the measured play that has so many after it, or 0."""
        query = f"SELECT number FROM plays WHERE {_MEASURED} ORDER BY number DESC LIMIT 1 OFFSET ?"
        return int((self._sql(query, (plays,)).fetchone() or [0])[0])

    def fingerprint(self, through: int = LAST) -> str:
        """Text that changes when any measured play up to this number is added, rated or erased."""
        # `rated` rises with every rating, so no two changes can cancel.
        sums = ["number", "started", "rated", "rating", "undone", "heard_s", "length(song)"]
        totals = ", ".join(f"total({column})" for column in sums)
        query = f"SELECT count(*), {totals} FROM plays WHERE number <= ? AND {_MEASURED}"
        return repr(self._sql(query, (through,)).fetchone())

    def last_status(self) -> LearningStatus | None:
        """The status that was last worked out, if no play has changed since."""
        query = "SELECT status FROM learned WHERE fingerprint = ?"
        row = self._sql(query, (self.fingerprint(),)).fetchone()
        try:
            status = dict(json.loads(row[0])) if row else {}
            encode(status)
        except (ValueError, TypeError):
            return None
        return cast(LearningStatus, status) if _is_whole(status) else None

    def keep_status(self, status: LearningStatus, fingerprint: str) -> None:
        """Store the status of the plays with this fingerprint, unless they have since changed."""
        row = fingerprint, json.dumps(status)
        if (
            self._sql("SELECT * FROM learned").fetchall() != [row]
            and fingerprint == self.fingerprint()
        ):
            self._sql("DELETE FROM learned")
            self._sql("INSERT INTO learned VALUES (?, ?)", row)


def _is_whole(status: dict[str, object]) -> bool:
    """Whether a stored status has the keys that this version gives one."""
    bundle = status.get("bundle")
    return status.keys() == LearningStatus.__required_keys__ and (
        bundle is None
        or (isinstance(bundle, dict) and bundle.keys() == BundleEvidence.__required_keys__)
    )


def _array(blob: object, width: int) -> Floats:
    """Shaped (spans, width). A damaged value has no spans, and an absurd number is missing."""
    whole = isinstance(blob, bytes) and not len(blob) % (width * _STORED.itemsize)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        values = np.frombuffer(cast(bytes, blob) if whole else b"", _STORED).astype(np.float64)
    values[np.abs(values) > 1e6] = np.nan
    return values.reshape(-1, width)[: len(SPAN_ENDS_S)]
