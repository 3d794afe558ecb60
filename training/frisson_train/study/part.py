"""The part of a study that a fit takes: between two days, or its latest tracks."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from frisson.errors import FrissonError, counted, shown
from frisson_train.progress import note
from frisson_train.study.trials import Trial


class Part(NamedTuple):
    """Both days are included. `last` counts different tracks, within those days."""

    since: date | None = None
    until: date | None = None
    last: int | None = None


WHOLE = Part()


def track_count(plays: Sequence[Trial]) -> int:
    """A track counts once for each listener, however many plays and recordings it has."""
    return len(set(map(_track, plays)))


def plays_in(part: Part, plays: list[Trial]) -> list[Trial]:
    """Those of these rated plays that are in the part. They are in the order of play."""
    chosen = plays
    if part.since or part.until:
        first, last = part.since or date.min, part.until or date.max
        if not (chosen := [play for play in plays if first <= _date(play) <= last]):
            days = sorted(map(_date, plays))
            raise FrissonError(
                f"nothing rated was played on those days; the study runs from {days[0]} to "
                f"{days[-1]}, so change --since or --until"
            )
    if part.last:
        latest = set(list(dict.fromkeys(map(_track, reversed(chosen))))[: part.last])
        chosen = [play for play in chosen if _track(play) in latest]
    if len(chosen) < len(plays):
        tracks = counted(track_count(chosen), "track")
        note(f"Using {len(chosen)} of {len(plays)} rated recordings, of {tracks}.")
    return chosen


def _track(play: Trial) -> tuple[str, str]:
    return play.listener, play.track.casefold()


def _date(play: Trial) -> date:
    try:
        return date.fromisoformat(play.day)
    except ValueError:
        raise FrissonError(
            f"{play.where}: --since and --until need a day such as 2026-03-01, and it has "
            f"{shown(play.day) if play.day else 'none'}; write dates, or use --last"
        ) from None
