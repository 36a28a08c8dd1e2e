"""Pictures of every page, on a laptop and on a phone, light and dark, from the demo's simulated devices.

    PYTHONPATH=tests/support /usr/bin/python3 -B tests/web/screenshots.py FOLDER
"""
import itertools
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from browser import LAPTOP, PHONE, Page, start_chromium
from film import ACCEL_COLUMNS, KNOCKS, SECONDS, SOUND_HZ, felt, ffmpeg, sound
from product import BIN, START, Gateway, environment
from waiting import wait_for


def shoot(page, folder, name):
    for (look, size), theme in itertools.product([("laptop", LAPTOP), ("phone", PHONE)], ["light", "dark"]):
        page.look(size, theme)
        time.sleep(0.5)
        if not page.text("dialog"):
            page.look((size[0], page.run("return document.documentElement.scrollHeight")), theme)
        time.sleep(1.2)
        page.driver.save_screenshot(str(folder / f"{name}-{look}-{theme}.png"))
    page.look(LAPTOP)


def tour(page, gateway, scratch):
    """Stops at each picture, with its name."""
    page.open("/video").sees("No videos yet")
    yield "empty"
    page.click("Live")
    page.enter(name="sprints")
    page.click("Start recording")
    page.sees("Severe impact", ".alerts")
    time.sleep(2)
    yield "live"
    page.click(None, ".impact-row")
    page.sees("HIC36")
    yield "impact"
    page.open("/wearers").sees("Devices now")
    yield "wearers"
    page.click(None, "[aria-label=Roster] a")
    page.sees("Devices worn")
    yield "wearer"
    gateway.call("POST", "labels", {"label": "tackle drill", "from": time.time() - 9, "to": time.time() - 4}, 201)
    page.open("/review").settle()
    yield "review"
    gateway.call("POST", "devices", {"name": "spare", "link": "serial:/dev/serial/by-id/unplugged"}, 201)
    page.open("/devices").sees("Not connected")
    yield "devices"
    page.click("helmet")
    page.click("Get advice")
    page.sees("Spectrum")
    yield "device"
    page.open("/devices?add=1").sees("Bluetooth cannot")
    yield "discovered"
    page.click("Enter by hand")
    yield "add"

    rows = scratch / "LOG0001.CSV"
    rows.write_text("time (s),ax (g),ay (g),az (g)\n" + "".join(f"{t},{x},{y},{z}\n" for t, x, y, z in felt(KNOCKS, 5)))
    page.open("/import").sees("Drop files")
    page.run("return document.querySelector('[name=files]')").send_keys(str(rows))
    page.enter(device="logger\n")
    page.find("button", "Import 1 file")
    for section in ("Options", "Clock checks"):
        page.click(section)
    yield "import"
    gateway.call("POST", f"imports?device=logger&start={START}&columns={ACCEL_COLUMNS}", rows.read_bytes(), 201)
    page.open("/devices?device=logger").sees("Stored data")
    yield "logger"
    page.click("Reanalyse")
    yield "reanalyse"
    page.click("Close")
    page.click("Tie its clock")
    yield "tie"
    ffmpeg("-f", "lavfi", "-i", f"testsrc=s=320x180:r=25:d={SECONDS}", "-f", "s16le", "-ar", SOUND_HZ, "-i", "-",
           "-pix_fmt", "yuv420p", "-preset", "ultrafast", scratch / "drill.mp4", input=sound(KNOCKS))
    page.open("/video").click("Add a video")
    page.enter(clip=scratch / "drill.mp4")
    page.click("Add video")
    page.enter(device="logger")
    yield "unaligned"
    page.click("Align by taps")
    page.sees("Confidence")
    page.point_at(0.3)[0].click().perform()
    yield "video"


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, start_chromium() as driver:
        gateway = Gateway(Path(scratch))
        words = [BIN / "framelock", "demo", "--seconds", "900", "--listen", f"127.0.0.1:{gateway.port}"]
        demo = subprocess.Popen(words, stdout=subprocess.DEVNULL, env=environment())
        try:
            wait_for(lambda: listens(gateway.port), "the demo")
            page = Page(driver, gateway.url, scratch)
            for name in tour(page, gateway, Path(scratch)):
                shoot(page, folder, name)
        finally:
            print(*(entry["message"] for entry in driver.get_log("browser")), sep="\n")
            demo.terminate()
            demo.wait()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
