"""Adverts, byte pipes, GATT and adapters, through the real daemon on a fake BlueZ."""
import signal
import time

import pytest

from fake_bluez import HM10, NORDIC_UART, Adapter, uuid16
from fake_tags import QUICK, Sketch, address, numbers, ruuvi_advert, ruuvi_settings, wait_for, wait_for_cause
from proc import wakeups

HM10_COPY = {uuid16(0xFFE0): {uuid16(0xFFE4): ["indicate"], uuid16(0xFFE9): ["write"]}}


def temperatures(gateway, count):
    return [row[1] for row in gateway.wait_for_samples("tag/environment", count)]


def test_thinned_adverts_show_as_losses_and_a_reception_ratio(bluez, start):
    tag, stranger = bluez.add(address(1), rssi=-71), bluez.add(address(2))
    stranger.maker_data = ruuvi_advert(7, 99)
    tag.adverts.extend(ruuvi_advert(sequence, sequence) for sequence in range(0, 40, 4))
    gateway = start(tag=ruuvi_settings(tag))
    assert temperatures(gateway, 10) == pytest.approx(range(0, 40, 4))
    wait_for(lambda: gateway.device("tag")["streams"].get("environment", {}).get("lost") == 27)
    status = wait_for(lambda: (s := gateway.device("tag"))["bytes"] == 240 and s)
    assert status["info"]["reception"] == pytest.approx(0.25, abs=0.02)
    assert status["rssi_dbm"] == -71
    assert {stream["device"] for stream in gateway.get("streams")["streams"]} == {"tag"}


def test_repeated_adverts_give_one_row_across_a_wrap_and_a_reboot(bluez, start):
    tag = bluez.add(address(1))
    for temperature, sequence in enumerate([65533, 65534, 0, 1, 2, 0, 1]):
        tag.adverts.extend([ruuvi_advert(sequence, temperature)] * 3)
    gateway = start(tag=ruuvi_settings(tag, scan_timeout=600))
    wait_for(lambda: gateway.device("tag")["rejected"].get("repeat") == 14)
    assert temperatures(gateway, 7) == pytest.approx(range(7))

    tag.adverts.append(ruuvi_advert(1, 6))
    wait_for(lambda: not tag.adverts)
    tag.advertising = False
    wait_for(lambda: "no new samples" in gateway.log, "the tag to count as stuck")
    assert "baud" not in wait_for_cause(gateway, "tag", "no new samples")["remedy"]


@pytest.mark.parametrize("version, services, sockets, subscription", [
    ((5, 84), HM10, True, "AcquireNotify"), ((5, 84), NORDIC_UART, False, "StartNotify"),
    ((5, 84), HM10_COPY, True, "StartNotify"), ((5, 66), NORDIC_UART, True, "StartNotify")])
def test_a_byte_pipe_carries_both_ways_and_nothing_is_sent_before_it_listens(bluez, start, version, services,
                                                                             sockets, subscription):
    """BlueZ drops the answer to a command that is sent before the subscription is complete."""
    bluez.run(bluez.set_version, version)
    sketch, tag = Sketch(bluez, 1, services), bluez.add(address(2), services=services)
    sketch.device.refuses_sockets = tag.refuses_sockets = not sockets
    listening = []
    tag.on_write = lambda uuid, value: listening.append(bool(tag.subscribers))
    gateway = start(sketch=sketch.settings(),
                    tag={"driver": "framelock", "link": f"ble:{tag.address}", **QUICK})
    sketch.prove(gateway, "sketch")
    sketch.prove(gateway, "sketch")
    assert numbers(gateway, "sketch") == list(range(20))
    assert wait_for(lambda: listening)[0]
    assert bluez.called(subscription) and bool(bluez.called("StartNotify")) == (subscription == "StartNotify")
    assert bool(bluez.called("WriteValue")) == (not sockets or services is HM10_COPY)


def test_signals_catch_what_a_device_sends_before_it_confirms_the_subscription(bluez, start):
    sketch = Sketch(bluez, 1)
    sketch.device.on_subscribe = lambda uuid: bluez.notify(sketch.device, uuid, b"\n" + sketch.text(2))
    gateway = start(tag=sketch.settings(notifications="signals"))
    sketch.prove(gateway, "tag")
    assert numbers(gateway, "tag") == list(range(12))


