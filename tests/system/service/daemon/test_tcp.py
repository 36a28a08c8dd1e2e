"""Devices that listen on TCP ports. Each is a loopback server of the test's own."""
import contextlib
import ctypes
import itertools
import select
import socket
import struct
import subprocess
import sys

import pytest

from product import ROOT
from sketch import Sketch, lines_device, numbers
from waiting import reserve_port, wait_for
from wire_board import Board

SO_ATTACH_FILTER = 26


class Listener:
    """Stands where a SerialLine does."""

    def __init__(self, host="127.0.0.1"):
        self.port, self.server, self.connection = reserve_port(), None, None
        self.link = f"tcp:{host}:{self.port}"

    def accept(self):
        self.server = self.server or socket.create_server(("127.0.0.1", self.port))
        self.server.settimeout(60)
        self.hang_up()
        self.connection = self.server.accept()[0]
        return self

    def write(self, data):
        with contextlib.suppress(ConnectionError):
            self.connection.sendall(data.encode() if isinstance(data, str) else data)

    def read(self, seconds=0):
        with contextlib.suppress(ConnectionError):
            if select.select([self.connection], [], [], seconds)[0]:
                return self.connection.recv(65536)
        return b""

    def vanish(self):
        """Drops every packet, as a board does that has lost power."""
        return_nothing = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
        for end in (self.server, self.connection):
            end.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER, struct.pack("HP", 1, ctypes.addressof(return_nothing)))

    def hang_up(self):
        if self.connection:
            self.connection.close()

    def close(self):
        self.hang_up()
        if self.server:
            self.server.close()


@pytest.fixture
def listener():
    with contextlib.ExitStack() as listeners:
        yield lambda *host: listeners.enter_context(contextlib.closing(Listener(*host)))


def wait_for_cause(gateway, name, words):
    wait_for(lambda: words in (gateway.device(name)["cause"] or ""), words)


def test_lines_come_from_a_name_that_starts_to_listen_later(gateway, listener):
    board = listener("localhost")
    gateway.start({"d": lines_device(board)})
    gateway.wait_for_state("d", "waiting")
    with Sketch(board.accept()):
        stored = numbers(gateway.wait_for_samples("d/accel", 100))
    assert stored == list(range(len(stored)))
    board.close()
    gateway.wait_for_state("d", "waiting")


def test_a_peer_that_vanishes_is_noticed_whether_or_not_the_driver_speaks(gateway, listener):
    quiet, asked = listener(), listener()
    gateway.start({"quiet": lines_device(quiet), "asked": {"link": asked.link}})
    for name, board in ("quiet", quiet), ("asked", asked):
        board.accept()
        gateway.wait_for_state(name, "up")
        board.vanish()
    for name, board in ("quiet", quiet), ("asked", asked):
        wait_for_cause(gateway, name, f"{board.port} does not answer")


def test_data_follows_the_id_when_the_router_swaps_two_addresses(gateway, listener):
    def wait_for_rows(name, board):
        wait_for(lambda: any(row[1] > board.first for row in gateway.samples(f"{name}/n")), f"rows of {name}")

    one, two = listener(), listener()
    gateway.start({"left": {"link": one.link}, "right": {"link": two.link}})
    with Board(one.accept(), "L", 10000) as left, Board(two.accept(), "R", 50000) as right:
        wait_for_rows("left", left)
        wait_for_rows("right", right)
    with Board(two.accept(), "L", 20000), Board(one.accept(), "R", 60000):
        wait_for(lambda: gateway.device("left")["link"] == two.link, "the swap")
    with Board(two.accept(), "L", 30000) as left, Board(one.accept(), "R", 70000) as right:
        wait_for_rows("left", left)
        wait_for_rows("right", right)
    assert max(row[1] for row in gateway.samples("left/n")) < 50000


def test_rest_needs_the_configuration_to_allow_it(gateway, listener):
    board, declared = listener(), {"old": {"link": "serial:/dev/none", "enabled": "no"}}
    gateway.start(declared)
    assert "tcp_networks" in gateway.problem("POST", "devices", {"name": "d", "link": board.link}, status=400)
    assert "tcp_networks" in gateway.problem("PATCH", "devices/old", {"link": board.link}, status=400)
    assert "tcp_networks" in gateway.problem("POST", "discovered/lines", {"link": board.link}, status=400)

    gateway.configure(declared, http={"tcp_networks": "127.0.0.1, 169.254.0.0/16"})
    gateway.reload()
    # Disabled, so that nothing would be called even if the guard let it through.
    for link, reason in (f"tcp:127.0.0.1:{gateway.port}", "own"), ("tcp:169.254.7.7:8731", "link-local"):
        assert reason in gateway.problem("POST", "devices", {"name": "d", "link": link, "enabled": "no"}, status=400)
    by_name = {"link": f"tcp:localhost:{gateway.port}"}
    assert "may not be set through the API" in gateway.problem("POST", "discovered/lines", by_name, status=422)
    gateway.call("POST", "devices", {"name": "sly", **by_name}, 201)
    wait_for_cause(gateway, "sly", "may not be set through the API")
    assert gateway.device("sly")["connections"] == 0

    gateway.call("POST", "devices", {"name": "d", **lines_device(board)}, 201)
    with Sketch(board.accept()):
        gateway.wait_for_samples("d/accel", 10)
    gateway.configure(declared)
    gateway.reload()
    board.hang_up()
    wait_for_cause(gateway, "d", "not in [http] tcp_networks")


# What the recipe needs of MicroPython. Its counter is about to wrap, as a board's does every 18 minutes.
MICROPYTHON = """
import itertools, socket, sys, time, types
began, readings, bind = time.monotonic(), itertools.count(), socket.socket.bind
time.ticks_us = lambda: (2 ** 30 - 1500000 + round((time.monotonic() - began) * 1e6)) % 2 ** 30
time.ticks_add = lambda ticks, more: (ticks + more) % 2 ** 30
time.ticks_diff = lambda a, b: (a - b + 2 ** 29) % 2 ** 30 - 2 ** 29
time.sleep_us = lambda us: time.sleep(us / 1e6)
class WLAN:
    PM_NONE = 0
    def __init__(self, interface): pass
    def isconnected(self): return True
    def ifconfig(self): return ["127.0.0.1"]
    active = config = connect = lambda *words, **named: None
sys.modules["network"] = types.SimpleNamespace(WLAN=WLAN, STA_IF=0, hostname=lambda name: None)
sys.modules["machine"] = types.SimpleNamespace(
    Pin=int, ADC=lambda pin: types.SimpleNamespace(read_u16=lambda: next(readings)))
socket.socket.bind = lambda self, address: bind(self, ("127.0.0.1", int(sys.argv[1])))
"""


def test_the_manual_s_micropython_recipe_streams_and_serves_a_gateway_that_comes_back(gateway):
    page, port = (ROOT / "docs/wifi.md").read_text(), reserve_port()
    recipe = page.split("```python\n")[1].split("```")[0]
    with subprocess.Popen([sys.executable, "-c", MICROPYTHON + recipe, str(port)]) as board:
        try:
            gateway.start({"d": {"link": f"tcp:127.0.0.1:{port}", "columns": "time:us, ppg"}})
            rows = gateway.wait_for_samples("d/ppg", 200)
            assert {b[1] - a[1] for a, b in itertools.pairwise(rows)} == {1}
            assert gateway.get("devices/d/clock")["segments"] == 1
            gateway.kill()
            gateway.start()
            gateway.wait_for_samples("d/ppg", len(gateway.samples("d/ppg")) + 50)
        finally:
            board.kill()
