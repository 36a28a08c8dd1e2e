"""`framelock scan` and the `discovered` route."""
import json
import subprocess

from fake_bluez import HM10, NORDIC_UART, Adapter, uuid16
from fake_tags import Sketch, address, ruuvi_advert, wait_for
from product import BIN, environment


def by_link(answer):
    return {row["link"]: row for row in answer["discovered"] if row["kind"] != "serial"}


def scan_until(scan, count):
    """A short scan on a busy machine may miss a device."""
    return wait_for(lambda: len(found := by_link(scan())) == count and found, f"{count} devices")


def test_each_device_is_listed_once_with_the_driver_that_fits(bluez, bus, framelock):
    bluez.run(bluez.plug, Adapter(1))
    bluez.add(address(1), "Ruuvi 0001", NORDIC_UART, rssi=-80).maker_data = {76: b"\1", **ruuvi_advert(1)}
    bluez.add(address(2), "Polar H10 1234", {uuid16(0x180D): {}}, rssi=-40)
    bluez.add(address(3), "Framelock 0003", NORDIC_UART, rssi=-50)
    bluez.add(address(4), "HMSoft", HM10, rssi=-60)
    bluez.add(address(5), "HC-05", rssi=-70, classic=True)
    bluez.add(address(6), "Phone \x1b[2J", rssi=127)
    env = {"DBUS_SYSTEM_BUS_ADDRESS": bus.address}
    found = scan_until(lambda: json.loads(framelock("scan", "--json", "--seconds", 0.3, env=env)), 6)
    assert [(link, row["driver"], row["fit"], row["rssi_dbm"]) for link, row in found.items()] == [
        (f"ble:{address(2)}", "polar", "certain", -40),
        (f"ble:{address(3)}", "framelock", "certain", -50),
        (f"ble:{address(4)}", "lines", "guess", -60),
        (f"rfcomm:{address(5)}", "lines", "guess", -70),
        (f"ble:{address(1)}", "ruuvi", "likely", -80),
        (f"ble:{address(6)}", None, None, None)]
    assert found[f"ble:{address(2)}"]["drivers"] == ["polar", "heart-rate"]
    assert found[f"rfcomm:{address(5)}"]["drivers"][:2] == ["lines", "psoc"]
    table = wait_for(lambda: "Phone" in (text := framelock("scan", "--seconds", 0.3, env=env)) and text)
    assert "Phone ?[2J" in table
    assert not bluez.called("Connect") and not framelock.database.exists()


def test_a_device_that_advertises_too_much_hides_no_other(bluez, start):
    loud = bluez.add(address(1), "x" * 248, {uuid16(number): {} for number in range(200)})
    loud.maker_data = {company: bytes(company * 9) for company in range(30)}
    bluez.add(address(2))
    gateway = start()
    found = scan_until(lambda: gateway.get("discovered?seconds=0.3"), 2)
    assert found[f"ble:{address(1)}"]["name"] == loud.name


def test_a_discovered_device_can_be_added_and_only_then_is_recorded(bluez, start):
    sketch, gateway = Sketch(bluez, 1), start()
    (row,) = scan_until(lambda: gateway.get("discovered?seconds=0.3"), 1).values()
    assert not row["added"] and not bluez.called("Connect") and not gateway.get("streams")["streams"]
    wait_for(lambda: not bluez.adapters[0].scanners)

    gateway.call("POST", "devices", {"name": "tag", "link": row["link"], "driver": row["driver"],
                                     "columns": "time:ms, n"}, 201)
    sketch.prove(gateway, "tag")
    (row,) = by_link(gateway.get("discovered?seconds=0")).values()
    assert (row["added"], row["device"], row["connected"]) == (True, "tag", True)
    gateway.stop()
    sketch.prove(start(), "tag")


def test_a_scan_says_why_bluetooth_cannot_be_used(bluez, bus, framelock):
    def scan():
        return framelock.run("scan", "--seconds", 30, env={"DBUS_SYSTEM_BUS_ADDRESS": bus.address}).stderr

    adapter = bluez.adapters[0]
    adapter.stuck = {"StartDiscovery"}
    assert "refuses to scan" in scan() and not bluez.called("Set")
    adapter.powered, adapter.blocked = False, True
    bluez.run(bluez.plug, adapter)
    assert "rfkill unblock" in scan()
    bluez.run(bluez.unplug, adapter)
    assert "no Bluetooth adapter" in scan()
    bluez.stop()
    assert "bluetoothd is not running" in scan()
    bus.stop()
    assert "D-Bus" in scan()


def test_a_scan_does_not_hold_up_the_gateways_exit(bluez, start):
    gateway = start()
    connection = gateway.connect()
    connection.request("GET", "/api/v1/discovered?seconds=30")
    wait_for(lambda: bluez.adapters[0].scanners)
    gateway.process.terminate()
    gateway.process.wait(25)
    connection.close()


def usb_port(socket, tty, product, serial, *links):
    """A USB serial port in umockdev's notation."""
    usb = f"/devices/usb1/1-{socket}"
    return (f"P: {usb}/1-{socket}:1.0/tty/{tty}\nN: {tty}\nE: SUBSYSTEM=tty\nE: DEVNAME=/dev/{tty}\n"
            + "".join(f"S: serial/{link}\n" for link in links)
            + f"\nP: {usb}/1-{socket}:1.0\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_interface\n"
            f"\nP: {usb}\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\nA: idVendor=1a86\nA: idProduct=7523\n"
            f"A: product={product}\n" + (f"A: serial={serial}\n" if serial else "") + "\n")


def test_serial_ports_are_listed_by_names_that_last(bus, gateway, tmp_path):
    machine = tmp_path / "machine.umockdev"
    machine.write_text(
        usb_port(1, "ttyACM0", "Uno", "85735", "by-id/usb-Uno_85735-if00", "by-path/usb-0:1:1.0")
        + usb_port(2, "ttyUSB0", "USB Serial", None, "by-path/usb-0:2:1.0")
        + usb_port(3, "ttyUSB1", "USB Serial", None, "by-id/usb-USB_Serial-if00", "by-path/usb-0:3:1.0")
        + "P: /devices/virtual/tty/tty1\nN: tty1\nE: SUBSYSTEM=tty\nE: DEVNAME=/dev/tty1\n")
    gateway.configure({"uno": {"driver": "hits", "link": "serial:/dev/ttyACM0"}})
    env = environment(DBUS_SYSTEM_BUS_ADDRESS=bus.address)
    env["ASAN_OPTIONS"] += ":verify_asan_link_order=0"  # umockdev is preloaded
    listed = subprocess.run(["umockdev-run", "-d", machine, "--", BIN / "framelock", "scan", "--json",
                             "--config", gateway.config], env=env, stdout=subprocess.PIPE, check=True)
    assert [(row["link"], row["name"], row["usb_id"], row["driver"], row["device"])
            for row in json.loads(listed.stdout)["discovered"]] == [
        ("serial:/dev/serial/by-id/usb-Uno_85735-if00", "Uno", "1a86:7523", "hits", "uno"),
        ("serial:/dev/serial/by-path/usb-0:2:1.0", "USB Serial", "1a86:7523", "lines", None),
        ("serial:/dev/serial/by-path/usb-0:3:1.0", "USB Serial", "1a86:7523", "lines", None)]
