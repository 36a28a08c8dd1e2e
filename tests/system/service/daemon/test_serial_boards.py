"""Devices that describe themselves, on serial ports."""
import fcntl
import random
from contextlib import ExitStack

import pytest

from waiting import wait_for
from wire_board import Board


def values(gateway, name):
    return [row[1] for row in gateway.samples(f"{name}/n")]


def wait_for_rows(gateway, name, board):
    """Until a row that the board has yet to make is stored."""
    coming = board.first + len(board.blocks)
    wait_for(lambda: coming in values(gateway, name), f"rows of {board.name} under {name}")


def test_a_board_that_resets_is_asked_until_it_answers_through_noise(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": {"link": line.link}})
    for boot, noise in enumerate([random.Random(1).randbytes(300), b"AT+GCAP\r\nAT\r\n"]):
        line.write(noise)
        with Board(line, "uno", 10000 * boot, deaf_to=2) as board:
            wait_for_rows(gateway, "d", board)
        stored = [value - board.first for value in values(gateway, "d") if value >= board.first]
        assert stored == list(range(len(stored)))
    assert gateway.get("devices/d/clock")["segments"] == 2


@pytest.mark.parametrize("restart", [False, True], ids=["while it runs", "while it is stopped"])
def test_data_follows_the_id_when_two_ports_are_swapped(gateway, serial_line, restart):
    one, two = serial_line("one"), serial_line("two")
    gateway.start({"left": {"link": one.link}, "right": {"link": two.link}})
    with Board(one, "L", 10000) as left, Board(two, "R", 50000) as right:
        wait_for_rows(gateway, "left", left)
        wait_for_rows(gateway, "right", right)
    if restart:
        gateway.stop()
    for line in (one, two):
        line.unplug()
        line.plug()
    if restart:
        gateway.start()
    with Board(two, "L", 20000) as left, Board(one, "R", 60000) as right:
        wait_for_rows(gateway, "left", left)
        wait_for_rows(gateway, "right", right)
        assert (gateway.device("left")["link"], gateway.device("right")["link"]) == (two.link, one.link)
        gateway.call("PATCH", "devices/left", {"baud": 250000})  # which opens its port anew
        for _ in range(2):
            wait_for_rows(gateway, "left", left)
    assert {value // 10000 for value in values(gateway, "left")} == {1, 2}
    assert {value // 10000 for value in values(gateway, "right")} == {5, 6}
    assert 20000 in values(gateway, "left") and 60000 in values(gateway, "right")


def test_a_disabled_devices_board_is_recorded_only_under_a_name_that_has_no_other(gateway, serial_line):
    one, two = serial_line("one"), serial_line("two")
    gateway.start({"left": {"link": one.link}, "right": {"link": two.link}})
    with Board(one, "L", 10000) as left, Board(two, "R", 50000) as right:
        wait_for_rows(gateway, "left", left)
        wait_for_rows(gateway, "right", right)
    gateway.call("PATCH", "devices/right", {"enabled": "No"})
    gateway.stop()
    gateway.start()
    with Board(two, "L", 20000) as left, Board(one, "R", 60000):
        wait_for_rows(gateway, "left", left)
    assert {value // 10000 for value in values(gateway, "left")} == {1, 2}
    assert gateway.device("right")["state"] == "disabled"

    gateway.stop()
    gateway.start({"left": {"link": one.link}, "right": {"link": two.link, "enabled": "no"},
                   "heir": {"link": two.link}})
    with Board(two, "R", 70000) as right:
        wait_for_rows(gateway, "heir", right)


@pytest.mark.parametrize("named", [{}, {"id": "L"}], ids=["a learnt id", "a configured id"])
def test_a_board_is_given_to_nobody_until_every_devices_past_is_known(gateway, serial_line, named):
    one, two = serial_line("one"), serial_line("two")
    devices = {"left": {"link": one.link, **named}, "right": {"link": two.link}}
    gateway.start(devices)
    with Board(one, "L", 10000) as left:
        wait_for_rows(gateway, "left", left)
    with open(f"{gateway.database}-lock") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # a slow disk, so `left` starts anew and waits for its past
        devices["left"]["baud"] = 250000
        gateway.configure(devices)
        gateway.reload()
        gateway.wait_for_state("left", "connecting")
        with Board(two, "L", 20000) as left:
            wait_for(lambda: gateway.device("right")["bytes"] > 0)
            fcntl.flock(lock, fcntl.LOCK_UN)
            wait_for_rows(gateway, "left", left)
    assert 20000 in values(gateway, "left") and not values(gateway, "right")


def test_a_crowd_that_is_read_in_rounds_loses_nothing_and_notices_a_pulled_cable(gateway, serial_line):
    lines = {f"d{n}": serial_line(f"port{n}") for n in range(9)}
    gateway.start({name: {"link": line.link} for name, line in lines.items()})
    with ExitStack() as others:
        for name in list(lines)[1:]:
            others.enter_context(Board(lines[name], name, 0))
        with Board(lines["d0"], "d0", 0):
            for name in lines:
                gateway.wait_for_samples(f"{name}/n", 30)
        lines["d0"].unplug()
        wait_for(lambda: "port0 was unplugged" in gateway.log)
        gateway.wait_for_samples("d8/n", len(values(gateway, "d8")) + 30)
    for name in list(lines)[1:]:
        rows = values(gateway, name)
        assert rows == list(range(len(rows))) and gateway.device(name)["rejected"] == {}


def test_with_rare_commits_a_kill_costs_nothing_that_the_board_still_holds(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": {"link": line.link}}, storage={"commit_s": 2})
    with Board(line, "d", 0) as board:
        for _ in range(3):
            gateway.wait_for_samples("d/n", len(board.blocks) + 1)
            stored = len(values(gateway, "d"))
            wait_for(lambda: len(board.blocks) > stored + 20)
            gateway.kill()
            gateway.start()
        gateway.wait_for_samples("d/n", len(board.blocks))
    rows = values(gateway, "d")
    assert rows == list(range(len(rows)))
