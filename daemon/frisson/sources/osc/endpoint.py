"""Where a host name leads, the same for the listener and for a sender."""

import socket
from typing import Any


def udp_endpoint(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    """IPv4 first: `localhost` has both kinds of address, and senders use the older."""
    candidates = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    family, _, _, _, address = min(candidates, key=lambda entry: entry[0] != socket.AF_INET)
    return family, address
