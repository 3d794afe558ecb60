"""The wording of `problem` for a stream that does not arrive at its expected rate."""

from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ
from frisson.sources.rate_meter import TOLERANCE, RateMeter

_USUAL_RATES_HZ = (125, 128, 200, 220, 250, 256, 300, 500, 512)
# Rates too close for TOLERANCE to tell apart.
_SIMILAR_RATES_HZ = {125: 128, 128: 125, 250: 256, 256: 250, 500: 512, 512: 500}


def wrong_rate_problem(delivered_hz: float, expected_hz: int) -> str:
    """The problem and its remedy. It suggests `osc_rate` only if a value in range would help."""
    if delivered_hz < MIN_RATE_HZ * (1 - TOLERANCE):
        remedy = (
            f"at least {MIN_RATE_HZ} a second are needed, so have the sender stream raw EEG at "
            "its full rate, and check the network"
        )
    elif delivered_hz > MAX_RATE_HZ * (1 + TOLERANCE):
        remedy = f"at most {MAX_RATE_HZ} a second can be used, so lower the sender's rate"
    else:
        near = [hz for hz in _USUAL_RATES_HZ if abs(delivered_hz / hz - 1) < TOLERANCE / 2]
        other = f"{' or '.join(map(str, near))} Hz" if near else "another rate"
        remedy = (
            f"if the headset runs at {other}, set osc_rate to that; "
            "if not, check the sender and the network"
        )
    return f"samples do not arrive at {expected_hz} Hz; {remedy}"


def similar_rate_problem(meter: RateMeter, rate_hz: int, reported: bool) -> str | None:
    """A warning if the stream is nearer to the similar rate, which slight loss can also cause.

    `reported` says whether the warning is already shown.
    """
    if not (similar_hz := _SIMILAR_RATES_HZ.get(rate_hz)) or not (pace_hz := meter.pace_hz):
        return None
    # The two limits keep a stream that lies between the rates from flapping.
    if (pace_hz - rate_hz) / (similar_hz - rate_hz) < (0.45 if reported else 0.65):
        return None
    otherwise = "; if not, the network is losing datagrams" if similar_hz < rate_hz else ""
    return (
        f"samples arrive nearer to {similar_hz} Hz than to {rate_hz}; if the headset runs at "
        f"{similar_hz} Hz, set osc_rate = {similar_hz}{otherwise}"
    )
