"""How long ago the change that a player reports may have happened. No I/O and no clock.

A player that is polled learns of a change up to its `lag_s` late. Any player's report may also
show, by its position, that the change is older than the report.
"""

from typing import NamedTuple

from frisson.music.playback import Moment, PlayerState

# No report is taken to be later than this, and no more seconds than this can be taken back.
LONGEST_LAG_S = 120
# Positions are rounded, and reports take a moment to arrive.
_SLACK_S = 2.0


class Lateness(NamedTuple):
    """The last `doubtful_s` seconds may have held other sound than was thought."""

    doubtful_s: float = 0.0
    # How long ago the change was, if the report's position shows that.
    shown_s: float | None = None


PROMPT = Lateness()


def lateness(before: Moment, after: Moment, has_position: bool, quiet_s: float) -> Lateness:
    """Compare what was thought with what is now reported, `quiet_s` after the previous report."""
    old, new = before.track, after.track
    if old and new and old.player != new.player:
        return PROMPT
    lag_s = max((track.lag_s for track in (old, new) if track), default=0.0)
    shown_s = _shown_s(before, after) if has_position else None
    # The previous report is proof of the time before it. A position that reaches so far back was
    # sought, or is left over from before the change.
    if shown_s is not None and not (
        abs(shown_s) <= _SLACK_S or 0 < shown_s < min(quiet_s - 1, LONGEST_LAG_S)
    ):
        shown_s = None
    least_s = shown_s if shown_s and shown_s > _SLACK_S else 0.0
    if before.state is PlayerState.PLAYING and shown_s is None and not after.continues(before):
        overrun_s = -(before.remaining or 0.0)
        least_s = overrun_s if overrun_s > _SLACK_S else 0.0
    doubtful_s = least_s if _is_explained(before, after, shown_s) else max(least_s, lag_s)
    return Lateness(min(doubtful_s, quiet_s, LONGEST_LAG_S), shown_s)


def _shown_s(before: Moment, after: Moment) -> float | None:
    """How long a new track has played, or the old one has been paused or resumed."""
    if after.continues(before):
        if before.state is after.state:
            return None
        ahead_s = after.position - before.position
        return ahead_s if after.state is PlayerState.PLAYING else -ahead_s
    # After a silence, a player may well resume a track from its middle.
    return after.position if after.track and before.state is PlayerState.PLAYING else None


def _is_explained(before: Moment, after: Moment, shown_s: float | None) -> bool:
    """Whether the report leaves no room for other changes, such as several skips in a row."""
    if after.continues(before):
        # Less may have played than was thought, after a pause that came and went.
        steady = before.state is after.state and after.position > before.position - _SLACK_S
        return steady or shown_s is not None
    if PlayerState.PLAYING not in (before.state, after.state):
        return True
    remaining_s = before.remaining
    return shown_s is not None and remaining_s is not None and remaining_s + shown_s <= _SLACK_S
