"""What `status` says about the stream, and when it is worth saying again."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from frisson import __version__
from frisson.bundle import Manifest
from frisson.layout import Layout
from frisson.messages import Headset, ModelStatus, Status
from frisson.samples import Block

_LOSS_WINDOW_S = 10
# Brokers write retained messages to disk, so mere counts do not go out every second.
_COUNTS_EVERY_S = 10


class Health:
    def __init__(self, source: str, layout: Layout, manifest: Manifest | None) -> None:
        self._source = source
        self._layout = layout
        self._model = _model_status(manifest) if manifest else None
        self._headset = Headset.WAITING
        self._recent_loss: deque[float] = deque(maxlen=_LOSS_WINDOW_S)
        self._missing_samples = 0
        self._reported: Status | None = None
        self._reported_at = 0.0

    def observe(self, second: Block) -> None:
        received = int(np.count_nonzero(second.valid))
        if not received and self._headset is not Headset.STREAMING:
            return
        self._headset = Headset.STREAMING if received else Headset.STALLED
        self._missing_samples += second.valid.size - received
        self._recent_loss.append(1 - received / second.valid.size)
        if not received:
            self._recent_loss.clear()

    def status(self, counters: Mapping[str, int]) -> Status:
        loss = self._recent_loss
        return Status(
            version=__version__,
            source=self._source,
            headset=self._headset,
            channels=list(self._layout.channels),
            rate_hz=self._layout.rate_hz,
            contact=None,
            battery=None,
            packet_loss=round(sum(loss) / len(loss), 3) if loss else None,
            counters={"missing_samples": self._missing_samples, **counters},
            model=self._model,
        )

    def news(self, counters: Mapping[str, int], now: float) -> Status | None:
        """The status if it has changed: at once for the headset's state, else now and then."""
        last = self._reported
        if last and last["headset"] is self._headset and now < self._reported_at + _COUNTS_EVERY_S:
            return None
        self._reported, self._reported_at = self.status(counters), now
        return None if self._reported == last else self._reported


def _model_status(manifest: Manifest) -> ModelStatus:
    return ModelStatus(
        method=manifest.method,
        window_s=manifest.window_s,
        validated=manifest.validated,
        validation=manifest.validation.model_dump(),
        simulated=manifest.simulated,
    )
