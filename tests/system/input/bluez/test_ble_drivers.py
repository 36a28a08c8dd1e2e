"""Each Bluetooth driver over the BLE link, from a device's packets to stored samples and events."""
import math
import struct
import time

import pytest

from fake_bluez import HM10, NORDIC_UART, nus, uuid16
from fake_fhswf import STREAMING, FhswfTag
from fake_tags import DATA, POLAR_H10, QUICK, Sketch, address, ruuvi_advert, ruuvi_settings, wait_for, wait_for_cause

HEART_RATE, BATTERY = uuid16(0x2A37), uuid16(0x2A19)
STRAP = {uuid16(0x180D): {HEART_RATE: ["notify"]}, uuid16(0x180F): {BATTERY: ["read"]}}


def column(samples, index):
    return [row[index] for row in samples]


def seconds(samples):
    return [row[0] / 1e6 for row in samples]


def test_a_ruuvis_history_is_stored_and_then_it_is_let_go_to_advertise(bluez, start):
    tag, asked = bluez.add(address(1), services=NORDIC_UART), []

    def send_history(uuid, request):
        asked.append(time.time())
        now, = struct.unpack(">3xI4x", request)
        for age in (900, 600):
            for sensor, value in enumerate((-age, 4259, 99465), 0x30):
                bluez.notify(tag, nus(3), struct.pack(">3BIi", 0x3A, sensor, 0x10, now - age, value))
        bluez.notify(tag, nus(3), b"\x3a\x3a\x10" + b"\xff" * 8)

    tag.maker_data, tag.on_write = ruuvi_advert(1, 21), send_history
    gateway = start(tag=ruuvi_settings(tag, history="yes"))
    wait_for(lambda: gateway.device("tag")["info"].get("history") == "read" and not tag.adapter)
    tag.maker_data = ruuvi_advert(2, 22)
    samples = gateway.wait_for_samples("tag/environment", 4)
    assert [row[1:] for row in samples] == [[-9, 42.59, 994.65], [-6, 42.59, 994.65], [21, 50, 1000], [22, 50, 1000]]
    assert samples[2][0] / 1e6 - 0.01 < samples[0][0] / 1e6 + 900 < asked[0] + 0.01
    assert gateway.device("tag")["connections"] == 1


def test_an_fhswf_log_is_stored_before_the_tag_is_set_to_stream(bluez, start):
    tag, began, gateways, stored_when_erased = FhswfTag(bluez, 1), time.time() - 100, [], []
    for block in range(3):
        tag.keep(began + 3.2 * block + 3.1, [(32 * block + n, -12, 250) for n in range(32)])
    tag.before_erasing = lambda: stored_when_erased.extend(gateways[0].samples("tag/accel"))
    tag.device.advertising = False
    gateways.append(gateway := start(tag={"driver": "ruuvi-fhswf", "link": f"ble:{tag.device.address}",
                                          "rate_hz": 100, "bits": 12, "range_g": 16}))
    tag.device.advertising = True
    wait_for(lambda: tag.activity == STREAMING, "the stream to be started")
    assert tag.config[:3] == bytes([100, 12, 16])
    assert column(stored_when_erased, 1) == pytest.approx([0.004 * n for n in range(96)])
    assert seconds(stored_when_erased) == pytest.approx([began + n / 10 for n in range(96)], abs=0.09)

    began = time.time() - 0.96
    for burst in range(3):
        rows = [(1500 if (burst, n) == (0, 20) else 0, -1, 83) for n in range(32)]
        bluez.run(tag.burst, began + 0.32 * burst + 0.31, rows)
    streamed = gateway.wait_for_samples("tag/accel", 192)[96:]
    assert streamed[20][1:] == [18, -0.012, 0.996]
    assert seconds(streamed) == pytest.approx([began + n / 100 for n in range(96)], abs=0.09)
    [impact] = wait_for(lambda: gateway.events("type=impact"), "the impact")
    assert impact["t_us"] / 1e6 == pytest.approx(began + 0.2, abs=0.09)
    assert gateway.device("tag")["rejected"] == {}


