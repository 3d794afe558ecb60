"""Made-up speakers as real Home Assistant entities, each under the name of a real integration."""

import logging
from datetime import timedelta

from homeassistant.components.media_player import MediaPlayerEntity, MediaPlayerEntityFeature
from homeassistant.core import SupportsResponse
from homeassistant.helpers.entity_platform import EntityPlatform
from homeassistant.helpers.update_coordinator import CoordinatorEntity, DataUpdateCoordinator
from homeassistant.util import dt

INTEGRATIONS = ("spotify", "volumio", "squeezebox", "sonos", "music_assistant", "heos", "other")
log = logging.getLogger("players")


class Speaker(CoordinatorEntity, MediaPlayerEntity):
    """Its entity shows what the speaker was doing at the last poll, as Spotify's does."""

    def __init__(self, hass, name):
        self.entity_id, self.queue = f"media_player.{name}", None
        self._speaker = self._shown = "idle", {}
        poller = DataUpdateCoordinator(hass, log, name=name, update_method=self._poll)
        super().__init__(poller)

    async def _poll(self):
        state, attributes = self._speaker
        attributes = dict(attributes)
        if "media_position" in attributes:
            age = timedelta(seconds=attributes.pop("position_age", 0))
            attributes["media_position_updated_at"] = dt.utcnow() - age
        self._shown = state, attributes

    async def change(self, player, attributes, polled=True, queue=None, rested=True):
        """Unless `rested`, the entity still puts off a refresh that comes soon after another."""
        self._speaker, self.queue = (player, attributes), queue
        if rested:
            self.coordinator._debounced_refresh.async_cancel()
        if polled:
            await self.coordinator.async_refresh()

    @property
    def state(self):
        return self._shown[0]

    @property
    def extra_state_attributes(self):
        return self._shown[1]

    @property
    def supported_features(self):
        return MediaPlayerEntityFeature(self._shown[1].get("supported_features", 0))

    async def async_media_next_track(self):
        """The test looks at the calls."""

    async def async_play_media(self, media_type, media_id, **options):
        """The test looks at the calls."""


async def add_players(hass):
    players = {name: Speaker(hass, name) for name in ("den", *INTEGRATIONS)}
    for name, player in players.items():
        platform = EntityPlatform(
            hass=hass,
            logger=log,
            domain="media_player",
            platform_name=name,
            platform=None,
            scan_interval=timedelta(hours=1),
            entity_namespace=None,
        )
        hass.data["media_player"]._platforms[name] = platform
        await platform.async_add_entities([player])

    async def get_queue(call):
        return {"media_player.music_assistant": players["music_assistant"].queue}

    hass.services.async_register(
        "music_assistant", "get_queue", get_queue, supports_response=SupportsResponse.ONLY
    )
    return players
