"""The image's own advert, handed to `framelock scan` by the fake BlueZ."""
import contextlib
import importlib
import json

import s132
from product import ROOT
from waiting import wait_for


def test_a_scan_tells_it_from_a_stock_tag_with_the_same_readings(make_tag, framelock, tmp_path_factory, monkeypatch):
    advert, response = make_tag().run(5).stack.advert()
    readings = {int.from_bytes(advert[0xFF][:2], "little"): advert[0xFF][2:]}
    ours, stock = s132.ADDRESS.hex(":").upper(), "02:00:00:00:00:01"
    monkeypatch.syspath_prepend(ROOT / "tests/system/input/bluez")
    fakes = importlib.import_module("fake_bluez")

    def scan():
        answer = framelock("scan", "--json", "--seconds", 0.3, env={"DBUS_SYSTEM_BUS_ADDRESS": bus.address})
        drivers = {row["link"]: row["driver"] for row in json.loads(answer)["discovered"] if row["kind"] != "serial"}
        return len(drivers) == 2 and drivers

    with contextlib.ExitStack() as cleanup:
        bus = fakes.PrivateBus(tmp_path_factory.mktemp("bus"))
        cleanup.callback(bus.stop)
        bus.start()
        bluez = cleanup.enter_context(contextlib.closing(fakes.FakeBluez(bus.address)))
        bluez.start()
        bluez.add(ours, response[0x09].decode()).maker_data = readings
        bluez.add(stock, "Ruuvi 0001").maker_data = readings
        assert wait_for(scan, "both tags") == {f"ble:{ours}": "framelock", f"ble:{stock}": "ruuvi"}
