"""This machine's addresses on the home network. They are read from the kernel; nothing is sent."""

import math
import socket
import struct
import sys
from contextlib import suppress
from ipaddress import IPv4Address
from pathlib import Path

# From Linux's sockios.h and if.h. Each request fills in a `struct ifreq`.
_GET_FLAGS, _GET_ADDRESS = 0x8913, 0x8915
_UP, _BROADCAST, _RUNNING = 0x1, 0x2, 0x40
_REQUEST, _FLAGS, _ADDRESS = struct.Struct("16s24x"), struct.Struct("16xH"), struct.Struct("20x4s")
# Interfaces of containers, virtual machines and VPNs that look like Ethernet. Tunnels do not.
_VIRTUAL = ("br-", "cni", "docker", "flannel", "ham", "hassio", "incusbr", "lxc", "lxd", "podman",
            "tap", "vboxnet", "veth", "virbr", "vmnet", "zt")  # fmt: skip


def home_addresses() -> list[str]:
    """The IPv4 addresses that a phone may reach, likeliest first. Only Linux has any."""
    if sys.platform != "linux":
        return []
    metrics, ranked = _default_route_metrics(), []
    for index, name in socket.if_nameindex():
        if not name.startswith(_VIRTUAL) and (address := _address_of(name)):
            ranked.append((address.is_link_local, metrics.get(name, math.inf), index, address))
    return [str(address) for *_, address in sorted(ranked)]


def local_name() -> str:
    """The name that mDNS gives this machine."""
    return f"{socket.gethostname().partition('.')[0].lower()}.local"


def _address_of(interface: str) -> IPv4Address | None:
    """None unless it is connected, and to a network of many machines."""
    import fcntl  # not on Windows

    request, wanted = _REQUEST.pack(interface.encode()), _UP | _BROADCAST | _RUNNING
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as kernel:
        if _FLAGS.unpack_from(fcntl.ioctl(kernel, _GET_FLAGS, request))[0] & wanted == wanted:
            return IPv4Address(_ADDRESS.unpack_from(fcntl.ioctl(kernel, _GET_ADDRESS, request))[0])
    return None


def _default_route_metrics() -> dict[str, int]:
    """By interface. The lowest is the one that leads to the home's router."""
    metrics: dict[str, int] = {}
    with suppress(OSError):
        for line in Path("/proc/net/route").read_text().splitlines()[1:]:
            interface, destination, _, _, _, _, metric, mask, *_ = line.split()
            if int(destination, 16) == int(mask, 16) == 0:
                metrics.setdefault(interface, int(metric))
    return metrics
