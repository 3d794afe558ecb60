"""The scorer and the pipeline, fed directly."""

from types import SimpleNamespace

from frisson.bundle import load_bundle
from frisson.changes import Changes, Message, StatusUpdated
from frisson.eeg.layout import MUSE
from frisson.scoring.scorer import Scorer
from frisson.service import build_core
from frisson.settings import Settings
from frisson.sources import Telemetry
from rigs.osc import Receiver
from rigs.signals import seconds_of


def scores(model, microvolts, layout=MUSE, rest_s=0):
    scorer = Scorer(model and load_bundle(model), layout, rest_s=rest_s)
    return [scorer.push(second).score for second in seconds_of(microvolts, layout)]


def reasons(messages):
    return [message["reason"] for message in messages]


def stand_in_source(layout=MUSE, telemetry=None, simulated=False):
    return SimpleNamespace(
        layout=layout,
        layout_is_fixed=False,
        layout_remedy="remedy",
        simulated=simulated,
        telemetry=telemetry or Telemetry(),
    )


def osc_daemon(model, **settings):
    """All of the daemon but its socket and clock: a receiver, its scores and its statuses."""
    published, statuses, changes = [], [], Changes()
    receiver = Receiver(lambda item, now: pipeline.handle(item, now), **settings)
    changes.subscribe(
        Message, lambda sent: sent.topic == "score" and published.append(sent.payload)
    )
    changes.subscribe(StatusUpdated, lambda change: statuses.append(change.status))
    source = stand_in_source(receiver.layout, receiver.telemetry)
    pipeline, *_ = build_core(Settings(model=model), source, [], None, changes)
    return receiver, published, statuses
