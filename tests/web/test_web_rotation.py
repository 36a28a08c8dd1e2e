"""An impact's rotation in its dialog, and the poses that find how a sensor sits on the head."""
import re
import threading
import time

from generated_signals import ACCEL, IMU, hits, turning_hits


def test_the_dialog_shows_the_rotation_and_what_is_wrong_with_it(page, gateway, framelock):
    framelock.load("guard", IMU, turning_hits(2, {1: 40}, 25), "--head-axes", "x,y,z", "--sensor-offset-mm", "0,0,0")
    framelock.load("tag", IMU, turning_hits(2, {1: 30}, 25, 200), "--gyro-clip-dps", "1400")
    framelock.load("helmet", ACCEL, hits(2, {1: 20}))
    gateway.start()
    page.open("/review").sees(re.compile(r"guard.*25.0 rad/s\s+1,964 rad/s²\s+0.44", re.S), "[aria-label=Exposure]")
    page.click("40", ".impact-row")
    for words in ["Angular velocity\n25.0 rad/s", "BrIC\n0.44", "At the head’s centre\n40.0 g", "CFC 180",
                  "Angular velocity, in rad/s, reaching x 0.0, y 25.0, z 0.0"]:
        page.sees(words, "dialog")
    assert not page.has(".notice")

    page.open("/review").click("30", ".impact-row")
    for words in ["The gyro clipped.", "The gyro is slow.", "Unfiltered", "need the sensor’s mounting"]:
        page.sees(words, "dialog")
    assert not re.search("null|NaN|undefined", page.text())

    page.open("/review").click("20", ".impact-row")
    page.sees("HIC15", "dialog")
    assert "Angular" not in page.text("dialog")


def test_two_poses_find_the_head_axes(page, gateway, serial_line):
    line, gravity, over = serial_line(), ["1,0,0"], threading.Event()
    gateway.start({"guard": {"driver": "lines", "link": line.link, "columns": IMU}})
    gateway.wait_for_state("guard", "up")

    def send():
        while not over.wait(0.02):
            line.write(f"{time.monotonic():.3f},{gravity[0]},0,0,0\n")

    sender = threading.Thread(target=send)
    sender.start()
    try:
        page.open("/devices?device=guard").click("Find the axes")
        page.click("Start")
        page.sees("too alike", "dialog")
        assert "head_axes" not in gateway.device("guard")["settings"]
        page.click("Try again")
        page.sees("Look down", ".step")
        gravity[0] = "0.7,-0.7,0"
        page.sees("Saved.", "dialog")
    finally:
        over.set()
        sender.join()
    assert gateway.device("guard")["settings"]["head_axes"] == "y,-z,-x"
    page.click("Close")
    page.sees("Forward, right and down are y,-z,-x.", "[aria-label^=Mounting]")
