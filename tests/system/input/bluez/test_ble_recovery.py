"""The ways in which BlueZ fails on a Raspberry Pi. The gateway must name each, and get over it alone."""
import pytest

from fake_bluez import NORDIC_UART, Adapter, FakeBluez, nus
from fake_tags import Sketch, address, ruuvi_advert, ruuvi_settings, wait_for, wait_for_cause
from proc import open_files


def power_switches(bluez):
    return [call.body[2].value for call in bluez.called("Set")]


def prove_serial(gateway, line):
    wait_for(lambda: gateway.device("wired")["connections"])
    line.write("\n" + "".join(f"{1000 + 10 * n},{n}\n" for n in range(20)))
    assert gateway.wait_for_samples("wired/n", 19)[-1][1] == 19


def wired(line):
    return {"driver": "lines", "link": line.link, "columns": "time:ms, n"}


@pytest.mark.parametrize("cure", ["restart", "reset"])
def test_a_scan_that_goes_silent_is_restarted_and_then_the_adapter_reset(bluez, start, cure):
    tag = bluez.add(address(1))
    tag.maker_data = ruuvi_advert(1)
    gateway = start(tag=ruuvi_settings(tag, scan_timeout=0.2))
    gateway.wait_for_samples("tag/environment", 1)
    starts = len(bluez.called("StartDiscovery"))

    def go_deaf():
        bluez.adapters[0].deaf_until = cure
        tag.maker_data = ruuvi_advert(2)
    bluez.run(go_deaf)
    gateway.wait_for_samples("tag/environment", 2)
    assert len(bluez.called("StartDiscovery")) > starts
    assert power_switches(bluez)[:2] == ([False, True] if cure == "reset" else [])
    assert "restarting its scan" in gateway.log


def test_silence_is_reported_but_never_costs_a_working_connection(bluez, start):
    sketch, dead = Sketch(bluez, 1), bluez.add(address(2))
    dead.advertising = False
    gateway = start(live=sketch.settings())
    sketch.prove(gateway, "live")
    gateway.call("POST", "devices", {"name": "dead", **ruuvi_settings(dead, scan_timeout=0.1)}, 201)
    assert "on and in range" in wait_for_cause(gateway, "dead", "scan on hci900 is silent")["remedy"]
    wait_for(lambda: len(bluez.called("StartDiscovery")) >= 6)
    assert not power_switches(bluez)
    assert gateway.device("live")["connections"] == 1


@pytest.mark.parametrize("method", ["StartDiscovery", "Connect"])
def test_a_permanent_in_progress_leads_to_a_reset_while_serial_and_http_carry_on(bluez, start, serial_line,
                                                                                 method):
    class Incurable(Adapter):
        stuck = property(lambda self: set() if cured else {method}, lambda self, value: None)

    cured, sketch, line = False, Sketch(bluez, 1), serial_line()
    bluez.run(bluez.unplug, bluez.adapters[0])
    bluez.run(bluez.plug, Incurable(0))
    gateway = start(tag=sketch.settings(retry=0.02), wired=wired(line))
    assert "resets the adapter" in wait_for_cause(gateway, "tag", "already in progress")["remedy"]
    prove_serial(gateway, line)
    wait_for(lambda: power_switches(bluez)[:2] == [False, True], "a reset")

    tries = [call.time for call in bluez.called(method) if call.time < bluez.called("Set")[0].time]
    assert len(tries) == 3 and tries[1] - tries[0] >= 0.02 and tries[2] - tries[1] >= 0.04
    cured = True
    sketch.prove(gateway, "tag")


def test_the_filter_is_set_again_after_bluetoothd_restarts(bluez, start):
    tag, sketch = bluez.add(address(1)), Sketch(bluez, 2)
    tag.maker_data = ruuvi_advert(1)
    gateway = start(tag=ruuvi_settings(tag), sketch=sketch.settings())
    for run in (1, 2):
        gateway.wait_for_samples("tag/environment", run)
        sketch.prove(gateway, "sketch", connections=run)
        assert list(bluez.adapters[0].filters.values()) == [{"Transport": "le", "DuplicateData": True}]
        bluez.stop()
        for name in ("tag", "sketch"):
            assert "systemctl" in wait_for_cause(gateway, name, "bluetoothd is not running")["remedy"]
        tag.maker_data = ruuvi_advert(run + 1)
        bluez.start()


@pytest.mark.parametrize("version", [(5, 66), (5, 82), (5, 84), None])
def test_a_link_that_drops_while_subscribing_harms_neither_bluetoothd_nor_the_tag(bluez, start, version):
    bluez.run(bluez.set_version, version)
    sketch = Sketch(bluez, 1)
    sketch.device.drops_subscriptions = 2
    sketch.prove(start(tag=sketch.settings()), "tag")
    assert not bluez.faults
    assert bool(bluez.called("AcquireNotify")) == (version == (5, 84))


def test_a_client_that_another_program_left_freed_is_not_touched(bluez, start):
    sketch = Sketch(bluez, 1)
    sketch.device.freed.add(nus(3))
    gateway = start(tag=sketch.settings())
    assert "restart bluetooth" in wait_for_cause(gateway, "tag", "Notify acquired")["remedy"]
    wait_for(lambda: len(bluez.called("StartNotify")) > 1)
    assert not bluez.called("StopNotify")


