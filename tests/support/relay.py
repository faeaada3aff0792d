"""A TCP relay on loopback that can break the link, also at one chosen OPC UA message."""

import asyncio
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

_BODY_AT = 24
_WRITE = ua.NodeId(ua.ObjectIds.WriteRequest_Encoding_DefaultBinary)


def written_in(message):
    """The identifiers of the nodes that a message writes, if it is not encrypted."""
    with suppress(Exception):
        if message[:4] == b"MSGF" and nodeid_from_binary(Buffer(message[_BODY_AT:])) == _WRITE:
            request = struct_from_binary(ua.WriteRequest, Buffer(message[_BODY_AT:]))
            return [write.NodeId.Identifier for write in request.Parameters.NodesToWrite]
    return []


@dataclass
class Trap:
    """Takes the next write to `tag` out of the stream, and with it the rest of that connection.

    The client is cut off, or with `silent` left waiting. `deliver` lets the write land after all.
    """

    tag: str
    silent: bool
    sprung: asyncio.Event = field(default_factory=asyncio.Event)
    sprung_s: float = 0.0
    message: bytes = b""
    server: asyncio.StreamWriter | None = None

    async def deliver(self):
        self.server.write(self.message)
        with suppress(OSError):
            await self.server.drain()


class Relay:
    def __init__(self, target=None):
        self.target = target
        """The server's endpoint. While it is None, there is no server."""
        self.connections = 0
        self.renewals = 0
        self._writes = deque(maxlen=10_000)
        self.swallowing = False
        """Take whatever is sent and pass nothing on, like a pulled cable."""
        self._trap = None
        self._writers = set()

    async def __aenter__(self):
        self._listener = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.endpoint = f"opc.tcp://127.0.0.1:{self._listener.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._listener.close()
        self.cut()
        await asyncio.sleep(0.01)

    def cut(self):
        """Reset every connection."""
        while self._writers:
            self._writers.pop().transport.abort()

    def written_since(self, since_s=0.0):
        return [name for at_s, name in self._writes if at_s >= since_s]

    def trap(self, tag, *, silent=False):
        self._trap = Trap(tag, silent)
        return self._trap

    async def _serve(self, from_client, client):
        self.connections += 1
        try:
            if self.target is None:
                raise ConnectionRefusedError
            from_server, server = await asyncio.open_connection(
                "127.0.0.1", urlsplit(self.target).port
            )
        except OSError:
            client.transport.abort()
            return
        self._writers |= {client, server}
        down = asyncio.create_task(self._pass_down(from_server, client))
        trap = None
        with suppress(OSError, EOFError):
            trap = await self._pass_up(from_client, server)
        down.cancel()
        if trap:
            trap.server, trap.sprung_s = server, time.monotonic()
            trap.sprung.set()
            if not trap.silent:
                client.transport.abort()
            return
        self._writers -= {client, server}
        client.close()
        server.close()

    async def _pass_up(self, reader, server):
        opened = False
        while True:
            header = await reader.readexactly(8)
            message = header + await reader.readexactly(int.from_bytes(header[4:], "little") - 8)
            if header.startswith(b"OPN"):
                self.renewals += opened
                opened = True
            names = written_in(message)
            self._writes.extend((time.monotonic(), name) for name in names)
            if self._trap and self._trap.tag in names:
                trap, self._trap = self._trap, None
                trap.message = message
                return trap
            if not self.swallowing:
                server.write(message)

    async def _pass_down(self, reader, client):
        with suppress(OSError):
            while data := await reader.read(65536):
                if not self.swallowing:
                    client.write(data)
        client.close()
