"""A simulated Muse, as the fake BlueZ sees it."""

from dataclasses import dataclass, field

SERVICE = "0000fe8d-0000-1000-8000-00805f9b34fb"
GENERIC_ACCESS = "00001800-0000-1000-8000-00805f9b34fb"


@dataclass
class BleHeadset:
    """A simulated Muse behind `FakeBluez`: how it behaves, and what has been done to it."""

    kind: str
    name: str = "MuseS-0001"
    address: str = "00:55:DA:00:00:01"
    adapter: str = "hci0"
    present: bool = True
    advertises_service: bool = True
    speed: float = 10
    characteristics: tuple = ()
    # Start commands to ignore, connections to refuse, and those to end with HCI error 0x3e.
    deaf_starts: int = 0
    refusals: int = 0
    aborts: int = 0
    # Discoveries that fail. BlueZ then lists other services, until it forgets the device.
    failed_discoveries: int = 0
    is_misremembered: bool = False
    start_command: str = ""
    # What comes of asking for a socket: "given", "absent", "refused", or "silent".
    sockets: str = "given"
    connected: bool = False
    streaming: bool = False
    connections: int = 0
    commands: list = field(default_factory=list)
    # For each characteristic's path, its socket, or None for signals.
    subscribed: dict = field(default_factory=dict)

    @property
    def path(self):
        return f"/org/bluez/{self.adapter}/dev_{self.address.replace(':', '_')}"

    @property
    def listed_services(self):
        return [GENERIC_ACCESS] if self.is_misremembered else [SERVICE] * self.advertises_service

    @property
    def open_sockets(self):
        return [channel for channel in self.subscribed.values() if channel]

    def end_link(self):
        self.connected = self.streaming = False
        for channel in self.open_sockets:
            channel.close()
        self.subscribed = {}
