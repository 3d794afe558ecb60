"""Resolves a host name, in the same way for the daemon's socket and for a sender's."""

import socket
from typing import Any


def udp_endpoint(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    """The address family and socket address.

    IPv4 is preferred: `localhost` has both kinds of address, and senders use IPv4.
    """
    candidates = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    family, _, _, _, address = min(candidates, key=lambda entry: entry[0] != socket.AF_INET)
    return family, address
