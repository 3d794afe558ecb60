"""The daemon: one source, one model and one output on one event loop."""

import asyncio
import logging
import signal
import time
from contextlib import aclosing, closing, suppress

from frisson.bundle import Bundle, load_bundle
from frisson.dsp.framing import Framer
from frisson.errors import FrissonError
from frisson.health import Health
from frisson.messages import Reason
from frisson.outputs import Output, open_output
from frisson.scorer import LayoutMismatch, Scorer
from frisson.settings import Settings
from frisson.sources import Source, open_source

log = logging.getLogger(__name__)

_BROKER_PATIENCE_S = 5.0


def run(settings: Settings) -> None:
    """Run until the source ends, or until SIGINT or SIGTERM."""
    folder = settings.model_folder()
    bundle = load_bundle(folder) if folder else None
    with closing(open_source(settings)) as source:
        try:
            scorer = Scorer(bundle, source.layout, source.simulated)
        except LayoutMismatch as error:
            raise FrissonError(f"{error}; {source.layout_remedy}") from None
        health = Health(settings.source, source.layout, bundle.manifest if bundle else None)
        output = open_output(settings)
        log.info("source: %s, %s", source.description, source.layout)
        _log_model(bundle)
        asyncio.run(_serve(source, scorer, health, output))


def _log_model(bundle: Bundle | None) -> None:
    if bundle is None:
        log.warning("no model, so every score is null; fit one and pass it with --model")
        return
    manifest = bundle.manifest
    level = logging.INFO if manifest.validated else logging.WARNING
    log.log(level, "model: %s. %s", manifest.method, manifest.validation.summary)


async def _serve(source: Source, scorer: Scorer, health: Health, output: Output) -> None:
    work = asyncio.create_task(_pump(source, scorer, health, output))
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, work.cancel)
    with closing(output), suppress(asyncio.CancelledError):
        output.start()
        await work


async def _pump(source: Source, scorer: Scorer, health: Health, output: Output) -> None:
    framer = Framer(len(source.layout.channels), source.layout.rate_hz)
    headset = None

    def report() -> None:
        nonlocal headset
        if status := health.news(source.counters, time.monotonic()):
            output.status(status)
            if status["headset"] is not headset:
                headset = status["headset"]
                log.info("headset: %s", headset)

    report()
    if not source.live:
        # A headset cannot be held back until the broker answers, but a file can.
        deadline = time.monotonic() + _BROKER_PATIENCE_S
        while not output.connected and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
    try:
        async with aclosing(source.blocks()) as blocks:
            async for block in blocks:
                if block is None:
                    output.score(scorer.withheld(0, Reason.NO_SIGNAL))
                    report()
                    continue
                for second in framer.push(block):
                    health.observe(second)
                    output.score(scorer.score(second))
                    report()
    finally:
        if output.connected:
            output.status(health.status(source.counters))
