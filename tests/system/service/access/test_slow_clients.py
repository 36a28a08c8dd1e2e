import contextlib
import os
import select

import pytest

from waiting import wait_for

TOKEN = "t" * 20
MOST_ADMITTED = MOST_PENDING = 64


def is_closed(client):
    watch = select.poll()
    watch.register(client, select.POLLRDHUP)
    return bool(watch.poll(0))


def test_dripped_headers_shut_nobody_out(gateway, send):
    gateway.start(http={"token": TOKEN, "loopback_needs_token": "yes"})
    live = send(f"GET /api/v1/live?token={TOKEN} HTTP/1.1\r\nHost: x\r\n\r\n".encode())
    assert live.recv(12).endswith(b"200")
    drippers = [send(b"GET /") for _ in range(200)]
    wait_for(lambda: sum(not is_closed(client) for client in drippers) <= MOST_PENDING)
    for _ in range(5):
        for client in drippers:
            with contextlib.suppress(OSError):
                client.send(b"a")
        assert gateway.get(f"status?token={TOKEN}")["gateway"] == "test"
    assert not is_closed(live)


@pytest.mark.parametrize("start", [
    b"POST /api/v1/recordings HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999\r\nExpect: 100-continue\r\n\r\n",
    b"GET /api/v1/streams/d/n/samples HTTP/1.1\r\nHost: localhost\r\n\r\n",
    b"GET /api/v1/live HTTP/1.1\r\nHost: localhost\r\n\r\n",
], ids=["a body that never ends", "an answer that is never read", "a live stream that is never read"])
def test_stalled_requests_shut_nobody_out(gateway, framelock, send, start):
    framelock.load("d", "time:ms, n", [(n, n) for n in range(40000)])
    gateway.start()

    def stall():
        client = send(start)
        return b" 503" not in client.recv(12) or client.close()

    for _ in range(MOST_ADMITTED + 8):
        wait_for(stall, "a slot", seconds=25)  # sooner than idle connections time out
    assert wait_for(lambda: gateway.request("GET", "status").status == 200, seconds=25)
    wait_for(lambda: len(os.listdir(f"/proc/{gateway.process.pid}/task")) <= MOST_ADMITTED + 7,
             "slow clients to go", seconds=25)
