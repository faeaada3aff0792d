"""systemd's end of the notify protocol."""

import socket
from contextlib import suppress
from uuid import uuid4


class NotifySocket:
    def __init__(self, address=None):
        self.address = address or f"@blendyard-test-{uuid4()}"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._heard = []

    def __enter__(self):
        self._socket.bind(self.address.replace("@", "\0"))
        self._socket.setblocking(False)
        return self

    def __exit__(self, *_):
        self._socket.close()

    def heard(self):
        """Every message so far."""
        with suppress(BlockingIOError):
            while True:
                self._heard.append(self._socket.recv(4096).decode())
        return list(self._heard)
