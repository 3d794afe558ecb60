"""Finds where stretches of music and sittings end, for models with a sitting reference."""

from frisson.learning.observation import RESEATED_S
from frisson.methods.base import Boundary
from frisson.methods.sitting import LONGEST_SILENCE_S

# A headset that has been off for longer ends the stretch, as it ends a recording.
_ABSENT_S = 10
# With no player to say where tracks begin, the music is cut into stretches of this length.
_UNNAMED_TRACK_S = 180


class SittingBoundaries:
    """For each second call `before`, score it, and then call `after`."""

    def __init__(self) -> None:
        self._stretch_s = self._silent_s = self._absent_s = 0
        self._has_player = False

    def before(self, music: bool, onset: bool) -> Boundary | None:
        """The boundary between the last second and the next, if there is one."""
        self._has_player |= onset
        heard_s, silent_s = self._stretch_s, self._silent_s
        if music and self._absent_s <= _ABSENT_S:
            is_over = onset or (heard_s >= _UNNAMED_TRACK_S and not self._has_player)
            self._stretch_s, self._silent_s = 1 if is_over else heard_s + 1, 0
            return Boundary.STRETCH_BEGINS if self._stretch_s == 1 else None
        self._stretch_s, self._silent_s = 0, silent_s + 1
        if silent_s == LONGEST_SILENCE_S or self._absent_s == RESEATED_S:
            return Boundary.SITTING_ENDS
        return Boundary.STRETCH_ENDS if heard_s else None

    def after(self, worn: bool) -> None:
        self._absent_s = 0 if worn else self._absent_s + 1
