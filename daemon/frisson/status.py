"""What `status` says about the stream, and when it is worth saying again."""

from collections import deque
from operator import itemgetter

import numpy as np

from frisson import __version__
from frisson.bundle import Bundle
from frisson.dsp.quality import Contact
from frisson.eeg.samples import Block
from frisson.messages import HeadsetState, Listening, ModelStatus, Status
from frisson.scoring.scorer import Scorer
from frisson.sources import Telemetry

_LOSS_WINDOW_S = 10
# Brokers write retained messages to disk, so these do not go out every second. All else does.
_FIGURES = {"delivered_hz", "artifact", "battery", "motion_dps", "packet_loss", "counters"}
_URGENT = itemgetter(*(Status.__annotations__.keys() - _FIGURES))
_FIGURES_EVERY_S = 10


class Health:
    def __init__(self, source: str, telemetry: Telemetry) -> None:
        self._source = source
        self._telemetry = telemetry
        self._bundle: Bundle | None = None
        self._model: ModelStatus | None = None
        self._headset = HeadsetState.WAITING
        self._recent_loss: deque[float] = deque(maxlen=_LOSS_WINDOW_S)
        self._missing_samples = 0
        self._reported: Status | None = None
        self._reported_at = 0.0

    def observe(self, second: Block) -> None:
        received = int(np.count_nonzero(second.valid))
        if not received and self._headset is not HeadsetState.STREAMING:
            return
        self._headset = HeadsetState.STREAMING if received else HeadsetState.STALLED
        self._missing_samples += second.valid.size - received
        self._recent_loss.append(1 - received / second.valid.size)
        if not received:
            self._recent_loss.clear()

    def status(self, scorer: Scorer, listening: Listening) -> Status:
        layout, bundle = scorer.layout, scorer.bundle
        if bundle is not self._bundle:
            self._bundle, self._model = bundle, _model_status(bundle) if bundle else None
        telemetry, loss, quality = self._telemetry, self._recent_loss, scorer.quality
        headset = telemetry.state or self._headset
        streaming = headset is HeadsetState.STREAMING
        # Until a stream is found, the layout is only a guess.
        searching = headset in (HeadsetState.SCANNING, HeadsetState.CONNECTING)
        states = (Contact(code).name.lower() for code in quality.contact.tolist())
        battery, artifact = telemetry.battery_percent, quality.artifact
        return Status(
            version=__version__,
            source=self._source,
            headset=headset,
            device=telemetry.device,
            problem=telemetry.problem or (None if searching else scorer.mismatch),
            channels=list(layout.channels),
            rate_hz=layout.rate_hz,
            delivered_hz=_rounded(telemetry.delivered_hz),
            contact=dict(zip(scorer.channels, states, strict=True)) if streaming else None,
            faults=scorer.faults() if streaming else None,
            artifact=artifact.name.lower() if streaming and artifact else None,
            battery=None if battery is None else round(battery),
            motion_dps=_rounded(telemetry.motion_dps),
            packet_loss=round(sum(loss) / len(loss), 3) if streaming and loss else None,
            counters={"missing_samples": self._missing_samples, **telemetry.counters},
            model=self._model,
            **listening,
        )

    def is_news(self, status: Status, now: float) -> bool:
        last = self._reported
        urgent = last is None or _URGENT(status) != _URGENT(last)
        if not urgent and (status == last or now < self._reported_at + _FIGURES_EVERY_S):
            return False
        self._reported, self._reported_at = status, now
        return True


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else round(figure, 1)


def _model_status(bundle: Bundle) -> ModelStatus:
    manifest = bundle.manifest
    return ModelStatus(
        id=bundle.id,
        method=manifest.method,
        slow_method=manifest.slow.method if manifest.slow else None,
        window_s=manifest.window_s,
        validated=manifest.validated,
        validation=manifest.validation.model_dump(),
        simulated=manifest.simulated,
    )
