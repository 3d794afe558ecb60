"""A paho client with the configured login and TLS, which never gives up."""

import logging
import os
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import paho.mqtt.client
from paho.mqtt.client import PUBLISH, Client, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from frisson.errors import FrissonError
from frisson.settings import Settings

log = logging.getLogger(__name__)

_LONGEST_RETRY_S = 30
# More than any payload that is accepted, so that a cut one is still seen to be too long.
_KEPT_BYTES = 2**17


def _local_pair() -> tuple[socket.socket, socket.socket]:
    pair = socket.socketpair()
    for end in pair:
        end.setblocking(False)
    return pair


# paho wakes its thread through a TCP connection to itself, which nobody configured.
paho.mqtt.client._socketpair_compat = _local_pair


class PersistentClient(Client):
    """paho's client, made to survive replies that are not MQTT and messages that are too long.

    Its own thread dies on some such replies, and would never reconnect. That thread also sleeps
    through the scores, since waking it each second costs more than sending them.
    """

    on_unreadable: Callable[[], None]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._writing = threading.RLock()

    def reconnect(self) -> MQTTErrorCode:
        # paho would send again what the last broker never acknowledged, however old it is by now.
        with self._out_message_mutex:
            self._out_messages.clear()
        return super().reconnect()

    def _sock_recv(self, bufsize: int) -> bytes:
        # paho would hold all of a 256 MB message before anyone could refuse it.
        del self._in_packet["packet"][_KEPT_BYTES:]
        return super()._sock_recv(min(bufsize, _KEPT_BYTES))

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        try:
            return super().loop_read(max_packets)
        except Exception as error:
            log.debug("the broker's reply could not be read: %r", error)
            self.on_unreadable()
            return MQTTErrorCode.MQTT_ERR_PROTOCOL

    def _loop(self, timeout: float = 1.0) -> MQTTErrorCode:
        # Nothing but the next ping waits for this timeout.
        return super()._loop(max(timeout, self._keepalive / 6) if self.is_connected() else timeout)

    def _packet_write(self) -> MQTTErrorCode:
        with self._writing:
            return super()._packet_write()

    def _packet_queue(
        self,
        command: int,
        packet: bytes | bytearray,
        mid: int,
        qos: int,
        info: MQTTMessageInfo | None = None,
    ) -> MQTTErrorCode:
        """Sends a message that needs no answer at once, if no other is ahead of it."""
        is_simple = command == PUBLISH and not qos and not self._ssl and self.is_connected()
        with self._writing:
            if is_simple and info and (sock := self._sock) and not self._out_packet:
                with suppress(OSError):  # the thread will meet the same, and deal with it
                    packet = packet[sock.send(packet) :]
                if not packet:
                    info._set_as_published()
                    return MQTTErrorCode.MQTT_ERR_SUCCESS
            return super()._packet_queue(command, packet, mid, qos, info)


def make_client(settings: Settings, client_id: str) -> PersistentClient:
    client = PersistentClient(CallbackAPIVersion.VERSION2, client_id=client_id)
    client.reconnect_delay_set(1, _LONGEST_RETRY_S)
    client.max_queued_messages_set(16)
    if settings.mqtt_username:
        client.username_pw_set(settings.mqtt_username, _password(settings))
    if settings.uses_tls:
        client.tls_set_context(_tls_context(settings))
    return client


def _password(settings: Settings) -> str | None:
    if path := settings.mqtt_password_file or _credential(settings):
        with path.open("rb") as file:
            data = file.read(4096)
        try:
            return data.decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise FrissonError(f"{path} is not UTF-8 text; save the password as UTF-8") from None
    return settings.mqtt_password.get_secret_value() if settings.mqtt_password else None


def _credential(settings: Settings) -> Path | None:
    """The file from systemd's LoadCredential, for a password that only root may read."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    path = Path(folder, "mqtt-password") if folder and not settings.mqtt_password else None
    return path if path and path.exists() and path.stat().st_size else None


def _tls_context(settings: Settings) -> "ssl.SSLContext":
    try:
        context = ssl.create_default_context(cafile=settings.mqtt_ca_file)
    except OSError as error:
        raise FrissonError(
            f"cannot use mqtt_ca_file {settings.mqtt_ca_file}: {error}; give a PEM certificate"
        ) from None
    if settings.mqtt_cert_file:
        try:
            # The empty password fails an encrypted key at once, where OpenSSL would prompt.
            context.load_cert_chain(settings.mqtt_cert_file, settings.mqtt_key_file, lambda: "")
        except OSError as error:
            raise FrissonError(
                f"cannot use mqtt_cert_file {settings.mqtt_cert_file} with its key: {error}; "
                "give a PEM certificate and an unencrypted key"
            ) from None
    return context