@pytest.mark.parametrize("version, notifications", [((5, 84), "auto"), ((5, 66), "socket")])
def test_packets_keep_their_time_of_arrival_while_the_gateway_is_held_up(bluez, start, version, notifications):
    bluez.run(bluez.set_version, version)
    sketch = Sketch(bluez, 1)
    gateway = start(tag=sketch.settings(columns="-, n", steady="no", notifications=notifications))
    sketch.prove(gateway, "tag")
    gateway.process.send_signal(signal.SIGSTOP)
    before = time.time()
    sketch.send(sketch.text(1))
    after = time.time()
    time.sleep(0.5)
    gateway.process.send_signal(signal.SIGCONT)
    stamp, number = gateway.wait_for_samples("tag/n", 11)[-1]
    assert number == 10 and before - 0.01 < stamp / 1e6 < after + 0.01


@pytest.mark.parametrize("version", [(5, 66), (5, 84)])
def test_what_arrived_just_before_a_disconnection_is_kept(bluez, start, version):
    bluez.run(bluez.set_version, version)
    sketch = Sketch(bluez, 1)
    gateway = start(tag=sketch.settings())
    sketch.prove(gateway, "tag")
    gateway.process.send_signal(signal.SIGSTOP)
    sketch.send(sketch.text(100))
    bluez.run(bluez.drop, sketch.device)
    gateway.process.send_signal(signal.SIGCONT)
    assert [row[1] for row in gateway.wait_for_samples("tag/n", 110)] == list(range(110))


def test_devices_are_spread_over_the_adapters_or_kept_to_their_own(bluez, start):
    first, second = bluez.adapters[0], Adapter(1)
    bluez.run(bluez.plug, second)
    sketches = [Sketch(bluez, number) for number in range(5)]
    gateway = start(**{f"tag{n}": sketch.settings() for n, sketch in enumerate(sketches[:4])})
    wait_for(lambda: all(sketch.device.subscribers for sketch in sketches[:4]))
    assert [sketch.device.adapter for sketch in sketches].count(first) == 2
    gateway.call("POST", "devices", {"name": "tag4", **sketches[4].settings(adapter=second.name)}, 201)
    sketches[4].prove(gateway, "tag4")
    assert sketches[4].device.adapter is second

    bluez.run(bluez.unplug, second)
    wait_for(lambda: all(sketch.device.adapter is first for sketch in sketches[:4]))
    wait_for_cause(gateway, "tag4", "hci901 is missing")


def test_the_bus_is_used_only_while_a_bluetooth_device_is_configured(bluez, start):
    sketch, gateway = Sketch(bluez, 1), start()
    gateway.get("status")
    assert not bluez.calls
    gateway.call("POST", "devices", {"name": "tag", **sketch.settings()}, 201)
    sketch.prove(gateway, "tag")
    wait_for(lambda: not bluez.adapters[0].scanners, "the scan to end once everything is connected")

    gateway.call("PATCH", "devices/tag", {"notifications": "signals"})
    wait_for(lambda: len(bluez.called("StartNotify")) == 2)
    sketch.prove(gateway, "tag")
    gateway.call("POST", "devices", {"name": "twin", **sketch.settings(link="ble:020000000001")}, 201)
    wait_for_cause(gateway, "twin", "another configured device has this address")

    for name in ("twin", "tag"):
        gateway.call("DELETE", f"devices/{name}", status=204)
    wait_for(lambda: not sketch.device.adapter and len(bluez.run(bluez.clients)) == 0)


def test_a_gateway_that_waits_for_bluetoothd_sleeps(bus, start):
    bus.start()
    gateway = start(tag={"driver": "heart-rate", "link": f"ble:{address(1)}"})
    wait_for_cause(gateway, "tag", "bluetoothd is not running")

    def has_a_quiet_second():
        before = wakeups(gateway.process)
        time.sleep(1)
        return abs(wakeups(gateway.process) - before) <= 3
    wait_for(has_a_quiet_second, seconds=20)


def test_bad_settings_are_refused_with_their_cause(start):
    gateway = start()
    good = {"name": "tag", "driver": "framelock", "link": f"rfcomm:{address(1)}"}
    for wrong, cause in [({"link": "ble:02:00:00"}, "not a Bluetooth address"),
                         ({"driver": "heart-rate"}, "needs a ble: link"),
                         ({"adapter": "../hci0"}, "is not auto"), ({"pin": "1" * 17}, "1 to 16"),
                         ({"channel": 31}, "channel")]:
        answer = gateway.request("POST", "devices", {**good, **wrong})
        assert answer.status in (400, 422) and cause in answer.json["detail"]
    assert gateway.call("POST", "devices", {**good, "pin": "4321"}, 201)["settings"]["pin"] != "4321"
