"""Builds the daemon from its parts, and runs them on one event loop. See docs/architecture.md."""

import asyncio
import logging
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, aclosing, closing, suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

from frisson.api.context import Context
from frisson.api.dispatcher import Api
from frisson.api.local import LocalAdapter
from frisson.changes import Changes, PlayerReported
from frisson.listening.actions import Actions
from frisson.listening.controller import Controller
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.picker import Picker
from frisson.listening.star_sharing import StarSharing
from frisson.pipeline import Pipeline
from frisson.players import OnReport, Player, open_players
from frisson.players.announced import AnnouncedQueue
from frisson.players.queues import Collection
from frisson.process import memory
from frisson.process.systemd import SystemdNotifier
from frisson.settings import Settings
from frisson.sources import Source, open_source
from frisson.state.folder import StateFolder
from frisson.state.storage import Storage
from frisson.status import StatusBuilder

if TYPE_CHECKING:
    from frisson.mqtt.broker import Broker

log = logging.getLogger(__name__)

_BROKER_PATIENCE_S = 5.0


class Core(NamedTuple):
    """The daemon without its sockets: samples go into the pipeline, and requests into the API."""

    pipeline: Pipeline
    api: Api
    context: Context


class Server(Protocol):
    """An adapter that listens on a socket."""

    async def start(self) -> None: ...

    async def stop(self) -> None: ...


def build_core(
    settings: Settings,
    source: Source,
    players: Sequence[Player],
    storage: Storage | None,
    changes: Changes,
    clock: Callable[[], float] = time.monotonic,
    broker: "Broker | None" = None,
) -> Core:
    layout = source.layout if source.layout_is_fixed else None
    listeners = Listeners(settings, storage, changes, clock, layout)
    learning = Learning(listeners, storage, changes, clock)
    actions = Actions(listeners, players, storage, changes, source.simulated)
    bars_simulated = partial(_bars_simulated, settings, source)
    controller = Controller(
        settings, listeners, learning, actions, storage, changes, source.simulated, bars_simulated
    )
    queues = [*players, AnnouncedQueue(changes)]
    picker = Picker(
        listeners, learning, controller.recent, queues, storage, changes, clock, bars_simulated
    )
    status = StatusBuilder(
        settings.source, source.telemetry, lambda: broker.problem if broker else None
    )
    pipeline = Pipeline(settings, source, listeners, controller, picker, status, changes)
    context = Context(
        controller, listeners, learning, actions, picker, storage, clock, pipeline.status, changes
    )
    api = Api(context)
    for player in players:
        if isinstance(player, Collection):
            StarSharing(player, listeners, controller.recent, api.rate, changes)
    return Core(pipeline, api, context)


def _bars_simulated(settings: Settings, source: Source) -> bool:
    """Whether a simulated listener's model must not act, since the signal may be a person's."""
    return source.telemetry.may_be_headset and not (source.simulated or settings.allow_simulated)


def run(
    settings: Settings,
    changes: Changes,
    open_source: Callable[[Settings], Source] = open_source,
    open_players: Callable[[Settings, "Broker | None", OnReport], Sequence[Player]] = open_players,
) -> None:
    """Run until the source ends, or until SIGINT or SIGTERM.

    Messages go to the broker if one is configured, and to whatever subscribes to `changes`.
    """
    broker = _open_broker(settings)
    folder = StateFolder(settings.state_dir) if settings.state_dir else None
    with ExitStack() as held:
        if folder:
            held.enter_context(folder.claimed())
        source = held.enter_context(closing(open_source(settings)))
        storage = Storage(folder, settings.quota_mb) if folder else None
        players = open_players(
            settings, broker, lambda said: changes.publish(PlayerReported(said, time.monotonic()))
        )
        core = build_core(settings, source, players, storage, changes, broker=broker)
        if broker:
            _serve_over_mqtt(settings, broker, core.api, changes)
        log.info("source: %s", source.description)
        servers = _open_servers(settings, core, changes)
        asyncio.run(_serve(source, core, players, servers, broker))


def _open_servers(settings: Settings, core: Core, changes: Changes) -> list[Server]:
    servers: list[Server] = []
    if settings.state_dir:
        servers.append(LocalAdapter(core.api, settings.state_dir, settings, changes))
    if settings.web_port:
        from frisson.web.server import WebServer  # Starlette and uvicorn, only for the page

        servers.append(WebServer(settings, core.api, core.context, changes))
    return servers


def _open_broker(settings: Settings) -> "Broker | None":
    if settings.broker is None:
        return None
    from frisson.mqtt.broker import Broker  # paho is loaded only for a broker

    return Broker(settings.broker, settings)


def _serve_over_mqtt(settings: Settings, broker: "Broker", api: Api, changes: Changes) -> None:
    from frisson.api.mqtt import MqttAdapter
    from frisson.outputs.home_assistant import Discovery
    from frisson.outputs.mqtt import MqttOutput

    MqttAdapter(api, broker, settings.topic_prefix)
    discovery = Discovery(broker, settings) if settings.home_assistant else None
    MqttOutput(changes, broker, settings.topic_prefix, discovery)


async def _serve(
    source: Source,
    core: Core,
    players: Sequence[Player],
    servers: Sequence[Server],
    broker: "Broker | None",
) -> None:
    systemd, pipeline = SystemdNotifier(), core.pipeline
    learning, storage = core.context.learning, core.context.storage
    await learning.start()
    for server in servers:
        await server.start()
    streaming = asyncio.create_task(_stream(source, pipeline, broker, systemd))
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, streaming.cancel)
    with ExitStack() as held, suppress(asyncio.CancelledError):
        if storage:
            held.callback(storage.close)
        if broker:
            held.callback(broker.close)
        for player in players:
            player.start()
        # Before the broker connects, so that `online` comes with a status.
        pipeline.publish_status(time.monotonic())
        if broker:
            broker.start()
        systemd.notify("READY=1")
        memory.finish_starting()
        try:
            await streaming
        finally:
            systemd.notify("STOPPING=1")
            for server in servers:
                await server.stop()
            await learning.stop()


async def _stream(
    source: Source, pipeline: Pipeline, broker: "Broker | None", systemd: SystemdNotifier
) -> None:
    if broker and not source.live:
        # A headset cannot be held back until the broker answers, but a file can.
        deadline = time.monotonic() + _BROKER_PATIENCE_S
        while not broker.connected and time.monotonic() < deadline:
            await asyncio.sleep(0.02)
    try:
        async with aclosing(source.read()) as items:
            async for item in items:
                now = time.monotonic()
                pipeline.handle(item, now)
                # From here and no timer: every source yields each second, even with no headset.
                systemd.feed_watchdog(now)
    finally:
        pipeline.stop(time.monotonic())
