"""The live page and the devices, with sketches on pseudo-terminals."""
import random
import re
import sys
import threading

import numpy as np
from selenium.webdriver.common.keys import Keys

from browser import HOSTILE, LAPTOP
from generated_signals import ACCEL, as_lines, hits, pulse, timed
from product import ROOT
from sketch import Sketch, lines_device
from waiting import wait_for
from wire_board import Board

sys.path.append(str(ROOT / "tests/system/input/bluez"))
from fake_bluez import HM10, FakeBluez, PrivateBus  # noqa: E402


def test_a_session_from_the_first_device_to_its_review(page, gateway, serial_line):
    line = serial_line()
    gateway.start()
    page.look(LAPTOP, motion="no-preference")
    page.open().click("Add a device")
    page.click("Enter by hand")
    page.enter(name="helmet", wearer=HOSTILE, link=f"serial:{line.terminal}", driver="lines",
               columns="time:fortnights, accel.x")
    page.expect_in_console("devices - .* status of 4")
    page.click("Add device")
    page.sees("fortnights", "dialog [role=alert]")
    page.enter(columns=lines_device(line)["columns"] + Keys.ENTER)
    page.sees(f"Worn by {HOSTILE}")
    gateway.wait_for_state("helmet", "up")

    with Sketch(line, skew_ppm=900) as sketch:
        wait_for(lambda: page.ink("[aria-label=Clock] canvas") > 100, "the plot of the drift")
        page.click("Live")
        page.sees("Receiving", ".device")
        wait_for(lambda: page.ink(".device canvas") > 200, "the trace")
        page.enter(name="Drill 1" + Keys.ENTER)
        page.sees("Recording Drill-1")
        sketch.hit(72)
        page.sees(f"Severe impact of 72 g\n{HOSTILE}", ".alerts")
        page.sees("72 g", ".vital")
        page.click("Stop recording")
        wait_for(lambda: not gateway.get("recordings/Drill-1")["open"])
        page.click("Review")
        page.click("72", ".impact-row")
        page.sees("72.0 g", "dialog")
        page.sees(HOSTILE, "dialog")


def test_a_recording_keeps_a_name_that_the_gateway_cannot_take_in_its_notes(page, gateway):
    gateway.start()
    page.open().enter(name="Übung 練習" + Keys.ENTER)
    page.sees("Recording Ubung")
    assert gateway.get("recordings/Ubung")["notes"] == "Übung 練習"


def test_a_database_that_was_set_aside_is_told_of(page, gateway):
    gateway.database.write_bytes(b"not a database" * 400)
    gateway.start()
    kept, = gateway.get("status")["store"]["set_aside"]
    page.open().sees(kept, ".notice")


def test_a_heart_rate_is_shown_and_trouble_is_told_with_its_remedy(page, gateway, serial_line):
    ear, absent = serial_line("ear"), serial_line("absent", plugged=False)
    gateway.start({"ear": lines_device(ear, "time:s, ppg"), "absent": lines_device(absent)})
    gateway.wait_for_state("ear", "up")
    status = gateway.wait_for_state("absent", "waiting")
    page.open().sees(status["remedy"][1:].replace("`", ""), "[aria-label=absent]")
    page.sees(status["cause"][1:], "[aria-label=absent]")
    rows = iter(np.split(pulse(600, 96), 6000))

    def rate_shown():
        ear.write(as_lines(next(rows)))
        threading.Event().wait(0.07)
        return re.search(r"(\d+)\s+bpm", page.text("[aria-label=ear]"))

    assert abs(int(wait_for(rate_shown, "a heart rate", 120)[1]) - 96) < 10
    absent.plug()
    page.sees(re.compile("No data yet|Silent"), "[aria-label=absent]")
    absent.write(as_lines(hits(1, {}, 50)))
    page.sees("Receiving", "[aria-label=absent]")
    gateway.call("POST", "recordings", {"name": "elsewhere"}, 201)
    page.sees("Recording elsewhere")


def test_an_old_impact_is_listed_with_its_date_and_is_not_shown_as_todays(page, gateway, framelock, serial_line):
    framelock.load("helmet", ACCEL, hits(2, {1: 40}), start="2020-05-01T10:00:00Z")
    gateway.start({"helmet": lines_device(serial_line(plugged=False))})
    page.open().sees("1 May 2020, 10:00:01", ".impact-row")
    assert "40 g" not in page.text(".device") and "From a file" in page.text(".device")


def test_a_discovered_device_is_added_changed_and_removed(page, gateway, tmp_path_factory):
    bus = PrivateBus(tmp_path_factory.mktemp("bus"))
    bus.start()
    bluez = FakeBluez(bus.address)
    bluez.start()
    try:
        bluez.add("C0:00:00:00:00:01", HOSTILE, HM10, rssi=-60)
        gateway.start(env={"DBUS_SYSTEM_BUS_ADDRESS": bus.address})
        page.open("/devices?add=1").sees(HOSTILE, ".list")
        wait_for(lambda: page.run("""const row = [...document.querySelectorAll('li')]
            .find(row => row.innerText.includes('ble:')); row?.querySelector('button').click(); return row"""))
        page.enter(name="tag", columns="time:ms, ppg")
        page.click("Add device")
        page.sees("No wearer")
        assert gateway.device("tag")["settings"] == {
            "link": "ble:C0:00:00:00:00:01", "driver": "lines", "columns": "time:ms, ppg"}

        page.enter(wearer="Zoë", driver="polar")
        page.click("Sensor and link")
        page.enter(rate_hz="50")
        page.click("Save")
        page.sees("Worn by Zoë")
        assert gateway.device("tag")["settings"] == {
            "link": "ble:C0:00:00:00:00:01", "driver": "polar", "rate_hz": "50", "wearer": "Zoë"}
        page.click("Remove")
        page.click("Remove device")
        page.sees("No devices yet")
    finally:
        bluez.close()
        bus.stop()


