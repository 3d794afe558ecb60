"""The path of each second: from a source's samples, through the scorer, to the outputs."""

import logging

from frisson.changes import Changes, ListeningChanged, Message, SecondScored, StatusUpdated
from frisson.dsp.framing import Framer
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.listening.controller import Controller
from frisson.listening.listeners import Listeners
from frisson.listening.picker import Picker
from frisson.messages import HeadsetState, Reason, Score, Status
from frisson.scoring.scorer import Scorer
from frisson.settings import Settings
from frisson.sources import Source, StreamItem
from frisson.status import StatusBuilder, StatusLog, StatusThrottle

log = logging.getLogger(__name__)


class Pipeline:
    """Scores a source's stream, and publishes each score and the status.

    It owns the scorer, and replaces it when the layout, the listener or the model changes.
    """

    def __init__(
        self,
        settings: Settings,
        source: Source,
        listeners: Listeners,
        controller: Controller,
        picker: Picker,
        status: StatusBuilder,
        changes: Changes,
    ) -> None:
        self._listeners, self._controller, self._changes = listeners, controller, changes
        self._telemetry, layout = source.telemetry, source.layout
        self._picker, self._status = picker, status
        self._throttle, self._status_log = StatusThrottle(), StatusLog(source.layout_remedy)
        self._framer = Framer(len(layout.channels), layout.rate_hz)
        self._listener = listeners.current
        self._scorer = Scorer(
            listeners.bundle,
            layout,
            source.simulated,
            rest_s=settings.rest,
            learns=listeners.is_on("learn"),
        )
        if self._scorer.mismatch and source.layout_is_fixed:
            raise FrissonError(f"{self._scorer.mismatch}; {source.layout_remedy}")
        self._log_model()
        changes.subscribe(ListeningChanged, self._follow_listening)

    def handle(self, item: StreamItem, now: float) -> None:
        if isinstance(item, Layout):
            self._framer = Framer(len(item.channels), item.rate_hz)
            self._replace_scorer(item)
        elif item is None:
            self._publish_score(self._scorer.withheld(Reason.NO_SIGNAL), now)
        else:
            for second in self._framer.push(item):
                self._publish_score(self._score(second, now), now)
                self._changes.publish(SecondScored(second))

    def status(self) -> Status:
        return self._status.build(self._scorer, self._controller.status(), self._picker.status())

    def publish_status(self, now: float) -> None:
        status = self.status()
        self._changes.publish(StatusUpdated(status))
        if self._throttle.is_news(status, now):
            self._changes.publish(Message("status", status))
            self._status_log.write(status, self._scorer.mismatch, now)

    def stop(self, now: float) -> None:
        """End the play that is under way, and publish a last status."""
        self._controller.stop(now)
        status = self.status()
        self._changes.publish(StatusUpdated(status))
        self._changes.publish(Message("status", status))

    def _score(self, second: Block, now: float) -> Score:
        self._status.observe(second)
        if self._telemetry.state is HeadsetState.WRONG_RATE:
            # Neither recorded nor acted on: every band would be in the wrong place.
            second = Block.missing(second.start, *second.valid.shape)
        scored = self._scorer.push(second, self._controller.conditions())
        self._controller.observe(second, self._scorer.layout, scored, now)
        return scored.score

    def _publish_score(self, score: Score, now: float) -> None:
        if self._telemetry.state is HeadsetState.WRONG_RATE:
            score = self._scorer.withheld(Reason.WRONG_RATE)
        self._controller.tick(now)
        self._picker.tick(now)
        score["track"] = self._controller.track
        if self._controller.is_sealed:
            score["sealed"] = True
        self._changes.publish(Message("score", score))
        self.publish_status(now)

    def _follow_listening(self, change: ListeningChanged) -> None:
        listeners, scorer = self._listeners, self._scorer
        same_model = listeners.bundle is scorer.bundle and listeners.is_on("learn") == scorer.learns
        if not same_model or listeners.current != self._listener:
            self._replace_scorer(self._scorer.layout)
        self.publish_status(change.now)

    def _replace_scorer(self, layout: Layout) -> None:
        old, self._listener = self._scorer, self._listeners.current
        self._scorer = old.successor(self._listeners.bundle, layout, self._listeners.is_on("learn"))
        self._controller.baseline_lost()
        if self._scorer.bundle is not old.bundle or self._scorer.learns != old.learns:
            self._log_model()

    def _log_model(self) -> None:
        if bundle := self._scorer.bundle:
            manifest = bundle.manifest
            level = logging.INFO if manifest.validated else logging.WARNING
            log.log(
                level, "model %s: %s. %s", bundle.id, manifest.method, manifest.validation.summary
            )
        elif self._scorer.learns:
            log.info("no model is installed, so the learner gives the score")
        else:
            log.warning("no model, so every score is null; `frisson learn on` starts to learn one")
