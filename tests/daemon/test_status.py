"""When a status is news."""

import numpy as np

from frisson.eeg.layout import MUSE
from frisson.messages import HeadsetState, ListeningStatus, PicksStatus
from frisson.scoring.scorer import Scorer
from frisson.sources import Telemetry
from frisson.status import StatusBuilder, StatusLog, StatusThrottle
from rigs.signals import seconds_of


def test_status_changes_of_state_go_out_at_once_and_counts_now_and_then():
    builder, throttle = StatusBuilder("osc", Telemetry(), lambda: None), StatusThrottle()
    scorer = Scorer(None, MUSE)
    signal = np.hstack([np.ones((4, 3 * 256)), np.full((4, 2 * 256), np.nan)])
    signal[0, 256:512] = np.nan
    good, lossy, also_good, lost, still_lost = seconds_of(signal, MUSE)

    def after(second, now):
        if second:
            builder.observe(second)
        parts = (dict.fromkeys(part.__annotations__) for part in (ListeningStatus, PicksStatus))
        status = builder.build(scorer, *parts)
        return status if throttle.is_news(status, now) else None

    assert after(None, 0)["headset"] == "waiting"
    assert after(good, 1)["headset"] == "streaming"
    assert after(lossy, 2) is None
    later = after(also_good, 12)
    assert (later["packet_loss"], later["counters"]) == (0.083, {"missing_samples": 256})
    assert after(lost, 13)["headset"] == "stalled"
    assert after(still_lost, 1000) is None


def test_a_link_that_flaps_is_logged_once_in_ten_minutes_and_its_recovery_at_once(caplog):
    caplog.set_level("INFO")
    good = {"channels": ["TP9"], "rate_hz": 256, "device": None, "problem": None}
    good["headset"] = HeadsetState.STREAMING
    bad, log = good | {"headset": HeadsetState.SCANNING, "problem": "dropped"}, StatusLog("")
    for now, status in enumerate([good, bad] * 5 + [good]):
        log.write(status, None, now)
    assert ["dropped" in line for line in caplog.messages] == [False, True, False]
