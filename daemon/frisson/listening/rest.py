"""Decides when a rest begins and ends: on request, or when the music stops."""

from frisson.music.playback import PlayerState
from frisson.scoring.second import ScoredSecond

SILENT_REST_S = 60
# The gap between two tracks is no rest, and the sound takes a moment to die away.
_SILENCE_SETTLES_S = 3
# Once the headset has been off for this long, the last rest no longer fits how it sits.
_RESEATED_S = 10


class RestScheduler:
    """Follows the silence and the headset, and tells the scorer when to take a baseline."""

    def __init__(self) -> None:
        self._requested_s = self._silent_s = self._absent_s = 0
        self._was_clean = self._was_resting = False

    def request(self, seconds: int) -> None:
        self._requested_s = seconds

    def restart(self) -> None:
        """Call when the baseline has been lost, so that a silence under way gives a new one."""
        self._silent_s = 0
        self._was_clean = self._was_resting = False

    def next_second(self, state: PlayerState, onset: bool) -> int | None:
        """The length of a rest that begins now, 0 to end one, or None to leave things alone."""
        rest_s = 0 if onset and not state.is_silent else None
        if not state.is_silent or self._absent_s >= _RESEATED_S:
            self._silent_s = 0
        elif self._was_clean or self._silent_s >= _SILENCE_SETTLES_S:
            self._silent_s += 1
            if self._silent_s == _SILENCE_SETTLES_S and not self._was_resting:
                rest_s = SILENT_REST_S
        requested_s, self._requested_s = self._requested_s, 0
        return requested_s if requested_s and state is not PlayerState.PLAYING else rest_s

    def observe(self, scored: ScoredSecond) -> None:
        self._was_clean, self._was_resting = scored.clean, scored.resting
        self._absent_s = 0 if scored.worn else self._absent_s + 1
