import contextlib
import socket

import pytest


@pytest.fixture
def send(gateway):
    """Opens a connection, sends these bytes and reads nothing."""
    with contextlib.ExitStack() as stack:
        def send(data):
            client = stack.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)  # keeps the server's buffer small too
            client.settimeout(60)
            client.connect(("127.0.0.1", gateway.port))
            client.sendall(data)
            return client

        yield send
