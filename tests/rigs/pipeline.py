from types import SimpleNamespace

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE
from frisson.listening.household import Household
from frisson.pipeline import Pipeline
from frisson.scoring.scorer import Scorer
from frisson.settings import Settings
from rigs.osc import Receiver
from rigs.signals import seconds_of


def scores(model, microvolts, layout=MUSE, rest_s=0):
    scorer = Scorer(model and load_bundle(model), layout, rest_s=rest_s)
    return [scorer.score(second) for second in seconds_of(microvolts, layout)]


def reasons(messages):
    return [message["reason"] for message in messages]


def osc_daemon(model, **settings):
    """All of the daemon but its socket and clock: a receiver, its scores and its statuses."""
    published, statuses = [], []
    receiver = Receiver(lambda event, now: pipeline.handle(event, now), **settings)
    source = SimpleNamespace(
        layout=receiver.layout,
        layout_is_fixed=False,
        layout_remedy="remedy",
        simulated=False,
        telemetry=receiver.telemetry,
    )
    output = SimpleNamespace(
        score=published.append, event=None, status=statuses.append, wants_every_status=True
    )
    pipeline = Pipeline(Settings(), source, Household(Settings(model=model)), output)
    return receiver, published, statuses
