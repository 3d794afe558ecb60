"""Every setting, with the tables of sources and players. `loading` reads their values."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    Field,
    IPvAnyNetwork,
    SecretStr,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ, Layout, split_names
from frisson.errors import FrissonError
from frisson.music.listener import listener_name

ENV_PREFIX = "FRISSON_"
LOOPBACK = "127.0.0.1"
MAX_SPEED = 1000
# Training's filters settle on 4 s of a recorded rest, and a baseline takes 4 more.
MIN_RECORDED_REST_S = 8
MAX_REST_S = 600

# Each is a module of `frisson.sources`, or a package there with a module `source`.
SourceName = Literal["ble", "osc", "lsl", "replay", "simulate"]
# Each is a module of `frisson.players`, and is followed when one of these settings is given.
PLAYERS = {
    "mpd": ("mpd_host", "mpd_port"),
    "shairport": ("shairport_topic",),
    "sonos": ("sonos_topic",),
    "librespot": ("librespot_host", "librespot_port"),
    "mpris": ("mpris", "mpris_player"),
}
# A player with a topic is behind the broker.
_PLAYER_TOPICS = [key for keys in PLAYERS.values() for key in keys if key.endswith("_topic")]

Port = Annotated[int, Field(ge=1, le=65535)]
Liking = Annotated[float, Field(ge=1, le=5)]


def _one_of(names: tuple[str, ...]) -> str:
    return f"{', '.join(names[:-1])} or {names[-1]}"


class Settings(BaseSettings):
    """The configuration. Each field is a flag, a variable and a key of the file.

    A field's description is its flag's help.
    """

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, enable_decoding=False, frozen=True
    )

    id: str = Field("default", description="this device's name in its topics, frisson/ID/...")
    source: SourceName = Field(
        "osc", description=f"where the EEG comes from: {_one_of(get_args(SourceName))}"
    )
    model: Path | None = Field(None, description="a folder written by `frisson-train fit`")
    state_dir: Path | None = Field(
        None, description="the daemon's own folder, for recordings, ratings and models"
    )
    listener: str | None = Field(None, description="who is listening, and whose --model it is")
    record: bool | None = Field(None, description="keep EEG, tracks and scores in the state folder")
    learn: bool | None = Field(
        None, description="learn from ratings and skips; keeps tracks and a few numbers for each"
    )
    pick_next: bool | None = Field(
        None, description="keep a pick queued after the current song; keeps every play"
    )
    share_stars: bool | None = Field(
        None, description="read and write MPD's rating sticker, which other clients show as stars"
    )
    quota_mb: int = Field(2000, ge=1, description="the most that recordings may take, in MB")
    rest: int = Field(
        0,
        ge=0,
        le=MAX_REST_S,
        description="the first seconds of signal that are a rest, in silence",
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug, info, warning or error"
    )

    ble_device: str | None = Field(
        None, description="the headset's name or address; without one, the first Muse found"
    )
    ble_adapter: str | None = Field(
        None, pattern=r"^hci\d{1,3}$", description="such as hci1; without one, the first that is on"
    )
    ble_sockets: bool = Field(
        True, description="take notifications through BlueZ's sockets, to save CPU, not by D-Bus"
    )

    osc_host: str = Field(LOOPBACK, description="address to listen on; 0.0.0.0 admits a phone")
    osc_port: Port = Field(5000, description="UDP port to listen on")
    osc_allowed_senders: tuple[IPvAnyNetwork, ...] | None = Field(
        None, min_length=1, description="addresses or networks; all others are ignored"
    )
    osc_address: str | None = Field(
        None,
        min_length=1,
        description="how the EEG's address ends, for a sender that is not recognised; "
        "{channel} stands for a name if each channel has its own",
    )
    osc_channels: tuple[str, ...] | None = Field(
        None, description="the sender's channels in order, if they are not recognised"
    )
    osc_rate: int | None = Field(
        None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ, description="its rate in Hz, if not recognised"
    )

    lsl_stream: str | None = Field(
        None, min_length=1, description="the stream's name, source id or computer, among several"
    )
    lsl_channels: tuple[str, ...] | None = Field(
        None, description="names for the stream's channels, in order"
    )

    replay_file: Path | None = Field(None, description="the CSV recording for --source replay")
    speed: float = Field(
        1.0, gt=0, le=MAX_SPEED, description="pace of replay and simulate; 1 is real time"
    )
    seed: int = Field(0, ge=0, description="seed of the simulator's EEG and ratings")

    mpd_host: str | None = Field(None, description="follow MPD at this host, or this socket's path")
    mpd_port: Port | None = Field(None, description="MPD's port, if not 6600")
    mpd_password: SecretStr | None = None
    shairport_topic: str | None = Field(None, description="follow shairport-sync under this topic")
    sonos_topic: str | None = Field(None, description="follow sonos2mqtt's speaker, sonos/UUID")
    librespot_host: str | None = Field(None, description="follow go-librespot at this host")
    librespot_port: Port | None = Field(None, description="its API's port, if not 3678")
    mpris: bool = Field(False, description="follow this desktop's players, over MPRIS")
    mpris_player: str | None = Field(
        None, min_length=1, description="follow only this one, such as spotify or vlc"
    )
    not_music: tuple[str, ...] = Field(
        ("spotify:ad:*", "advertisement", "advert"),
        description="patterns for the ids, titles or artists of adverts, separated by commas",
    )

    auto_skip: bool | None = Field(None, description="carry out skips, and mark liked tracks")
    skip_below: Liking | None = Field(None, description="in place of the model's own threshold")
    like_above: Liking | None = Field(None, description="in place of the model's own threshold")
    persistence: int = Field(
        10, ge=1, le=600, description="clean seconds past a threshold before a like or skip"
    )
    cooldown: int = Field(60, ge=0, le=86400, description="seconds after a skip with no other")
    allow_simulated: bool = Field(
        False, description="for tests: let a simulated listener's model act on a headset's signal"
    )

    web_port: Port | None = Field(None, description="serve the listener's page on this port")
    web_host: str = Field(LOOPBACK, description="address to serve it on; 0.0.0.0 admits a phone")
    web_names: tuple[str, ...] = Field(
        (), description="host names for the page besides this machine's own, such as a proxy's"
    )
    web_token: SecretStr | None = None

    home_assistant: bool = Field(True, description="announce the device to Home Assistant")
    discovery_prefix: str = Field("homeassistant", description="Home Assistant's own topic")

    mqtt_host: str | None = Field(None, description="the broker; without one, print JSON lines")
    mqtt_port: Port | None = Field(None, description="the broker's port: 1883, or 8883 with TLS")
    mqtt_username: str | None = Field(None, description="user name at the broker")
    # No description, and so no flag: anyone can read a process's arguments.
    mqtt_password: SecretStr | None = None
    mqtt_password_file: Path | None = Field(None, description="a file holding the password")
    mqtt_tls: bool = Field(False, description="use TLS, trusting the system's authorities")
    mqtt_ca_file: Path | None = Field(None, description="use TLS, trusting this authority alone")
    mqtt_cert_file: Path | None = Field(None, description="use TLS with this client certificate")
    mqtt_key_file: Path | None = Field(None, description="the client certificate's key")

    @field_validator("id")
    @classmethod
    def _fits_a_topic(cls, value: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", value):
            raise ValueError("should be up to 64 letters, digits, _ and -")
        return value

    @field_validator("listener")
    @classmethod
    def _is_a_name(cls, value: str | None) -> str | None:
        return None if value is None else listener_name(value)

    @field_validator("discovery_prefix", *_PLAYER_TOPICS)
    @classmethod
    def _is_a_topic(cls, value: str | None, info: ValidationInfo) -> str | None:
        if value is not None and not (value.isprintable() and re.fullmatch("[^#+]{1,200}", value)):
            raise ValueError("should be one topic, with no # or +")
        if value and info.field_name == "sonos_topic" and "/" not in value.strip("/"):
            raise ValueError("should be one speaker's topic, such as sonos/RINCON_000E58")
        return value and value.rstrip("/")

    @field_validator("not_music", mode="before")
    @classmethod
    def _split_patterns(cls, value: object) -> object:
        return split_names(f"{value},") if isinstance(value, str) else value

    @field_validator("osc_host", "mqtt_host", "mpd_host", "librespot_host", "web_host")
    @classmethod
    def _is_a_host(cls, value: str | None, info: ValidationInfo) -> str | None:
        if value and info.field_name == "mpd_host" and value.startswith("/"):
            return value
        name = r"([\w-]{1,63}\.)*[\w-]{1,63}\.?"
        ipv6 = r"[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*(%\w+)?"
        if value is not None and not re.fullmatch(f"{name}|{ipv6}", value, re.ASCII):
            raise ValueError("should be a host name or address, with no scheme or port")
        return value

    @field_validator(
        "osc_channels", "lsl_channels", "osc_allowed_senders", "web_names", mode="before"
    )
    @classmethod
    def _split_list(cls, value: object) -> object:
        return split_names(value) if isinstance(value, str) else value

    @field_validator("web_token")
    @classmethod
    def _fits_a_header(cls, value: SecretStr | None) -> SecretStr | None:
        if value is not None and not re.fullmatch(r"[!-~]{1,256}", value.get_secret_value()):
            raise ValueError("should be up to 256 ASCII characters, with no spaces")
        return value

    @field_validator("osc_channels", "lsl_channels")
    @classmethod
    def _are_channels(cls, value: tuple[str, ...] | None) -> tuple[str, ...] | None:
        try:
            return None if value is None else Layout(value, MIN_RATE_HZ).channels
        except FrissonError as error:
            raise ValueError(str(error)) from None

    @field_validator("model", "state_dir", "replay_file", "mqtt_password_file", "mqtt_ca_file",
                     "mqtt_cert_file", "mqtt_key_file")  # fmt: skip
    @classmethod
    def _expand_home(cls, value: Path | None) -> Path | None:
        return value and Path(os.path.expanduser(value))  # noqa: PTH111 (Path's own can raise)

    @model_validator(mode="after")
    def _belong_together(self) -> Self:
        needs = {
            "mqtt_password": "mqtt_username",
            "mqtt_password_file": "mqtt_username",
            "mqtt_key_file": "mqtt_cert_file",
            "record": "state_dir",
            "learn": "state_dir",
            "pick_next": "state_dir",
            "share_stars": "state_dir",
        }
        for given, needed in needs.items():
            if getattr(self, given) and not getattr(self, needed):
                raise ValueError(f"{given} is set without {needed}; set both")
        if self.mqtt_password and self.mqtt_password_file:
            raise ValueError("mqtt_password and mqtt_password_file are both set; keep one")
        if (self.mqtt_username or self.uses_tls) and not self.broker:
            raise ValueError("the broker's login or TLS is set without a broker; set mqtt_host")
        if any(getattr(self, topic) for topic in _PLAYER_TOPICS) and not self.broker:
            raise ValueError("a player's topic is set without a broker; set mqtt_host")
        if self.skip_below and self.like_above and self.skip_below > self.like_above:
            raise ValueError("skip_below is over like_above; swap them")
        if "{channel}" in (self.osc_address or "") and not self.osc_channels:
            raise ValueError("osc_address has {channel} but no names for it; set osc_channels")
        if self.replay_file and self.source != "replay":
            raise ValueError(f"replay_file is set but the source is {self.source}; use replay")
        return self

    @property
    def topic_prefix(self) -> str:
        return f"frisson/{self.id}"

    @property
    def uses_tls(self) -> bool:
        return bool(self.mqtt_tls or self.mqtt_ca_file or self.mqtt_cert_file)

    @property
    def broker(self) -> tuple[str, int] | None:
        if not (self.mqtt_host or self.mqtt_port):
            return None
        return self.mqtt_host or LOOPBACK, self.mqtt_port or (8883 if self.uses_tls else 1883)

    @property
    def players(self) -> list[str]:
        return [name for name, keys in PLAYERS.items() if any(getattr(self, key) for key in keys)]

    @property
    def mpd(self) -> tuple[str, int] | None:
        wanted = self.mpd_host or self.mpd_port
        return (self.mpd_host or LOOPBACK, self.mpd_port or 6600) if wanted else None
