"""A source's events in, messages out. It follows the source's layout and the listener's model."""

import logging
import math
import time

from frisson.dsp.framing import Framer
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.listening.household import Household
from frisson.listening.room import Room
from frisson.messages import HeadsetState, Reason, Score, Status
from frisson.outputs import Output
from frisson.scoring.scorer import Scorer
from frisson.settings import Settings
from frisson.sources import Source, StreamItem
from frisson.status import Health

log = logging.getLogger(__name__)

# A link that flaps all night says the same few things, and each is logged this often at most.
_REPEAT_LOG_S = 600
_REMEMBERED_LINES = 32


class Pipeline:
    def __init__(
        self, settings: Settings, source: Source, household: Household, output: Output
    ) -> None:
        self._source = source
        self._household = household
        self._output = output
        self._health = Health(settings.source, source.telemetry)
        self.room = Room(settings, household, output.event, source.simulated)
        self._last_line = ""
        self._logged_at: dict[str, float] = {}
        self._framer = Framer(len(source.layout.channels), source.layout.rate_hz)
        self._listener = household.listener
        self._scorer = Scorer(household.bundle, source.layout, source.simulated, 0, settings.rest)
        if self._scorer.mismatch and source.layout_is_fixed:
            raise FrissonError(f"{self._scorer.mismatch}; {source.layout_remedy}")
        self._log_model()
        self.room.on_news = self.report
        household.watchers.append(self._follow_household)

    def _renew_scorer(self, layout: Layout) -> None:
        old, household = self._scorer, self._household
        self._listener = household.listener
        self._scorer = Scorer(
            household.bundle, layout, self._source.simulated, old.time, old.rest_left_s
        )
        self.room.new_scorer()
        if household.bundle is not old.bundle:
            self._log_model()

    def _follow_household(self) -> None:
        household, now = self._household, time.monotonic()
        self.room.follow(now)
        if household.bundle is not self._scorer.bundle or household.listener != self._listener:
            self._renew_scorer(self._scorer.layout)
        self.report(now)

    def handle(self, event: StreamItem, now: float) -> None:
        if isinstance(event, Layout):
            self._framer = Framer(len(event.channels), event.rate_hz)
            self._renew_scorer(event)
        elif event is None:
            self._publish(self._scorer.withheld(Reason.NO_SIGNAL), now)
        else:
            for second in self._framer.push(event):
                self._health.observe(second)
                if self._source.telemetry.state is HeadsetState.WRONG_RATE:
                    # Neither recorded nor acted on: every band would be in the wrong place.
                    second = Block.missing(second.start, *second.valid.shape)
                self._publish(self.room.hear(second, self._scorer, now), now)

    def _publish(self, score: Score, now: float) -> None:
        if self._source.telemetry.state is HeadsetState.WRONG_RATE:
            score = self._scorer.withheld(Reason.WRONG_RATE)
        self.room.tick(now)
        score["track"] = self.room.play.name if self.room.play else None
        self._output.score(score)
        self.report(now)

    def status(self) -> Status:
        return self._health.status(self._scorer, self.room.status())

    def report(self, now: float) -> None:
        status = self.status()
        if self._health.is_news(status, now) or self._output.wants_every_status:
            self._output.status(status)
            self._log(status, now)

    def _log_model(self) -> None:
        if (bundle := self._household.bundle) is None:
            log.warning("no model, so every score is null; fit one, then `frisson model install`")
            return
        manifest = bundle.manifest
        level = logging.INFO if manifest.validated else logging.WARNING
        log.log(level, "model %s: %s. %s", bundle.id, manifest.method, manifest.validation.summary)

    def _log(self, status: Status, now: float) -> None:
        line = f"headset: {status['headset']}"
        if status["headset"] is HeadsetState.STREAMING:
            line += f", {self._scorer.layout}"
            line += f", {status['device']!r}" if status["device"] else ""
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