def test_advice_comes_with_its_plots_and_can_be_used(page, gateway, framelock, serial_line):
    wave = 2.5 * np.sin(2 * np.pi * 3 * np.arange(8000) / 400)
    framelock.load("dog", ACCEL, timed(400, wave, 0 * wave, 0 * wave + 1))
    gateway.start({"dog": {"link": serial_line(plugged=False).link}})
    advice = gateway.get("devices/dog/advice")["advice"]
    page.open("/devices?device=dog").click("Get advice")
    page.sees(f"±{advice['range_g']} g\t{advice['rate_hz']} Hz")
    wait_for(lambda: min(page.ink(f"canvas[aria-label^={plot}]") for plot in ("Amplitude", "Spectrum")) > 300)
    page.click("Use")
    page.sees("dog will be asked for", ".toasts")
    wait_for(lambda: gateway.device("dog")["settings"].get("rate_hz") == str(advice["rate_hz"]))


def test_advice_is_not_offered_to_a_device_that_has_no_such_setting(page, gateway, framelock, serial_line):
    wave = 2.5 * np.sin(2 * np.pi * 3 * np.arange(8000) / 400)
    framelock.load("tag", ACCEL, timed(400, wave, 0 * wave, 0 * wave + 1))
    line = serial_line()
    with Board(line, "board", 0):
        gateway.start({"tag": {"link": line.link}})
        page.open("/devices?device=tag").sees("Receiving")
        page.click("Get advice")
        page.sees("tag has no setting range_g or rate_hz")
    assert not page.has("button", "Use")


def test_a_device_is_called_receiving_only_while_that_is_known(page, gateway, serial_line):
    line = serial_line()
    gateway.start()
    gateway.call("POST", "devices", {"name": "helmet", **lines_device(line, link=f"serial:{line.terminal}")}, 201)
    page.open().sees(re.compile("No data yet|Silent"), ".device")
    assert "0 of 1 device receiving" in page.text()
    page.click("Start recording")
    page.sees("but no data arrives")
    with Sketch(line):
        for route, last in [("live", "1 of 1 device receiving"), ("devices", "lines"),
                            ("devices?device=helmet", "Status")]:
            page.run("location.hash = arguments[0]", f"/{route}")
            page.sees(last)
            page.sees("Receiving")
            with gateway.frozen():
                page.sees("Unknown")
                assert "receiving" not in page.text().lower()
        page.sees("Followed for")
        assert "Restarts" not in page.text()
        page.sees("Receiving")
        gateway.call("DELETE", "devices/helmet", status=204)
        page.sees("removed from the gateway")
        assert "Receiving" not in page.text() and not page.has("button", "Save")


def test_save_claims_nothing_while_the_gateway_is_away(page, gateway, serial_line):
    gateway.start({"helmet": lines_device(serial_line())})
    page.open("/devices?device=helmet").find("button", "Save")
    page.expect_in_console("net::ERR_")
    gateway.stop()
    page.click("Save")
    page.sees("Nothing was changed", ".toasts")
    page.enter(wearer="Ana")
    page.click("Save")
    page.sees("The gateway does not answer", "form")
    assert "Saved" not in page.text() and "Not saved" in page.text()


def test_a_double_tap_neither_stops_nor_starts_a_recording(page, gateway):
    gateway.start()
    page.open()
    for words, is_open in [("Start recording", True), ("Stop recording", False)]:
        page.tap_again_once_changed(page.find("button:not([aria-busy])", words))
        page.find(".recorder button:not([aria-busy])")
        assert [each["open"] for each in gateway.get("recordings")["recordings"]] == [is_open]


def test_advice_that_would_clip_the_movement_is_not_offered_for_use(page, gateway, framelock, serial_line):
    framelock.load("helmet", ACCEL, hits(10, {5: 80}))
    gateway.start({"helmet": {"link": serial_line(plugged=False).link}})
    page.open("/devices?device=helmet").click("Get advice")
    page.sees("would clip")
    assert not page.has("button", "Use")


def test_muscle_calibration_is_guided(page, gateway, serial_line):
    line, chance, level, over = serial_line(), random.Random(1), [10], threading.Event()
    gateway.start({"arm": lines_device(line, "emg")})
    gateway.wait_for_state("arm", "up")

    def send():
        while not over.wait(0.02):
            line.write(f"{round(chance.gauss(level[0], 1))}\n")

    sender = threading.Thread(target=send)
    sender.start()
    try:
        page.open("/devices?device=arm").enter(wearer="Not yet saved")
        page.click("Calibrate")
        page.click("Start")
        page.sees(re.compile("Get ready|Contract"), ".step")
        level[0] = 100
        page.sees("Calibrated")
    finally:
        over.set()
        sender.join()
    assert 15 < float(gateway.device("arm")["settings"]["emg_threshold"]) < 60
    page.click("Close")
    page.sees("Set to ")
    assert page.find("[name=wearer]").get_property("value") == "Not yet saved"
    page.click("Save")
    page.sees("Worn by Not yet saved")
    assert "emg_threshold" in gateway.device("arm")["settings"]
