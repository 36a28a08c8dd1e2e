"""What `framelock doctor` says of Bluetooth."""
import json
import subprocess

import pytest

from fake_bluez import Adapter
from fake_tags import Sketch, wait_for
from product import BIN, environment


def findings(bus, gateway):
    done = subprocess.run([BIN / "framelock", "doctor", "--config", gateway.config, "--json"], capture_output=True,
                          env={**environment(), "DBUS_SYSTEM_BUS_ADDRESS": bus.address}, timeout=120)
    return "\n".join("{verdict}: {finding} -> {remedy}".format(**row)
                     for row in json.loads(done.stdout)["checks"] if row["check"] == "bluetooth")


def test_a_blocked_usb_adapter_is_named_though_the_built_in_one_works(bus, bluez, start):
    bluez.run(bluez.set_version, (5, 82))
    usb, sketch = Adapter(1), Sketch(bluez, 1)
    usb.powered, usb.blocked = False, True
    bluez.run(bluez.plug, usb)
    gateway = start(tag=sketch.settings())
    sketch.prove(gateway, "tag")
    wait_for(lambda: len(bluez.called("Set")) > 2)
    assert gateway.log.count("hci901 is blocked by rfkill") == 1
    found = findings(bus, gateway)
    assert "warning: hci901 is blocked by rfkill, so no device can use it -> Run: sudo rfkill unblock" in found
    assert "ok: an adapter is ready: hci900" in found and "problem" not in found

    gateway.configure({"tag": sketch.settings(adapter=usb.address)})
    assert "problem: tag: hci901 is blocked by rfkill" in findings(bus, gateway)


@pytest.mark.parametrize("version, words", [((5, 82), "BlueZ 5.82 needs the workaround"),
                                            (None, "hides its version, and needs the workaround"),
                                            ((5, 84), "BlueZ 5.84 needs no workaround")])
def test_a_bluez_that_needs_the_workaround_is_named_and_so_is_a_device_that_turns_it_off(bus, bluez, gateway,
                                                                                         version, words):
    bluez.run(bluez.set_version, version)
    gateway.configure({"safe": Sketch(bluez, 1).settings(), "bold": Sketch(bluez, 2).settings(notifications="socket")})
    found = findings(bus, gateway)
    assert words in found and "safe:" not in found
    assert ("warning: bold: " in found) == (version != (5, 84))
