"""A server of Bluetooth's Attribute Protocol (Core specification, volume 3, parts F and G)."""

import struct
from collections import namedtuple
from uuid import UUID

Attribute = namedtuple("Attribute", "type value")
SERVICE, CHARACTERISTIC, CLIENT_CONFIGURATION = (
    struct.pack("<H", number) for number in (0x2800, 0x2803, 0x2902)
)
# A characteristic's properties.
READ, WRITE_WITHOUT_RESPONSE, NOTIFY, INDICATE = 0x02, 0x04, 0x10, 0x20
# A response's opcode is its request's plus one.
ERROR, EXCHANGE_MTU, FIND_INFORMATION, READ_BY_TYPE, READ_VALUE = 0x01, 0x02, 0x04, 0x08, 0x0A
READ_BY_GROUP, WRITE, NOTIFICATION, CONFIRMATION, WRITE_COMMAND = 0x10, 0x12, 0x1B, 0x1E, 0x52
INVALID_HANDLE, NOT_SUPPORTED, NOT_FOUND = 0x01, 0x06, 0x0A
DEFAULT_MTU = 23


def packed(uuid):
    return struct.pack("<H", uuid) if isinstance(uuid, int) else UUID(uuid).bytes[::-1]


class GattServer:
    """One connection's server. `services` maps each UUID to (UUID, properties, value) triples."""

    def __init__(self, services, largest_mtu, send, on_write):
        self._largest_mtu, self._mtu = largest_mtu, DEFAULT_MTU
        self._send, self._on_write = send, on_write
        self._attributes, self._handles, self._subscribed = {}, {}, set()
        for service, characteristics in services.items():
            self._add(SERVICE, packed(service))
            for uuid, properties, value in characteristics:
                handle = self._handles[uuid] = len(self._attributes) + 2
                self._add(CHARACTERISTIC, struct.pack("<BH", properties, handle) + packed(uuid))
                self._add(packed(uuid), value)
                if properties & (NOTIFY | INDICATE):
                    self._add(CLIENT_CONFIGURATION, bytes(2))

    def _add(self, kind, value):
        self._attributes[len(self._attributes) + 1] = Attribute(kind, value)

    def notify(self, uuid, data):
        if (handle := self._handles.get(uuid)) in self._subscribed:
            self._send((struct.pack("<BH", NOTIFICATION, handle) + data)[: self._mtu])

    def receive(self, pdu):
        opcode, body = pdu[0], pdu[1:]
        if opcode == EXCHANGE_MTU:
            self._mtu = min(self._largest_mtu, *struct.unpack("<H", body))
            self._send(struct.pack("<BH", opcode + 1, self._largest_mtu))
        elif opcode in (FIND_INFORMATION, READ_BY_TYPE, READ_BY_GROUP):
            self._list(opcode, *struct.unpack("<HH", body[:4]), body[4:])
        elif opcode in (READ_VALUE, WRITE, WRITE_COMMAND):
            self._access(opcode, *struct.unpack("<H", body[:2]), body[2:])
        elif opcode % 2 == 0 and opcode < CONFIRMATION:
            self._refuse(opcode, 0, NOT_SUPPORTED)

    def _refuse(self, opcode, handle, cause):
        self._send(struct.pack("<BBHB", ERROR, opcode, handle, cause))

    def _last_of_service(self, first):
        starts = [handle for handle, a in self._attributes.items() if a.type == SERVICE]
        return min((start - 1 for start in starts if start > first), default=len(self._attributes))

    def _list(self, opcode, first, last, kind):
        rows = []
        for handle, attribute in self._attributes.items():
            if first <= handle <= last and kind in (b"", attribute.type):
                row = struct.pack("<H", handle)
                if opcode == READ_BY_GROUP:
                    row += struct.pack("<H", self._last_of_service(handle))
                row += attribute.type if opcode == FIND_INFORMATION else attribute.value
                # A response holds rows of one length only.
                if rows and (
                    len(row) != len(rows[0]) or len(row) * (len(rows) + 1) > self._mtu - 2
                ):
                    break
                rows.append(row)
        if not rows:
            return self._refuse(opcode, first, NOT_FOUND)
        size = len(rows[0])
        head = {4: 1, 18: 2}[size] if opcode == FIND_INFORMATION else size
        return self._send(bytes([opcode + 1, head]) + b"".join(rows))

    def _access(self, opcode, handle, value):
        if handle not in self._attributes:
            self._refuse(opcode, handle, INVALID_HANDLE)
        elif opcode == READ_VALUE:
            self._send(bytes([opcode + 1]) + self._attributes[handle].value)
        else:
            if opcode == WRITE:
                self._send(bytes([opcode + 1]))
            if self._attributes[handle].type != CLIENT_CONFIGURATION:
                self._on_write(value)
            elif value[0]:
                self._subscribed.add(handle - 1)
            else:
                self._subscribed.discard(handle - 1)
