"""Builds the `status` payload, and decides when to publish and log it."""

import logging
import math
from collections import deque
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from frisson import __version__
from frisson.bundle import Bundle
from frisson.dsp.quality import Contact
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.messages import HeadsetState, ListeningStatus, ModelStatus, PicksStatus, Status
from frisson.scoring.scorer import Scorer
from frisson.sources import Telemetry

log = logging.getLogger(__name__)

_LOSS_WINDOW_S = 10
_CONTACT_WORDS = {contact.value: contact.name.lower() for contact in Contact}
# Brokers write retained messages to disk, so these do not go out every second. All else does.
_FIGURES = {"delivered_hz", "artifact", "battery", "motion_dps", "packet_loss", "counters"}
_URGENT = itemgetter(*(Status.__annotations__.keys() - _FIGURES))
_FIGURES_EVERY_S = 10
# A link that flaps all night says the same few things, and each is logged this often at most.
_REPEAT_LOG_S = 600
_REMEMBERED_LINES = 32


class StatusBuilder:
    """Measures the stream's loss, and joins it with the source's and the scorer's findings."""

    def __init__(
        self, source: str, telemetry: Telemetry, broker_problem: Callable[[], str | None]
    ) -> None:
        self._source, self._broker_problem = source, broker_problem
        self._telemetry = telemetry
        self._bundle: Bundle | None = None
        self._model: ModelStatus | None = None
        self._headset = HeadsetState.WAITING
        self._recent_loss: deque[float] = deque(maxlen=_LOSS_WINDOW_S)
        self._missing_samples = 0

    def observe(self, second: Block) -> None:
        received = int(np.count_nonzero(second.valid))
        if not received and self._headset is not HeadsetState.STREAMING:
            return
        self._headset = HeadsetState.STREAMING if received else HeadsetState.STALLED
        self._missing_samples += second.valid.size - received
        self._recent_loss.append(1 - received / second.valid.size)
        if not received:
            self._recent_loss.clear()

    def build(self, scorer: Scorer, listening: ListeningStatus, picks: PicksStatus) -> Status:
        layout, bundle = scorer.layout, scorer.bundle
        if bundle is not self._bundle:
            self._bundle, self._model = bundle, _model_status(bundle) if bundle else None
        telemetry, loss, quality = self._telemetry, self._recent_loss, scorer.quality
        headset = telemetry.state or self._headset
        streaming = headset is HeadsetState.STREAMING
        # Until a stream is found, the layout is only a guess.
        searching = headset in (HeadsetState.SCANNING, HeadsetState.CONNECTING)
        states = [_CONTACT_WORDS[code] for code in quality.contact.tolist()]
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
            broker_problem=self._broker_problem(),
            model=self._model,
            **listening,
            **picks,
        )


class StatusThrottle:
    """Decides when a status is news: a change of state at once, and a figure now and then."""

    def __init__(self) -> None:
        self._last: Status | None = None
        self._last_at = 0.0

    def is_news(self, status: Status, now: float) -> bool:
        last = self._last
        urgent = last is None or _URGENT(status) != _URGENT(last)
        if not urgent and (status == last or now < self._last_at + _FIGURES_EVERY_S):
            return False
        self._last, self._last_at = status, now
        return True


class StatusLog:
    """Logs each change in the headset's state."""

    def __init__(self, layout_remedy: str) -> None:
        self._layout_remedy = layout_remedy
        self._last_line = ""
        self._logged_at: dict[str, float] = {}

    def write(self, status: Status, mismatch: str | None, now: float) -> None:
        line = f"headset: {status['headset']}"
        if status["headset"] is HeadsetState.STREAMING:
            line += f", {Layout(tuple(status['channels']), status['rate_hz'])}"
            line += f", {status['device']!r}" if status["device"] else ""
        if status["problem"]:
            line += f"; {status['problem']}"
            if status["problem"] == mismatch:
                line += f"; {self._layout_remedy}"
        recent = now - self._logged_at.get(line, -math.inf) < _REPEAT_LOG_S
        # The log must not end on a fault that has passed.
        recovered = status["headset"] is HeadsetState.STREAMING and not status["problem"]
        if line != self._last_line and (recovered or not recent):
            if len(self._logged_at) >= _REMEMBERED_LINES:
                self._logged_at.clear()
            self._logged_at[line] = now
            log.log(logging.WARNING if status["problem"] else logging.INFO, "%s", line)
            self._last_line = line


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
