"""Takes the pictures of docs/getting-started.md again, by following that page in the dashboard.

    PYTHONPATH=tests/support /usr/bin/python3 -B tests/web/getting_started_pictures.py
"""
import contextlib
import tempfile
import time
from pathlib import Path

from browser import Page, start_chromium
from film import ffmpeg
from first_steps import COLUMNS, FPS, KNOCKS, Arduino, film_the_knocks
from product import ROOT, Gateway
from serial_line import SerialLine
from waiting import wait_for

WIDTH = 1000


def shoot(name, png):
    """With a palette, which makes it a third of the size."""
    ffmpeg("-i", "-", "-vf", "split[a][b];[a]palettegen=96:0[p];[b][p]paletteuse=dither=none",
           ROOT / f"docs/pictures/{name}.png", input=png)


def follow(page, gateway, line, clip):
    page.look((WIDTH, 900))
    page.open("/devices?add=1").click("Enter by hand")
    page.enter(name="wrist", link="serial:/dev/ttyACM0", driver="lines")
    page.enter(columns=COLUMNS)
    shoot("add-device", page.run("return document.querySelector('dialog[open]')").screenshot_as_png)
    page.enter(link=f"serial:{line.terminal}")
    page.click("Add device")
    wait_for(lambda: gateway.get("devices")["devices"])
    gateway.wait_for_state("wrist", "up")

    page.look((WIDTH, 600))
    with Arduino(line) as arduino:
        gateway.wait_for_samples("wrist/accel", 3000)
        page.open("/live").enter(name="first")
        page.click("Start recording")
        arduino.knock()
        wait_for(lambda: gateway.events("type=tap"))
        time.sleep(1)  # the trace runs behind
        shoot("live", page.driver.get_screenshot_as_png())
        wait_for(lambda: len(gateway.events("type=tap")) == 2)

    page.look((WIDTH, 600))
    page.open("/video").click("Add a video")
    page.enter(clip=clip)
    page.enter(name="first")
    page.click("Add video")
    page.enter(device="wrist")
    page.click("Align by taps")
    page.sees("Confidence")
    page.settle()
    for _ in range(int(KNOCKS[1] * FPS)):
        page.press(".")
    time.sleep(2)
    page.run("scrollTo(0, 0)")
    shoot("video", page.driver.get_screenshot_as_png())


def main():
    with tempfile.TemporaryDirectory() as name, start_chromium() as driver:
        folder = Path(name)
        with contextlib.closing(Gateway(folder).start(gateway={"name": "pi", "trust_clock": "yes"})) as gateway:
            follow(Page(driver, gateway.url, folder), gateway, SerialLine(folder / "port"),
                   film_the_knocks(folder / "clip.mp4"))


if __name__ == "__main__":
    main()