def test_twenty_failed_connections_hint_at_wifi_and_leak_nothing(bluez, start):
    bluez.run(bluez.set_version, (5, 84))
    sketch = Sketch(bluez, 1)
    gateway = start(tag=sketch.settings())
    sketch.prove(gateway, "tag")

    def bluetooth_sockets():
        with open("/proc/net/unix") as table:
            local = {f"socket:[{row.split()[6]}]" for row in table}
        return sum(target in local for target in open_files(gateway.process))

    assert bluetooth_sockets() == 3  # the bus, notifications and writes
    sketch.device.failures = 10 ** 6
    bluez.run(bluez.drop, sketch.device)
    wait_for(lambda: len(bluez.called("Connect")) > 20)
    status = wait_for_cause(gateway, "tag", "le-connection-abort-by-local")
    assert status["state"] == "waiting" and "Wi-Fi" in status["remedy"]
    sketch.device.failures = 0
    sketch.prove(gateway, "tag", connections=2)
    assert bluetooth_sockets() == 3


def test_one_attempt_at_a_time_and_dead_tags_starve_nobody(bluez, start):
    hanging, gone, *healthy = [Sketch(bluez, number) for number in range(6)]
    hanging.device.never_answers, gone.device.advertising = True, False
    gateway = start(hanging=hanging.settings(connect_timeout=0.2), gone=gone.settings(scan_timeout=1),
                    **{f"tag{n}": sketch.settings() for n, sketch in enumerate(healthy)})
    for n, sketch in enumerate(healthy):
        sketch.prove(gateway, f"tag{n}")
    wait_for_cause(gateway, "hanging", "no answer within 0.2 s")
    wait_for_cause(gateway, "gone", "not heard")
    assert bluez.most_attempts == 1
    assert not bluez.called("Connect", gone.device.path(bluez.adapters[0]))


def test_rfkill_is_named_and_the_link_starts_once_it_is_lifted(bluez, start):
    adapter, sketch = bluez.adapters[0], Sketch(bluez, 1)
    adapter.powered, adapter.blocked = False, True
    bluez.run(bluez.plug, adapter)
    gateway = start(tag=sketch.settings())
    assert "rfkill unblock bluetooth" in wait_for_cause(gateway, "tag", "blocked by rfkill")["remedy"]
    adapter.blocked = False
    sketch.prove(gateway, "tag")


def test_an_adapter_vanishes_and_comes_back_under_another_name(bluez, start):
    old, new, sketch = bluez.adapters[0], Adapter(1), Sketch(bluez, 1)
    new.address = old.address
    gateway = start(tag=sketch.settings(adapter=old.address.lower()))
    sketch.prove(gateway, "tag")
    bluez.run(bluez.unplug, old)
    wait_for_cause(gateway, "tag", f"adapter {old.address.lower()} is missing")
    bluez.run(bluez.plug, new)
    sketch.prove(gateway, "tag", connections=2)


def test_with_no_bluetooth_at_all_serial_carries_on_and_each_missing_part_is_named(bus, start, serial_line):
    bluez, line = FakeBluez(bus.address), serial_line()
    bluez.adapters.clear()
    sketch = Sketch(bluez, 1)
    gateway = start(tag=sketch.settings(), wired=wired(line),
                    classic={**wired(line), "link": f"rfcomm:{address(2)}", "adapter": "hci999"})
    wait_for_cause(gateway, "tag", "needs the system's D-Bus")
    prove_serial(gateway, line)
    bus.start()
    wait_for_cause(gateway, "tag", "bluetoothd is not running")
    bluez.start()
    assert "USB adapter" in wait_for_cause(gateway, "tag", "no Bluetooth adapter")["remedy"]
    wait_for_cause(gateway, "classic", "hci999 is missing")
    bluez.run(bluez.plug, Adapter(0))
    sketch.prove(gateway, "tag")

    bluez.stop()
    bus.stop()
    wait_for_cause(gateway, "tag", "needs the system's D-Bus")
    bus.start()
    bluez.start()
    sketch.prove(gateway, "tag", connections=2)
    bluez.close()


def test_a_connection_left_by_a_killed_gateway_is_taken_over(bluez, start):
    sketch = Sketch(bluez, 1)
    gateway = start(tag=sketch.settings())
    sketch.prove(gateway, "tag")
    gateway.kill()
    wait_for(lambda: not sketch.device.subscribers)
    sketch.prove(start(), "tag")
    assert len(bluez.called("Connect")) == 1


def test_a_tag_that_was_left_connected_is_let_go_so_that_it_advertises_again(bluez, start):
    tag = bluez.add(address(1), services=NORDIC_UART)
    tag.maker_data = ruuvi_advert(1)
    gateway = start(tag=ruuvi_settings(tag, history="yes"))
    wait_for(lambda: tag.written, "the request for its history")
    gateway.kill()
    tag.maker_data = ruuvi_advert(2, temperature=30)
    start(tag=ruuvi_settings(tag, scan_timeout=0.2))
    wait_for(lambda: 30 in [round(row[1]) for row in gateway.samples("tag/environment")])