def test_a_strap_gives_beats_and_rates_and_a_wrong_device_is_explained(bluez, start):
    strap, other = bluez.add(address(1), services=STRAP), bluez.add(address(2), services=STRAP)
    pipe = bluez.add(address(3), services=HM10)
    strap.values[BATTERY] = b"\x51"
    gateway = start(strap={"driver": "heart-rate", "link": f"ble:{strap.address.lower()}"},
                    no_pipe={"driver": "framelock", "link": f"ble:{other.address}"},
                    no_strap={"driver": "heart-rate", "link": f"ble:{pipe.address}"})
    wait_for(lambda: gateway.device("strap")["info"].get("battery_percent") == 0x51)
    before = time.time()
    bluez.run(bluez.notify, strap, HEART_RATE, struct.pack("<2B2H", 0x16, 68, 1024, 768))
    after = time.time()
    beats = gateway.wait_for_samples("strap/beats", 2)
    assert column(beats, 1) == [1000, 750] and before - 0.01 < beats[1][0] / 1e6 < after + 0.01
    [rate] = wait_for(lambda: gateway.events("type=hr"), "the rate")
    assert (rate["bpm"], rate["source"]) == (68, "device")
    wait_for(lambda: gateway.device("strap")["info"].get("contact"))
    assert "framelock scan" in wait_for_cause(gateway, "no_pipe", "Nordic UART")["remedy"]
    wait_for_cause(gateway, "no_strap", f"lacks the characteristic {HEART_RATE}")


def test_a_polar_gives_ecg_acceleration_and_rates_and_is_stopped_with_the_gateway(bluez, start):
    strap = bluez.add(address(1), services=POLAR_H10)
    ecg = [round(1200 * math.exp(-((n % 104 - 52) / 1.5) ** 2)) - 100 for n in range(73 * 30)]

    def send_frame(kind, frame_type, last_s, samples):
        bluez.notify(strap, DATA, struct.pack("<BQB", kind, 599616000 * 10 ** 9 + round(last_s * 1e9), frame_type)
                     + samples)

    def answer(uuid, command):
        bluez.notify(strap, uuid, b"\xf0" + command[:2] + b"\0\0")
        if command[:2] == b"\x02\x02":  # BlueZ's socket overtakes its signal
            for frame in range(2):
                send_frame(2, 1, 0.18 * (frame + 1), struct.pack("<3h", 958, 14, -330) * 36)

    strap.on_write = answer
    gateway = start(h10={"driver": "polar", "link": f"ble:{strap.address}"})
    wait_for(lambda: len(strap.written) == 2, "both starts")
    for at in range(0, len(ecg), 73):
        bluez.run(send_frame, 0, 0, (at + 73) / 130,
                  b"".join(value.to_bytes(3, "little", signed=True) for value in ecg[at:at + 73]))
    assert column(gateway.wait_for_samples("h10/ecg", len(ecg)), 1) == ecg
    assert wait_for(lambda: gateway.events("type=hr"), "a rate")[0]["bpm"] == pytest.approx(75, abs=1)
    assert gateway.wait_for_samples("h10/accel", 72)[0][1:] == [0.958, 0.014, -0.33]
    strap.written.clear()
    gateway.stop()
    assert sorted(strap.written) == [b"\x03\x00", b"\x03\x02"]
    assert not strap.adapter


def test_a_polar_that_is_taken_off_is_stopped_and_not_connected_again(bluez, start):
    strap, other = bluez.add(address(1), services={**POLAR_H10, **STRAP}), Sketch(bluez, 2)
    strap.values[BATTERY] = b"\x51"
    strap.on_write = lambda uuid, command: bluez.notify(strap, uuid, b"\xf0" + command[:2] + b"\0\0")
    other.device.advertising = False
    gateway = start(h10={"driver": "polar", "link": f"ble:{strap.address}", "sleep_after_s": 1, **QUICK},
                    other=other.settings())
    wait_for(lambda: len(strap.written) == 2, "both starts")
    wait_for(lambda: bluez.run(bluez.notify, strap, HEART_RATE, b"\0\0") or not strap.adapter, "it to be let go")
    assert strap.written[2:] == [b"\x03\x00", b"\x03\x02"]
    other.device.advertising = True
    other.prove(gateway, "other")  # its turn would have come after the strap's
    assert wait_for_cause(gateway, "h10", "not worn")["connections"] == 1
