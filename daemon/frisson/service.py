"""The daemon: one source, one model and one output on one event loop."""

import asyncio
import logging
import signal
import time
from contextlib import aclosing, closing, suppress

from frisson.bundle import Bundle, load_bundle
from frisson.outputs import Output
from frisson.pipeline import Pipeline
from frisson.settings import Settings
from frisson.sources import Source, open_source

log = logging.getLogger(__name__)

_BROKER_PATIENCE_S = 5.0


def run(settings: Settings, output: Output) -> None:
    """Run until the source ends, or until SIGINT or SIGTERM."""
    folder = settings.model_folder()
    bundle = load_bundle(folder) if folder else None
    with closing(open_source(settings)) as source:
        pipeline = Pipeline(settings, source, bundle, output)
        log.info("source: %s", source.description)
        _log_model(bundle)
        asyncio.run(_serve(source, pipeline, output))


def _log_model(bundle: Bundle | None) -> None:
    if bundle is None:
        log.warning("no model, so every score is null; fit one and pass it with --model")
        return
    manifest = bundle.manifest
    level = logging.INFO if manifest.validated else logging.WARNING
    log.log(level, "model: %s. %s", manifest.method, manifest.validation.summary)


async def _serve(source: Source, pipeline: Pipeline, output: Output) -> None:
    work = asyncio.create_task(_pump(source, pipeline, output))
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, work.cancel)
    with closing(output), suppress(asyncio.CancelledError):
        output.start()
        await work


async def _pump(source: Source, pipeline: Pipeline, output: Output) -> None:
    pipeline.report(time.monotonic())
    if not source.live:
        # A headset cannot be held back until the broker answers, but a file can.
        deadline = time.monotonic() + _BROKER_PATIENCE_S
        while not output.connected and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
    try:
        async with aclosing(source.events()) as events:
            async for event in events:
                pipeline.handle(event, time.monotonic())
    finally:
        output.status(pipeline.status())
