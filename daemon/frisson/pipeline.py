"""A source's events in, messages out. It follows the source when the layout changes."""

import logging
import math

from frisson.bundle import Bundle
from frisson.dsp.framing import Framer
from frisson.errors import FrissonError
from frisson.health import Health
from frisson.layout import Layout
from frisson.messages import Headset, Reason, Score, Status
from frisson.outputs import Output
from frisson.scorer import Scorer
from frisson.settings import Settings
from frisson.sources import Event, Source

log = logging.getLogger(__name__)

# A link that flaps all night says the same few things, and each is logged this often at most.
_REPEAT_LOG_S = 600
_REMEMBERED_LINES = 32
_LAYOUT_SETTLES_S = 20


class Pipeline:
    def __init__(
        self, settings: Settings, source: Source, bundle: Bundle | None, output: Output
    ) -> None:
        self._source = source
        self._bundle = bundle
        self._rest_s = settings.rest
        self._output = output
        self._health = Health(
            settings.source, source.telemetry, bundle.manifest if bundle else None
        )
        self._last_line = ""
        self._logged_at: dict[str, float] = {}
        self._begin(source.layout, time=0)
        if self._scorer.mismatch and source.layout_is_fixed:
            raise FrissonError(f"{self._scorer.mismatch}; {source.layout_remedy}")

    def _begin(self, layout: Layout, time: int) -> None:
        # A sender that turns up hours later must not have its music taken for a rest.
        rest_s = self._rest_s if time < _LAYOUT_SETTLES_S else 0
        self._layout = layout
        self._framer = Framer(len(layout.channels), layout.rate_hz)
        self._scorer = Scorer(self._bundle, layout, self._source.simulated, time, rest_s)

    def handle(self, event: Event, now: float) -> None:
        if isinstance(event, Layout):
            self._begin(event, self._scorer.time)
        elif event is None:
            self._publish(self._scorer.withheld(Reason.NO_SIGNAL), now)
        else:
            for second in self._framer.push(event):
                self._health.observe(second)
                self._publish(self._scorer.score(second), now)

    def _publish(self, score: Score, now: float) -> None:
        if self._source.telemetry.state is Headset.WRONG_RATE:
            score = self._scorer.withheld(Reason.WRONG_RATE)
        self._output.score(score)
        self.report(now)

    def status(self) -> Status:
        return self._health.status(self._layout, self._scorer)

    def report(self, now: float) -> None:
        status = self.status()
        if self._health.is_news(status, now) or self._output.wants_every_status:
            self._output.status(status)
            self._log(status, now)

    def _log(self, status: Status, now: float) -> None:
        line = f"headset: {status['headset']}"
        if status["headset"] is Headset.STREAMING:
            line += f", {self._layout}" + (f", {status['device']!r}" if status["device"] else "")
        if status["problem"]:
            line += f"; {status['problem']}"
            if status["problem"] == self._scorer.mismatch:
                line += f"; {self._source.layout_remedy}"
        recent = now - self._logged_at.get(line, -math.inf) < _REPEAT_LOG_S
        if line != self._last_line and not recent:
            if len(self._logged_at) >= _REMEMBERED_LINES:
                self._logged_at.clear()
            self._logged_at[line] = now
            log.log(logging.WARNING if status["problem"] else logging.INFO, "%s", line)
        self._last_line = line
