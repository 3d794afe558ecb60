"""The daemon: a source, its players and one output on one event loop."""

import asyncio
import logging
import signal
import time
from contextlib import ExitStack, aclosing, closing, suppress

from frisson.listening.household import Household
from frisson.music.playback import Report
from frisson.outputs import Output
from frisson.pipeline import Pipeline
from frisson.players import open_players
from frisson.process import memory
from frisson.process.systemd import Supervisor
from frisson.settings import Settings
from frisson.sources import Source, open_source
from frisson.state.folder import StateFolder

log = logging.getLogger(__name__)

_BROKER_PATIENCE_S = 5.0


def run(settings: Settings, output: Output) -> None:
    """Run until the source ends, or until SIGINT or SIGTERM."""
    with ExitStack() as held:
        if settings.state_dir:
            held.enter_context(StateFolder(settings.state_dir).claimed())
        source = held.enter_context(closing(open_source(settings)))
        household = Household(settings, source.layout if source.layout_is_fixed else None)
        pipeline = Pipeline(settings, source, household, output)
        log.info("source: %s", source.description)
        asyncio.run(_serve(settings, source, pipeline, output))


async def _serve(settings: Settings, source: Source, pipeline: Pipeline, output: Output) -> None:
    supervisor = Supervisor()
    work = asyncio.create_task(_pump(source, pipeline, output, supervisor))
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, work.cancel)
    with closing(pipeline.room.household), closing(output), suppress(asyncio.CancelledError):
        _connect(settings, pipeline, output)
        output.start()
        supervisor.tell("READY=1")
        memory.finish_starting()
        try:
            await work
        finally:
            supervisor.tell("STOPPING=1")


def _connect(settings: Settings, pipeline: Pipeline, output: Output) -> None:
    room, broker = pipeline.room, None
    if settings.broker:
        from frisson.api.mqtt import Remote
        from frisson.outputs.home_assistant import HomeAssistant
        from frisson.outputs.mqtt import MqttOutput

        assert isinstance(output, MqttOutput)
        broker = output
        Remote(broker, settings.topic_prefix, room)
        if settings.home_assistant:
            announce = HomeAssistant(broker, settings).announce
            # Ahead of `status`, which may name a listener that the menu must already have.
            room.household.watchers.insert(0, lambda: announce(room.household.found.listeners))
            announce(room.household.found.listeners)

    def tell(report: Report) -> None:
        room.report(report, time.monotonic())

    players = open_players(settings, broker, tell)
    room.actor.players = {player.name: player for player in players}
    for player in players:
        player.start()


async def _pump(source: Source, pipeline: Pipeline, output: Output, supervisor: Supervisor) -> None:
    pipeline.report(time.monotonic())
    if not source.live:
        # A headset cannot be held back until the broker answers, but a file can.
        deadline = time.monotonic() + _BROKER_PATIENCE_S
        while not output.connected and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
    try:
        async with aclosing(source.read()) as events:
            async for event in events:
                now = time.monotonic()
                pipeline.handle(event, now)
                # From here and no timer: every source speaks each second, even with no headset.
                supervisor.alive(now)
    finally:
        pipeline.room.close(time.monotonic())
        output.status(pipeline.status())
