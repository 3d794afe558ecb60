"""Which sensors are in contact, over the last few seconds."""

import numpy as np

from frisson.dsp.quality import FLAT, POOR, RAILED, SETTLING

# The window would go on giving scores for a headset on the table. This is longer than a yawn.
_BAD_CONTACT_S = 3
_BAD_CONTACTS = {POOR, RAILED, FLAT}


class SensorContact:
    """A mask over the sensors. One drops out after a run of seconds with bad contact."""

    def __init__(self, sensors: int) -> None:
        self._bad_s = [0] * sensors
        self.in_contact = np.ones(sensors, np.bool_)

    @property
    def any_lost(self) -> bool:
        return max(self._bad_s) >= _BAD_CONTACT_S

    def push(self, contacts: list[int]) -> None:
        """Take each sensor's `Contact` for a second. One that is settling stays as it was."""
        bad_s = self._bad_s
        for row, contact in enumerate(contacts):
            if contact != SETTLING:
                bad_s[row] = bad_s[row] + 1 if contact in _BAD_CONTACTS else 0
                self.in_contact[row] = bad_s[row] < _BAD_CONTACT_S
