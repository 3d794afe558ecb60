"""Which sensors are at fault, why, and what to do. Every command that reports contact asks here."""

from collections import defaultdict, deque
from itertools import islice

from frisson.dsp.causes import FaultCause, SensorLoss
from frisson.dsp.quality import Contact
from frisson.dsp.rhythms import RhythmFilter
from frisson.messages import Fault

# A sensor is at fault once it has lost this share of the time.
_FAULTY_SHARE = 0.2
# Someone who is seating a headset should see a fault go soon after they have mended it.
_MENDED_S = 3

_REMEDIES = {
    FaultCause.MAINS_HUM: (
        "damp the skin and clear hair from under the sensor, and keep away from chargers and cables"
    ),
    FaultCause.LOOSE_SENSOR: (
        "move hair aside, wipe the skin, and tighten the band until it lies flat"
    ),
    FaultCause.LOST_PACKETS: (
        "move closer to the receiver and away from other radios, or if this sensor never sends, "
        "check that it is connected"
    ),
    FaultCause.FLAT_SIGNAL: (
        "check that the sensor touches the skin, and is connected and switched on"
    ),
}


def fault(cause: FaultCause) -> Fault:
    return Fault(cause=cause, remedy=_REMEDIES[cause])


def in_words(cause: str) -> str:
    return cause.replace("_", " ")


def advice(fault: Fault) -> str:
    return f"{in_words(fault['cause'])}: {fault['remedy']}"


class ContactLog:
    """The signal that each sensor has lost, by cause, over the last `seconds` or from the start."""

    def __init__(self, seconds: int | None = None) -> None:
        self._seconds: deque[dict[int, SensorLoss]] = deque(maxlen=seconds)

    def push(self, rhythms: RhythmFilter) -> None:
        """Call after each push to that filter."""
        losses = rhythms.losses()
        for row, before in (self._seconds[-1] if self._seconds else {}).items():
            # The seconds in which the filters recover from a fault belong to that fault.
            if rhythms.quality.contact[row] == Contact.SETTLING:
                losses[row] = SensorLoss(before.cause)
        self._seconds.append(losses)

    def causes(self) -> dict[int, FaultCause]:
        """By row, for the sensors at fault, the cause that cost the most."""
        lost: dict[int, dict[FaultCause, float]] = defaultdict(lambda: defaultdict(float))
        for losses in self._seconds:
            for row, (cause, share) in losses.items():
                lost[row][cause] += share
        least = _FAULTY_SHARE * (self._seconds.maxlen or len(self._seconds))
        faulty = (row for row in sorted(lost) if sum(lost[row].values()) >= least)
        return {row: max(lost[row], key=lost[row].__getitem__) for row in faulty}

    def lasting_causes(self) -> dict[int, FaultCause]:
        """As `causes`, but without the sensors that have been free of loss for a few seconds."""
        rows = {row for losses in islice(reversed(self._seconds), _MENDED_S) for row in losses}
        return {row: cause for row, cause in self.causes().items() if row in rows} if rows else {}
