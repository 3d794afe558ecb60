"""Runs under Home Assistant's own Python: boots its core, and obeys JSON lines on its input."""

import asyncio
import json
import logging
import shutil
import sys
from pathlib import Path

from home_assistant_players import INTEGRATIONS, add_players
from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.auth import auth_manager_from_config
from homeassistant.const import __version__
from homeassistant.setup import async_setup_component


async def boot(folder, blueprint, mqtt_port, http_port):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth_manager_from_config(hass, [], [])
    (blueprints := Path(folder, "blueprints", "automation")).mkdir(parents=True)
    shutil.copy(blueprint, blueprints / "frisson.yaml")
    Path(folder, "configuration.yaml").touch()
    # The den's is the default daemon. Each other player has a daemon's id of the same name.
    inputs = [{"player": "media_player.den", "favourite": "button.favourite"}]
    inputs += [{"player": f"media_player.{name}", "device": name} for name in INTEGRATIONS]
    uses = [{"use_blueprint": {"path": "frisson.yaml", "input": chosen}} for chosen in inputs]
    config = {
        "http": {"server_host": ["127.0.0.1"], "server_port": int(http_port)},
        "automation": uses,
    }
    for name in ("homeassistant", "http", "media_player"):
        assert await async_setup_component(hass, name, config), name
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    broker = {"broker": "127.0.0.1", "port": int(mqtt_port)}
    await hass.config_entries.flow.async_configure(flow["flow_id"], broker)
    assert await async_setup_component(hass, "automation", config)
    await hass.async_start()
    await hass.async_block_till_done()
    return hass


async def main():
    logging.basicConfig(level=logging.WARNING)
    hass, calls = await boot(*sys.argv[1:]), []
    players = await add_players(hass)
    hass.bus.async_listen("call_service", core.callback(lambda event: calls.append(event.data)))
    while line := await asyncio.to_thread(sys.stdin.readline):
        order = json.loads(line)
        if "player" in order:
            await players[order.pop("on", "den")].change(**order)
        if "service" in order:
            await hass.services.async_call(*order["service"].split("."), order["data"], True)
        await hass.async_block_till_done()
        states = {s.entity_id: [s.state, dict(s.attributes)] for s in hass.states.async_all()}
        seen = {"version": __version__, "states": states, "calls": calls}
        print(json.dumps(seen, default=str), flush=True)
    await hass.async_stop()


asyncio.run(main())
